"""The way back from a variant, and the check that carries solutions over at any size."""

import gc
import inspect
import weakref
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from support import solve_here, write

import formbench as fb
from formbench.judge.judging import violation
from formbench.model.io.from_file import from_file
from formbench.reformulate.chains import RECIPES, applied

CREW = """
    max
     gain: 10 shifts - 4 hired
    st
     hours: {row}
     link: shifts - 100 hired <= 0
    general
     shifts
    binary
     hired
    end
"""


def solved(model):
    pyo.SolverFactory("highs").solve(model)
    return model


@pytest.mark.parametrize(
    "row", ["0.6666667 shifts <= 2", "0.001 shifts <= 0.0029995", "shifts <= 2.9999995"]
)
def test_what_the_judge_accepts_is_not_cut_off(tmp_path, row):
    file = write(tmp_path / "crew.lp", CREW.format(row=row))
    model, three_shifts = from_file(file), np.array([3.0, 1.0])
    tightened = applied(model, ["tighten"])
    assert tightened.steps
    assert violation(model, three_shifts) is None
    assert violation(tightened.model, three_shifts) is None


def with_written_products():
    m = pyo.ConcreteModel()
    m.x, m.both = pyo.Var(range(3), domain=pyo.Binary), pyo.Var(range(2), domain=pyo.Binary)
    m.link = pyo.ConstraintList()
    for k, z in m.both.items():
        for row in z <= m.x[k], z <= m.x[k + 1], z >= m.x[k] + m.x[k + 1] - 1:
            m.link.add(row)
    m.gain = pyo.Objective(expr=5 * m.both[0] - 7 * m.both[1] + m.x[2] - m.x[0], sense="maximize")
    return m


@pytest.mark.parametrize("recipe", ["glover", "xor+one-sided", "one-sided+continuous"])
def test_restore_gives_every_variable_its_true_value(recipe):
    model = with_written_products()
    with pytest.warns(UserWarning, match="`both` will have no true values until formbench.restore"):
        derived = fb.derive(model, recipe)
    fb.restore(solved(derived))
    for block in model, derived:
        assert (block.x.get_values(), block.both.get_values()) == ({0: 1, 1: 1, 2: 0}, {0: 1, 1: 0})
    assert pyo.value(model.gain) == 4


@pytest.mark.filterwarnings("ignore:after glover")
def test_restore_says_what_is_wrong():
    derived = fb.derive(with_written_products(), "glover")
    with pytest.raises(fb.FormbenchError, match="has no answer yet"):
        fb.restore(derived)
    with pytest.raises(fb.FormbenchError, match=r"the very model that formbench\.derive returned"):
        fb.restore(derived.clone())
    solved(derived).x[0].set_value(2, skip_validation=True)
    with pytest.raises(fb.FormbenchError, match=r"no solution: x\[0\] = 2 is outside its bounds"):
        fb.restore(derived)
    still_there = weakref.ref(derived)
    del derived
    gc.collect()
    assert still_there() is None


def test_a_chain_whose_second_step_removes_the_rows_of_a_helper():
    m = pyo.ConcreteModel()
    m.y, m.x = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    m.c, m.yc, m.yx = pyo.Var(bounds=(0, 2.5)), pyo.Var(bounds=(0, 2.5)), pyo.Var(bounds=(0, 1))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-1, 0))
    rows = [2 * m.c <= m.y, m.n + m.yx == -1, m.yc <= 2.5 * m.y, m.yc <= m.c]
    rows += [m.yx <= m.y, m.yx <= m.x, m.yx >= m.x + m.y - 1]
    m.rows = pyo.Constraint(range(len(rows)), rule=lambda _, k: rows[k])
    m.gain = pyo.Objective(expr=4 * m.y * m.c + m.yc - 2 * m.x + 2 * m.c, sense="maximize")
    assert fb.solve(m, recipe="xor+glover+one-sided").objective == 2 + 0.5 + 1


def test_a_row_that_only_looks_like_that_of_a_product_stays():
    m = pyo.ConcreteModel()
    m.a, m.b, m.shut = (pyo.Var(domain=pyo.Binary) for _ in range(3))
    m.shut.setub(0)
    m.one = pyo.Constraint(expr=m.a + m.b + m.shut <= 1)
    m.cost = pyo.Objective(expr=2 * m.shut * m.b + 2 * m.a * m.b + 4 * m.b - 5 * m.a)
    with pytest.raises(fb.FormbenchError, match="one-sided does not apply"):
        fb.derive(m, "rlt+one-sided")


def with_slip(monkeypatch, slip):
    """`tighten`, and then the slip in its last row."""
    tighten = RECIPES["tighten"]

    def apply(editor, structure):
        sentence = tighten.apply(editor, structure)
        slip(editor, max(editor.edits.changed_rows))
        return sentence

    monkeypatch.setitem(RECIPES, "tighten", replace(tighten, apply=apply))


def smaller_m(editor, row):
    terms = editor.draft.rows[row].terms.linear
    editor.replace_row(row, {j: a / 2 if a < 0 else a for j, a in terms.items()}, 0)


def row_lost(editor, row):
    editor.remove_rows([row])


def sites(count, domain=pyo.Reals):
    """Each is worth opening, and makes 8 if it is open."""
    m = pyo.ConcreteModel()
    m.made = pyo.Var(range(count), bounds=(0, 8), domain=domain)
    m.open = pyo.Var(range(count), domain=pyo.Binary)
    m.link = pyo.Constraint(range(count), rule=lambda m, k: m.made[k] <= 1000 * m.open[k])
    m.gain = pyo.Objective(expr=10 * sum(m.made.values()) - sum(m.open.values()), sense="maximize")
    return m


@pytest.mark.parametrize(
    ("slip", "count", "side"),
    [(smaller_m, 50_000, "the original, in the variant"), (row_lost, 500, "the variant, in the")],
)
def test_a_slip_in_one_row_of_a_large_model_is_caught(monkeypatch, slip, count, side):
    with_slip(monkeypatch, slip)
    with pytest.raises(fb.FormbenchError, match=f"a solution of {side}"):
        fb.derive(sites(count), "tighten")


def test_the_original_rejects_the_answer_of_a_variant_with_a_slip(monkeypatch, tmp_path):
    with_slip(monkeypatch, row_lost)
    code = "import formbench as fb, pyomo.environ as pyo", inspect.getsource(sites)
    declared = "fb.Problem('s', sense='max').formulation('big')(lambda _: sites(2, pyo.Integers))"
    run = solve_here(write(tmp_path / "sites.py", *code, declared), {}, "big+tighten")
    assert (run.status, run.fault_of) == ("wrong", "formulation")
    assert "derived from rejects its answer: it violates row link[1] by 8" in run.message


def with_parameters():
    m = pyo.ConcreteModel()
    m.price = pyo.Param(initialize=10, mutable=True)
    m.most = pyo.Param([1, 2], initialize=8, mutable=True)
    m.made, m.open = pyo.Var(range(2), bounds=(0, m.most[1])), pyo.Var(range(2), domain=pyo.Binary)
    m.link = pyo.Constraint(range(2), rule=lambda m, k: m.made[k] <= 1000 * m.open[k])
    m.gain = pyo.Objective(expr=sum(m.price * m.made[k] - 30 * m.open[k] for k in m.made), sense=-1)
    return m


def test_a_derived_model_follows_a_price_if_its_recipe_holds_for_any_objective():
    derived = fb.derive(with_parameters(), "tighten")
    derived.price, derived.most[2] = 5, 99
    assert solved(derived).gain() == 2 * (5 * 8 - 30)


@pytest.mark.parametrize(
    ("recipe", "name", "index"), [("tighten", "most", 1), ("symmetry", "price", None)]
)
def test_a_parameter_that_the_recipe_rests_on_cannot_change(recipe, name, index):
    original = with_parameters()
    parameter = fb.derive(original, recipe).component(name)
    before = parameter[index].value
    with pytest.raises(fb.FormbenchError, match=f"{name} cannot change in this model"):
        parameter[index] = 20
    assert parameter[index].value == before
    original.component(name)[index] = 20
