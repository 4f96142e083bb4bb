"""The recipes for models as people write them at work, and near misses of those."""

from random import Random

import at_work
import numpy as np
import pytest
import textbook
from textbook import INF, Builder, ones

from formbench.judge.judging import violation
from formbench.judge.polishing import best_point
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.structure.structure import Structure
from formbench.verify.check.carrying import added_solution, lost_solution

SMALL = {
    "cutting-stock": lambda rng, spelling: at_work.cutting_stock(rng, 4, spelling, roll=30),
    "fleet": lambda rng, spelling: at_work.fleet(rng, 5, spelling, vehicles=2),
    "commitment": lambda _, spelling: at_work.commitment(
        Random(3), 2, spelling, copies=2, hours=12
    ),
    "machines": lambda rng, spelling: at_work.machines(rng, 4, spelling, count=2, longest=5),
    "project": lambda rng, spelling: at_work.project(rng, 6, spelling, longest=4),
    "strip": lambda rng, spelling: at_work.strip(rng, 5, spelling),
    "centres": lambda rng, spelling: at_work.centres(rng, 9, spelling),
}
RECIPES = [
    ("cutting-stock", "pattern-flow"),
    ("fleet", "merge-fleet+subtour-rows"),
    ("commitment", "merge-units"),
    ("commitment", "min-up-down"),
    ("machines", "time-indexed"),
    ("project", "quick-bound"),
    ("strip", "quick-bound+time-indexed"),
    ("centres", "levels"),
]


def small(kind, spelling=0):
    return SMALL[kind](Random(1), spelling)


def anonymous(draft):
    return textbook.disguised(draft, Random(0))


def same_optimum(model, recipe):
    derivation = applied(model, recipe.split("+"))
    assert not derivation.skipped
    ours, theirs = best_point(model, 30), best_point(derivation.model, 30)
    assert ours.proven
    assert theirs.proven
    assert theirs.objective.value == pytest.approx(ours.objective.value)
    assert lost_solution(derivation, [ours.x]) == added_solution(derivation, [theirs.x]) == ""
    return derivation


def lp_bound(model):
    return best_point(model.relaxed(), 30).objective.value


@pytest.mark.parametrize("spelling", textbook.SPELLINGS)
@pytest.mark.parametrize(("kind", "recipe"), RECIPES)
def test_the_optimum_stays_and_is_carried_both_ways(kind, recipe, spelling):
    model = anonymous(small(kind, spelling))
    derivation = same_optimum(model, recipe)
    assert applied(model, recipe.split("+")).model.digest == derivation.model.digest
    if kind != "project":
        assert lp_bound(derivation.model) > lp_bound(model) + 1e-3


def test_the_flow_has_the_bound_of_gilmore_and_gomory():
    """No roll of 10 holds three pieces of 4, so five pieces need 2.5 rolls, and not 2."""
    m = Builder()
    cut, use = m.variables("cut", range(4), 5), m.variables("use", range(4))
    m.minimise(ones(use.values()))
    m.row("demand", 5, ones(cut.values()), INF)
    extra = m.variables("extra", range(4), 5)
    for k in range(4):
        m.row("fits", -INF, {cut[k]: 4, extra[k]: 7, use[k]: -10}, 0)
    model = Model.of(m)
    assert (lp_bound(model), lp_bound(applied(model, ["pattern-flow"]).model)) == (2, 2.5)


def test_equal_items_are_counted_together_and_each_gets_its_bin():
    m, sizes = Builder(), [4] * 7 + [3] * 5
    put, use = m.variables("put", np.ndindex(12, 6)), m.variables("use", range(6))
    m.minimise(ones(use.values()))
    for i in range(12):
        m.row("once", 1, ones(put[i, k] for k in range(6)), 1)
    for k in range(6):
        m.row("fits", -INF, {put[i, k]: size for i, size in enumerate(sizes)} | {use[k]: -10}, 0)
    derivation = applied(model := Model.of(m), ["pattern-flow"])
    x = derivation.back(best_point(derivation.model, 30).x)
    assert derivation.model.integer.sum() < 15
    assert (violation(model, x), model.objective_at(x)) == (None, 5)


@pytest.mark.parametrize("spelling", [0, 1])
def test_the_minimum_times_are_those_of_the_model(spelling):
    m = Builder()
    at_work.add_unit(m, (0, 0), range(7), (4, 10), (1, 1, 1), [3, 2], spelling, ramp=0)
    (unit,) = Structure(anonymous(m)).units
    down, up = unit.lengths
    assert (up, down[1:]) == ([3, 3, 3, 3, 3, 2, 1], [2, 2, 2, 2, 2, 1])


def test_ramping_units_are_not_merged_but_get_tighter_rows():
    model = anonymous(at_work.commitment(Random(1), 2, 0, copies=2, hours=8, ramp=0.4))
    assert "as with ramping" in applied(model, ["merge-units"]).skipped[0]
    assert "rows on ramping" in same_optimum(model, "min-up-down").steps[0].sentence


def one_larger_vehicle(m):
    next(row for row in m.rows if row.group == "fits").upper += 5


def ranks_that_limit_idle_arcs(m):
    for column in (column for column in m.columns if column.group == "rank"):
        column.upper = 50
    for row in (row for row in m.rows if row.group == "order"):
        arc = next(j for j in row.terms.linear if m.columns[j].group == "go")
        row.terms.linear[arc], row.upper = 2, 1


def a_vehicle_may_leave_twice(m):
    for row in (row for row in m.rows if row.group == "starts"):
        row.upper = 2


def few_starts(m):
    for group in {column.group for column in m.columns if column.group.startswith("start")}:
        m.row("few", -INF, ones(j for j, c in enumerate(m.columns) if c.group == group), 1)


def rewarded_starts(m):
    for j, column in enumerate(m.columns):
        if column.group.startswith("start"):
            m.objective.linear[j] *= -1


def a_third_of_a_width(m):
    for row in (row for row in m.rows if row.group == "fits"):
        row.terms.linear[min(row.terms.linear)] += 0.333333


def half_an_hour(m):
    for row in (row for row in m.rows if row.group == "takes"):
        row.lower = row.upper = 0.5


def a_cost_beside_the_maximum(m):
    m.objective.linear[0] = 3.0


@pytest.mark.parametrize(
    ("kind", "spelling", "spoil", "recipe", "reason"),
    [
        ("fleet", 0, one_larger_vehicle, "merge-fleet", "no equal vehicles"),
        ("fleet", 0, a_vehicle_may_leave_twice, "merge-fleet", "no equal vehicles"),
        ("fleet", 1, ranks_that_limit_idle_arcs, "merge-fleet", "arcs that it does not drive"),
        ("commitment", 0, few_starts, "merge-units", "more than a minimum up or down time"),
        ("commitment", 0, rewarded_starts, "merge-units", "may gain from being 1"),
        ("cutting-stock", 0, a_third_of_a_width, "pattern-flow", "more than 3 decimals"),
        ("machines", 0, half_an_hour, "time-indexed", "not certain to be integers"),
        ("centres", 0, a_cost_beside_the_maximum, "levels", "no objective that is the largest"),
    ],
)
def test_a_near_miss_is_left_alone(kind, spelling, spoil, recipe, reason):
    spoil(draft := small(kind, spelling))
    assert reason in applied(anonymous(draft), [recipe]).skipped[0]


def test_a_width_with_a_half_is_cut_exactly():
    draft = small("cutting-stock")
    for row in (row for row in draft.rows if row.group == "fits"):
        row.terms.linear[min(row.terms.linear)] += 0.5
    same_optimum(anonymous(draft), "pattern-flow")


def test_reduced_costs_fix_most_start_times():
    derivation = same_optimum(anonymous(small("machines")), "time-indexed+reduced-costs")
    variant = derivation.model
    assert (variant.lower == variant.upper)[variant.integer].mean() > 0.5


def test_a_greedy_packing_heeds_a_row_of_the_modellers_own():
    """Two rectangles have to lie low, which the best packing without that row need not do."""
    for low in range(4):
        m = at_work.strip(Random(0), 8, 0, width=6)
        heights = [j for j, column in enumerate(m.columns) if column.group == "y"]
        m.row("low", -INF, {heights[low]: 1, heights[-1]: 2}, 3)
        assert not applied(Model.of(m), ["quick-bound"]).skipped


def test_rounding_the_lp_gives_up_after_so_much_work(monkeypatch):
    model = applied(textbook.instance("tardiness", 0, 100), ["time-indexed"]).model
    assert not applied(model, ["reduced-costs"]).skipped
    monkeypatch.setattr(
        "formbench.reformulate.bounding.relaxation._MAX_SIMPLEX_WORK", 20 * model.nonzeros
    )
    assert "finds no solution" in applied(model, ["reduced-costs"]).skipped[0]
