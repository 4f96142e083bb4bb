"""Recipes see through harmless differences in how a model is written."""

from itertools import combinations, permutations
from random import Random

import pyomo.environ as pyo
import pytest
import tours
from networks import relu_network
from respellings import RECIPES, RESPELLINGS, lost_recipes, model_of, respelt
from support import write

import formbench as fb
from formbench.judge.judging import violation
from formbench.judge.polishing import best_point
from formbench.model.io.from_file import from_file
from formbench.model.io.from_pyomo import from_pyomo
from formbench.reformulate.chains import applied
from formbench.reformulate.normal_form import normal_form
from formbench.reformulate.recipes import tighten
from formbench.structure.structure import Structure


def optimum(model):
    return float(best_point(model, 30).objective.value)


def test_nine_in_ten_respellings_keep_their_recipe():
    lost = [(kind, name) for kind in RECIPES for name in lost_recipes(kind)]
    assert len(lost) <= 0.1 * len(RECIPES) * len(RESPELLINGS), lost


@pytest.mark.parametrize("kind", ["centres", "cutting-stock", "tardiness"])
def test_the_optimum_comes_back_through_the_normal_form(kind):
    best = optimum(model_of(kind))
    for respelling in RESPELLINGS:
        model = respelt(model_of(kind), respelling)
        derivation = applied(model, [RECIPES[kind][0]])
        x = derivation.back(best_point(derivation.model, 30).x)
        assert violation(model, x) is None, respelling
        assert model.objective_at(x) == pytest.approx(best), respelling


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("min\n z\nst\n z - 2 x + 3 y >= -1\n x + y <= 1\nbin\n x y", 0),  # z ≥ 0 is not implied
        ("max\n x + y\nst\n z - 0.5 x - y = 0\ngen\n z\nbin\n x y", 1),  # z makes x even
        ("max\n x + y\nst\n z - x - y = 0\nbounds\n z <= 1\nbin\n x y", 1),  # z's bound binds
        ("max\n x + y\nst\n x + y <= 2\n 2 x + 2 y <= 3\nbounds\n x <= 5", 1.5),
        ("max\n z\nst\n z - x >= 0\nbounds\n z <= 7\n x <= 2", 7),  # z is pushed away from the row
    ],
)
def test_near_misses_keep_their_optimum(tmp_path, text, best):
    model = from_file(write(tmp_path / "m.lp", text + "\nend"))
    step = normal_form(Structure(model))
    assert optimum(step.model if step else model) == best


def bins(*ordering_rows):
    """Items of size 2, 3 and 4 go into three bins of size 5. `load` is one bin's."""
    m, sizes = pyo.ConcreteModel(), [2, 3, 4]
    m.put, m.used = (
        pyo.Var(sizes, range(3), domain=pyo.Binary),
        pyo.Var(range(3), domain=pyo.Binary),
    )
    load = [sum(size * m.put[size, k] for size in sizes) for k in range(3)]
    m.once = pyo.Constraint(sizes, rule=lambda m, size: sum(m.put[size, :]) == 1)
    m.fits = pyo.Constraint(range(3), rule=lambda m, k: load[k] <= 5 * m.used[k])
    m.order = pyo.ConstraintList()
    for row in ordering_rows:
        m.order.add(row(m, load))
    m.bins = pyo.Objective(expr=sum(m.used.values()))
    return from_pyomo(m)


@pytest.mark.parametrize("recipe", ["pattern-flow", "symmetry"])
def test_a_modellers_symmetry_breaking_is_set_aside_and_holds_in_the_answer(recipe):
    model = bins(lambda m, load: load[0] <= load[2], lambda m, load: load[2] <= load[1])
    derivation = applied(model, [recipe])
    assert not derivation.skipped
    x = derivation.back(best_point(derivation.model, 30).x)
    assert violation(model, x) is None
    assert model.objective_at(x) == 2


@pytest.mark.parametrize(
    "rows",
    [
        [lambda m, load, k=k: load[k - 1] <= load[k] for k in range(3)],  # all loads are equal
        [lambda m, load: load[0] <= load[1], lambda m, load: m.put[4, 1] <= m.put[4, 0]],
        [lambda m, load: load[0] + 1 <= load[1], lambda m, load: load[1] + 1 <= load[2]],
        [lambda m, load: m.put[4, 0] <= m.put[3, 1], lambda m, load: m.put[4, 1] <= m.put[3, 2]],
    ],
)
def test_rows_that_say_more_than_an_order_stay(rows):
    assert Structure(bins(*rows)).copy_orders == []


def test_big_ms_shrink_from_layer_to_layer(monkeypatch):
    model = relu_network([6, 6, 6, 6, 6], radius=0.15)
    variant = applied(model, ["tighten"]).model
    monkeypatch.setattr(tighten, "_MOST_PASSES", 1)
    after_one_pass = applied(model, ["tighten"]).model
    assert optimum(variant) == pytest.approx(optimum(model), abs=1e-5)
    bounds = [optimum(one.relaxed()) for one in (model, after_one_pass, variant)]
    assert bounds[0] > bounds[1] + 0.01 > bounds[2] + 0.02


def test_a_neuron_that_is_always_on_needs_no_m(tmp_path):
    """With a + b ≥ 1, the sum s = a + b − 0.5 is positive, though no bound shows it."""
    rows = (
        "on: a + b >= 1\n s - a - b = -0.5\n z - s >= 0\n off: z - s + 0.5 y <= 0.5\n z - 2 y <= 0"
    )
    text = f"min\n z - a\nst\n {rows}\nbounds\n a <= 1\n b <= 1\n s free\nbin\n y\nend"
    variant = applied(from_file(write(tmp_path / "m.lp", text)), ["tighten"]).model
    assert optimum(variant) == pytest.approx(-0.5)
    (off,) = (row for row in variant.draft().rows if row.name == "off")
    assert (sorted(off.terms.linear.values()), off.upper) == ([-1, 1], 0)


def feedback_arcs(step):
    rng, m = Random(1), pyo.ConcreteModel()
    arcs = rng.sample(list(permutations(range(6), 2)), 14)
    m.cut, m.rank = pyo.Var(arcs, domain=pyo.Binary), pyo.Var(range(6), bounds=(1, 6))
    m.rises = pyo.Constraint(
        arcs, rule=lambda m, i, j: m.rank[j] + 6 * m.cut[i, j] >= m.rank[i] + step
    )
    m.cuts = pyo.Objective(expr=sum(m.cut.values()))
    fewest = min(sum(order[i] > order[j] for i, j in arcs) for order in permutations(range(6)))
    return from_pyomo(m), fewest


def test_cycle_inequalities_on_any_graph():
    model, fewest = feedback_arcs(step=1)
    variant = applied(model, ["subtour-rows"]).model
    assert optimum(model.relaxed()) < fewest - 1
    assert optimum(variant.relaxed()) == pytest.approx(fewest)
    assert optimum(variant) == fewest
    assert applied(feedback_arcs(step=0)[0], ["subtour-rows"]).skipped


def with_flow(day, ungated=()):
    m = tours.build(day)
    m.flow = pyo.Var(list(m.go), bounds=(0, None))
    m.kept = pyo.Constraint(
        range(1, 7), rule=lambda m, i: sum(m.flow[:, i]) - sum(m.flow[i, :]) == 1
    )
    gated = [arc for arc in m.go if arc not in ungated]
    m.on = pyo.Constraint(gated, rule=lambda m, i, j: m.flow[i, j] <= 6 * m.go[i, j])
    return from_pyomo(m)


@pytest.mark.parametrize("day", range(4))
def test_cutset_inequalities_reach_the_bound_of_all_subtour_elimination_constraints(day):
    every = tours.build(day)
    sets = [cities for size in range(2, 7) for cities in combinations(range(7), size)]
    every.none = pyo.Constraint(
        range(len(sets)), rule=lambda m, k: tours.within(m.go, sets[k]) <= len(sets[k]) - 1
    )
    variant = applied(with_flow(day), ["subtour-rows"]).model
    assert optimum(variant.relaxed()) == pytest.approx(optimum(from_pyomo(every).relaxed()))
    assert optimum(variant) == tours.shortest(day)
    leaky = with_flow(day, ungated=[(0, 1)])
    assert optimum(applied(leaky, ["subtour-rows"]).model) == optimum(leaky) < tours.shortest(day)


@pytest.mark.parametrize(("visits", "applies"), [(1, True), (2, False)])
def test_routes_with_a_variable_for_each_visit(visits, applies):
    length, m = tours.distances(1, 5), pyo.ConcreteModel()
    m.go = pyo.Var(list(length), [0, 1], domain=pyo.Binary)
    m.visit, m.rank = (
        pyo.Var(range(1, 5), [0, 1], domain=pyo.Binary),
        pyo.Var(range(1, 5), bounds=(0, 9)),
    )
    m.once = pyo.Constraint(range(1, 5), rule=lambda m, j: (1, sum(m.visit[j, :]), visits))
    m.enter = pyo.Constraint(
        list(m.visit), rule=lambda m, j, k: sum(m.go[:, j, k]) == m.visit[j, k]
    )
    m.leave = pyo.Constraint(
        list(m.visit), rule=lambda m, j, k: sum(m.go[j, :, k]) == m.visit[j, k]
    )
    inner = [arc for arc in length if 0 not in arc]
    m.rises = pyo.Constraint(
        inner, rule=lambda m, i, j: m.rank[j] >= m.rank[i] - 99 + 100 * sum(m.go[i, j, :])
    )
    m.length = pyo.Objective(expr=sum((length[i, j] + k) * m.go[i, j, k] for i, j, k in m.go))
    model = from_pyomo(m)
    assert bool(Structure(model).ranks) == applies
    assert optimum(applied(model, ["subtour-rows"]).model) == optimum(model)


def test_a_wide_gap_with_no_pattern_names_the_rows_that_the_lp_evades():
    rng, m = Random(0), pyo.ConcreteModel()
    edges = rng.sample(list(combinations(range(10), 2)), 20)
    m.side, m.cut = pyo.Var(range(10), domain=pyo.Binary), pyo.Var(edges, bounds=(0, 1))
    m.half = pyo.Constraint(expr=sum(m.side.values()) == 5)
    m.apart = pyo.Constraint(
        edges, [1, -1], rule=lambda m, i, j, s: m.cut[i, j] >= s * (m.side[i] - m.side[j])
    )
    m.edges = pyo.Objective(expr=sum(m.cut.values()))
    assert [finding.kind for finding in fb.diagnose(m).findings] == ["weak-relaxation"]
