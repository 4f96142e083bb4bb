"""Recipes on Pyomo models, and against the built-in models that were written by hand."""

from dataclasses import replace
from random import Random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from support import formulations_of, solve_here

import formbench as fb
from formbench.judge.polishing import best_point
from formbench.model.io.from_pyomo import from_pyomo
from formbench.reformulate import editor
from formbench.reformulate.chains import RECIPES, applied
from formbench.reformulate.editor import NotApplicable
from formbench.reformulate.variants import variants_of
from formbench.solvers import RELAXATION


def variants(model):
    found = variants_of(lambda _: (model, []), False, ["*"]).distinct
    return {v.recipe: applied(model, v.recipe.split("+")).model for v in found}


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
    quadratic = from_pyomo(built_in("bilinear", "miqcp", n=3))
    assert not any("one-sided" in recipe for recipe in variants(quadratic))
    for recipe, twin in (
        ("mccormick", "mccormick-full-binary"),
        ("xor", "xor-full-binary"),
        ("glover", "glover-full-continuous"),
    ):
        bounds = []
        for model in (
            applied(quadratic, [recipe]).model,
            from_pyomo(built_in("bilinear", twin, n=3)),
        ):
            weights = {f"{v}[{i}]": 1 + i + (v == "q") for v in "pq" for i in range(3)}
            cost = np.array([weights.get(name, 0.0) for name in model.columns.names])
            bounds.append(
                [
                    best_point(model.relaxed().minimising(s * cost), 10).objective.value
                    for s in (1, -1)
                ]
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
    monkeypatch.setattr(editor, "MAX_MODEL_SIZE", 12)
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


def test_mbigm_keeps_a_bound_with_a_negative_coefficient():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.either = Disjunction(expr=[[-2 * m.x <= -12], [-m.x <= -8]])
    m.gain = pyo.Objective(expr=m.x)
    assert optimum(fb.derive(m, "mbigm")) == pytest.approx(6)


def switched():
    """x[1] and x["1"] have the same label. The best is 3·4 + 2·1 − 1."""
    m = pyo.ConcreteModel()
    m.on = pyo.Var(domain=pyo.Binary)
    m.x = pyo.Var([1, "1"], domain=pyo.NonNegativeIntegers, bounds=(0, 4))
    m.first = pyo.Constraint(expr=m.x[1] <= 100 * m.on)
    m.second = pyo.Constraint(expr=m.x["1"] <= 1)
    m.gain = pyo.Objective(expr=3 * m.x[1] + 2 * m.x["1"] - m.on, sense=pyo.maximize)
    return m


def test_variables_with_one_label_stay_apart():
    assert optimum(fb.derive(switched(), "tighten")) == 13


def test_derive_never_hands_back_what_the_check_refutes(monkeypatch):
    def too_tight(editor, structure):
        change, draft = sound.apply(editor, structure), editor.draft
        draft.rows[0].terms.linear[
            draft.columns.index(next(c for c in draft.columns if c.binary))
        ] = -3
        return change

    sound = RECIPES["tighten"]
    monkeypatch.setitem(RECIPES, "tighten", replace(sound, apply=too_tight))
    with pytest.raises(fb.FormbenchError, match="this is a bug in formbench"):
        fb.derive(switched(), "tighten")


def test_derive_warns_of_variables_that_lose_their_meaning():
    linear = fb.derive(knapsack(), "mccormick")
    with pytest.warns(UserWarning, match="`product` will have no true values"):
        fb.derive(linear, "glover")


def test_the_result_does_not_depend_on_an_earlier_solve():
    import highspy

    before = from_pyomo(fb.derive(knapsack(), "glover")).digest
    (highs := highspy.Highs()).setOptionValue("threads", 2)
    highs.addVariable(0, 1)
    assert highs.run().name == "kOk"
    assert from_pyomo(fb.derive(knapsack(), "glover")).digest == before
