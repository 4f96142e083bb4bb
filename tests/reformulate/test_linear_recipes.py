"""The recipes for linear models, on anonymous textbook models and on near misses of them."""

import math
from random import Random

import pytest
import textbook

from formbench.judge.polishing import best_point
from formbench.model.model import Model
from formbench.reformulate import variants
from formbench.reformulate.chains import applied
from formbench.reformulate.variants import variants_of
from formbench.structure.structure import Structure
from formbench.verify.check.carrying import added_solution, lost_solution

INF = math.inf
RECIPES = {
    "tour": (7, ["subtour-rows", "single-commodity-flow"]),
    "routing": (7, ["subtour-rows", "single-commodity-flow"]),
    "network": (9, ["multi-commodity"]),
    "colouring": (9, ["symmetry+cliques"]),
    "packing": (7, ["symmetry"]),
    "hiring": (8, ["tighten+symmetry"]),
    "tardiness": (5, ["time-indexed", "time-windows+queue-rows"]),
    "job-shop": (4, ["time-windows+queue-rows"]),
}


def optimum(model):
    best = best_point(model, 30)
    assert best.proven
    return pytest.approx(best.objective and best.objective.value)


@pytest.mark.parametrize("spelling", textbook.SPELLINGS)
@pytest.mark.parametrize("kind", RECIPES)
def test_the_optimum_stays_and_is_carried_both_ways(kind, spelling):
    size, recipes = RECIPES[kind]
    model = textbook.instance(kind, spelling, 3, size)
    best = best_point(model, 30)
    for recipe in recipes:
        derivation = applied(model, recipe.split("+"))
        assert not derivation.skipped
        its_best = best_point(derivation.model, 30)
        assert its_best.proven
        assert its_best.objective.value == pytest.approx(best.objective.value)
        assert lost_solution(derivation, [best.x]) == added_solution(derivation, [its_best.x]) == ""


@pytest.mark.parametrize("spelling", textbook.SPELLINGS)
@pytest.mark.parametrize(
    ("kind", "size", "recipe"),
    [
        ("tour", 12, "subtour-rows"),
        ("routing", 9, "subtour-rows"),
        ("routing", 9, "single-commodity-flow"),
        ("network", 9, "multi-commodity"),
        ("colouring", 12, "symmetry+cliques"),
        ("hiring", 8, "tighten"),
        ("tardiness", 6, "time-indexed"),
        ("tardiness", 6, "time-windows+queue-rows"),
    ],
)
def test_the_lp_bound_rises(kind, size, recipe, spelling):
    model = textbook.instance(kind, spelling, 3, size)
    variant = applied(model, recipe.split("+")).model
    assert optimum(variant.relaxed()).expected > 1.005 * optimum(model.relaxed()).expected + 1e-6


def unequal_bin(m):
    next(r for r in m.rows if r.group == "fits").terms.linear[len(m.columns) - 6] = -150


def dearer_bins(m):
    m.objective.linear = {j: 1.0 + j for j in m.objective.linear}


def arc_that_never_binds(m):
    row = next(r for r in m.rows if r.group == "order")
    row.upper += 10


def fractional_duration(m):
    for row in (r for r in m.rows if r.group == "apart" and r.terms.linear.get(0) == 1):
        row.upper -= 0.5


@pytest.mark.parametrize(
    ("kind", "spoil", "copies"),
    [
        ("packing", unequal_bin, [5]),
        ("packing", dearer_bins, []),
        ("tour", arc_that_never_binds, []),
        ("tardiness", fractional_duration, []),
    ],
)
def test_a_near_miss_is_left_alone_or_handled_rightly(kind, spoil, copies):
    spoil(draft := textbook.KINDS[kind][0](Random(1), RECIPES[kind][0], 0))
    model = textbook.disguised(draft, Random(0))
    assert [len(table) for table in Structure(model).symmetries.tables] == copies
    for variant in variants_of(lambda _: (model, []), False, ["*"]).distinct:
        assert optimum(applied(model, variant.recipe.split("+")).model) == optimum(model).expected


def test_the_m_that_another_row_implies():
    m = textbook.Builder()
    (on,), trips = m.variables("on", [0]).values(), m.variables("trip", range(9)).values()
    m.row("link", -INF, textbook.ones(trips) | {on: -100}, 0)
    m.row("fuel", -INF, dict.fromkeys(trips, 7), 30)
    assert applied(Model.of(m), ["tighten"]).model.draft().rows[0].terms.linear[on] == -4


def test_variants_that_are_left_out_are_named(monkeypatch):
    model = textbook.instance("packing", 1, 0, 7)
    every = [
        variant.recipe for variant in variants_of(lambda _: (model, []), False, ["*"]).distinct
    ]
    monkeypatch.setattr(variants, "MAX_VARIANTS", 2)
    few = variants_of(lambda _: (model, []), False, ["*"])
    assert [variant.recipe for variant in few.distinct] == every[:2]
    assert every[2] in few.left_out


def test_the_released_name_of_the_single_commodity_flow_still_works():
    model = textbook.instance("tour", 0, 1, 7)
    old, new = (applied(model, [name]) for name in ("arc-flow", "single-commodity-flow"))
    assert old.model.digest == new.model.digest != model.digest
