"""One conformance test for every recipe, and the built-in models as proof."""

import math
from collections import Counter
from itertools import product
from random import Random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from scipy.optimize import Bounds, LinearConstraint, milp
from support import formulations_of, solve_here

import formbench as fb
from formbench.model.draft import Column, Draft, Row, Terms
from formbench.model.io.from_pyomo import from_pyomo
from formbench.model.model import Model
from formbench.reformulate import quadratic
from formbench.reformulate.chains import RECIPES, TESTED, applied, variants_of
from formbench.reformulate.recipe import NotApplicable
from formbench.solvers import RELAXATION
from formbench.verify.polishing import search

INF = math.inf


def random_quadratic(rng):
    """Four binaries and a bounded number, with squares, mixed signs, and products in a row."""
    columns = [Column(f"x[{i}]", "x", 0, 1, True) for i in range(4)]
    columns.append(Column("y", "y", rng.randint(-2, 0), rng.randint(1, 2), rng.random() < 0.5))
    pairs = [(i, j) for i in range(4) for j in range(i, 4 + (rng.random() < 0.3))]

    def terms(count):
        signed = [*range(-9, 0), *range(1, 10)]
        products = {pair: rng.choice(signed) / 2 for pair in rng.sample(pairs, count)}
        return Terms({j: float(rng.choice(signed)) for j in range(5)}, products)

    weights = Terms({i: float(rng.randint(1, 4)) for i in range(4)})
    rows = [
        Row("fits", "fits", -INF, weights, 5),
        Row("count", "count", 2, Terms(dict.fromkeys(range(4), 1.0)), 2),
        Row("one", "one", 1, Terms({0: 1.0, 1: 1.0, 2: 1.0}), 1),
        Row("even", "even", weights.at([1, 0, 0, 1]), weights, weights.at([1, 0, 0, 1])),
        Row("under", "under", -INF, terms(3), 4),
        Row("between", "between", -5, terms(2), 6),
    ]
    return Draft(columns, rng.sample(rows, rng.randint(0, 2)), terms(6), rng.random() < 0.5)


def random_fixed_charge(rng):
    """Two switches, each for two amounts, with Ms that may or may not bind."""
    columns = [Column(f"x[{i}]", "x", 0, 1, True) for i in range(2)]
    integer, most = rng.random() < 0.5, rng.choice([1, 1, 3])
    columns += [Column(f"y[{i}]", "y", 0, most, integer) for i in range(4)]
    big, rows = (
        rng.choice([2, 5, 1000]),
        [Row("need", "need", 1, Terms({2: 1.0, 4: 1.0}), rng.choice([1, INF]))],
    )
    together = rng.random() < 0.5
    for x in range(2):
        for ys in [[2 + 2 * x, 3 + 2 * x]] if together else [[2 + 2 * x], [3 + 2 * x]]:
            rows.append(
                Row(
                    f"link[{len(rows)}]", "link", -INF, Terms(dict.fromkeys(ys, 1.0) | {x: -big}), 0
                )
            )
    if rng.random() < 0.5:  # y[1] − y[3] ≥ 1 if x[0], and ≤ 0 if neither switch is on
        rows.append(Row("if", "if", 1 - big, Terms({3: 1.0, 5: -1.0, 0: -big}), INF))
        rows.append(Row("unless", "unless", -INF, Terms({3: 1.0, 0: -big, 1: -big}), 0.5))
    costs = Terms({j: float(rng.randint(-5, 9)) or 1.0 for j in range(6)})
    return Draft(columns, rows, costs, rng.random() < 0.5)


def prices(draft, points):
    """For each assignment by name, the best objective. With SciPy, and no code of the judge."""
    found = []
    for point in points:
        known = {j: point[c.name] for j, c in enumerate(draft.columns) if c.name in point}

        def dense(terms, known=known):
            row = np.zeros(len(draft.columns))
            row[list(terms.linear)] = list(terms.linear.values())
            for (i, j), a in terms.products.items():
                row[j if i in known else i] += a * known[i if i in known else j]
            return row

        ends = [(known.get(j, c.lower), known.get(j, c.upper)) for j, c in enumerate(draft.columns)]
        if any(not draft.columns[j].lower <= v <= draft.columns[j].upper for j, v in known.items()):
            found.append(None)
            continue
        best = milp(
            dense(draft.objective) * (-1 if draft.maximize else 1),
            constraints=[
                LinearConstraint(
                    [dense(r.terms) for r in draft.rows],
                    [r.lower for r in draft.rows],
                    [r.upper for r in draft.rows],
                )
            ]
            * bool(draft.rows)
            if draft.rows
            else None,
            bounds=Bounds(*zip(*ends, strict=True)),
            integrality=[c.integer for c in draft.columns],
            options={"mip_rel_gap": 0},
        )
        found.append(best.fun)
    return found


def variants(model):
    found, _ = variants_of(lambda _: (model, []), False, ["*"])
    return {v.recipe: applied(model, v.recipe.split("+"))[0] for v in found if v.proved}


def test_every_proved_variant_is_exact_by_enumeration():
    used = Counter()
    for seed in range(42):
        rng = Random(seed)
        model = Model.of((random_fixed_charge if seed % 2 else random_quadratic)(rng))
        if seed % 6 == 4:  # as a textbook would have it
            model = applied(
                model,
                rng.choice(
                    [["mccormick"], ["mccormick", "continuous"], ["mccormick", "one-sided"]]
                ),
                lenient=True,
            )[0]
            model = Model.of(
                Draft(
                    *(
                        getattr(model.draft(), part)
                        for part in ("columns", "rows", "objective", "maximize")
                    )
                )
            )
        names = [name for name in model.columns.names if name.startswith("x")]
        points = [dict(zip(names, x, strict=True)) for x in product((0, 1), repeat=len(names))]
        expected = pytest.approx(prices(model.draft(), points), abs=1e-4)
        for recipe, variant in variants(model).items():
            assert not variant.quadratic
            assert prices(variant.draft(), points) == expected, (seed, recipe)
            used.update(recipe.split("+"))
    assert set(used) == set(RECIPES) - {TESTED}, used


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("problem", "parent", "twins"),
    [
        (
            "bilinear-max",
            "miqp",
            {
                "mccormick": "mccormick-full-binary",
                "xor": "xor-full-binary",
                "glover": "glover-full-continuous",
                "glover+one-sided": "glover-relaxed-continuous",
            },
        ),
        (
            "onehot",
            "quadratic",
            {"mccormick": "product-full-binary", "mccormick+one-sided": "product-relaxed-binary"},
        ),
    ],
)
def test_the_lp_bounds_of_the_hand_written_models(problem, parent, twins, seed):
    text = fb.generate(
        problem, {"n": 4} if parent == "miqp" else {"groups": 6, "labels": 3}, seed=seed
    )
    for recipe, twin in twins.items():
        bounds = [
            solve_here(problem, text, name, RELAXATION).bound
            for name in (f"{parent}+{recipe}", twin)
        ]
        assert bounds[0] == pytest.approx(bounds[1]), recipe


def built_in(problem, name, **parameters):
    formulation = formulations_of(problem)[name]
    return formulation.builder()(formulation.problem.generate(Random(0), **parameters).instance)


def test_the_equation_has_the_same_relaxations_and_no_one_sided_rows():
    derived = variants(from_pyomo(built_in("bilinear", "miqcp", n=3)))
    assert not any("one-sided" in recipe for recipe in derived)
    for recipe, twin in (
        ("mccormick", "mccormick-full-binary"),
        ("xor", "xor-full-binary"),
        ("glover", "glover-full-continuous"),
    ):
        bounds = []
        for model in derived[recipe], from_pyomo(built_in("bilinear", twin, n=3)):
            weights = {f"{v}[{i}]": 1 + i + (v == "q") for v in "pq" for i in range(3)}
            cost = np.array([weights.get(name, 0.0) for name in model.columns.names])
            bounds.append(
                [search(model.relaxed().minimising(s * cost), 10).price.value for s in (1, -1)]
            )
        assert bounds[0] == pytest.approx(bounds[1]), recipe


def knapsack(bounded=True):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.y = pyo.Var(bounds=(0, 2 if bounded else None))
    m.fits = pyo.Constraint(expr=sum(m.x.values()) <= 2)
    m.gain = pyo.Objective(
        expr=5 * m.x[0] * m.x[1] + 4 * m.x[2] + m.x[0] * m.y - m.y / 2, sense=pyo.maximize
    )
    return m


def optimum(model):
    pyo.SolverFactory("glpk").solve(model)
    return pyo.value(model.gain)


@pytest.mark.parametrize("recipe", ["mccormick+one-sided", "xor", "glover", "rlt"])
def test_derive_gives_a_new_pyomo_model_with_the_users_names(recipe):
    derived = fb.derive(original := knapsack(), recipe)
    assert optimum(derived) == pytest.approx(6)
    assert [derived.x[i].value for i in range(3)] == [1, 1, 0]
    assert (original.nvariables(), original.gain.polynomial_degree()) == (4, 2)
    assert optimum(fb.derive(fb.derive(original, "mccormick"), "glover-split")) == pytest.approx(6)


def test_no_m_is_invented_and_no_limit_is_passed(monkeypatch):
    with pytest.raises(fb.FormbenchError, match=r"needs bounds on y, and no row implies them"):
        fb.derive(knapsack(bounded=False), "glover")
    with pytest.raises(fb.FormbenchError, match="did you mean 'mccormick'"):
        fb.derive(knapsack(), "mcormick")
    monkeypatch.setattr(quadratic, "MAX_MODEL_SIZE", 12)
    with pytest.raises(NotApplicable, match="over the limit of 12"):
        fb.derive(knapsack(), "mccormick")


@pytest.mark.parametrize("way", ["bigm", "hull", "mbigm"])
def test_disjunctions(way):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 10))
    m.either = Disjunction(expr=[[m.x[0] <= 1, m.x[1] <= 7], [m.x[0] <= 6, m.x[1] <= 3]])
    m.gain = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    assert optimum(fb.derive(m, way)) == pytest.approx(9)
    m.x[0].setub(None)
    with pytest.raises(fb.FormbenchError, match="bound"):
        fb.derive(m, "hull" if way == "mbigm" else way)
