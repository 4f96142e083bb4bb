"""Indicators, curves and the like. `kit/construct_tester.py` does the long run."""

from collections import Counter
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo
import pytest
import textbook
from construct_tester import faults
from support import main, write

import formbench as fb
from formbench.judge.judging import violation
from formbench.judge.polishing import best_point
from formbench.model.constructs.curve import Curve
from formbench.model.io.from_file import from_file
from formbench.reformulate import windows
from formbench.reformulate.chains import applied
from formbench.reformulate.recipes import epigraph, indicators
from formbench.structure.structure import Structure

ENCODINGS = """indicator-big-m indicator-hull indicator-sos semi-binary max-indicators epigraph
    logic-rows curve-logarithmic curve-incremental curve-multiple-choice curve-convex-combination
    curve-sos sos-binary sos-logarithmic as-max"""


KNOWN = [64, 87, 115, 163, 177, 326, 485, 1310, *range(10)]
"""Most have shown a fault of a solver's own handling."""


def test_every_encoding_and_solver_agrees_with_enumeration(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    commercial = [
        s for s, package in (("gurobi", "gurobipy"), ("cplex", "cplex")) if find_spec(package)
    ]
    tally, solvers = Counter(), ["highs", "scip", "cbc", *commercial]
    assert [
        fault for seed in (*range(100, 130), *KNOWN) for fault in faults(seed, tally, solvers)
    ] == []
    assert tally.keys() >= {*ENCODINGS.split(), *solvers}


def test_cbc_is_not_believed_that_a_model_with_ordered_sets_is_infeasible(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (fault,) = faults(1194, Counter(), ["cbc"])
    assert "with SOS constraints it says that of models that are not" in fault


SLIPS = {
    "an M that is too small": (indicators, "_m_for", lambda excess: max(excess - 1, 0)),
    "a function that is pushed the other way": (epigraph, "_fits", lambda *_: True),
    "a digit that is lost": (windows, "_digit", lambda number, digit: number & 1),
}


@pytest.mark.parametrize("name", SLIPS)
def test_the_tester_finds_a_slip(monkeypatch, name):
    monkeypatch.setattr(*SLIPS[name])
    assert any(any(faults(seed, Counter(), ())) for seed in range(200))


OVEN = """
    min
     cost: 30 lit + 2 baked + 7 bought
    st
     demand: baked + bought >= 9
     cold: lit = 0 -> baked <= 0
    bounds
     baked <= {most}
    binary
     lit
    end
"""


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "glpk", "cpsat"])
def test_every_solver_takes_an_indicator(tmp_path, solver):
    text = OVEN.format(most=20).replace("binary", "general\n baked bought\n binary")
    text = text.replace("bounds", "bounds\n bought <= 50")
    answer = fb.solve(write(tmp_path / "oven.lp", text), solver=solver)
    assert (answer.objective, answer.solution) == (30 + 2 * 9, {"lit": 1, "baked": 9})


def test_no_m_is_invented(tmp_path, capsys):
    file = write(tmp_path / "oven.lp", OVEN.format(most="inf"))
    refusal = main(capsys, "solve", file, "--solver", "highs", code=2).err
    assert "`cold` needs an upper bound on `baked`, and none follows from the model" in refusal
    assert "a solver that needs none: scip, cbc" in refusal
    assert [fb.solve(file, solver=s).objective for s in (None, "cbc")] == [48, 48]


def test_the_least_m_comes_from_other_rows_and_the_other_case(tmp_path):
    rows = " warm: lit = 1 -> baked + 2 bought <= 14\n cold:"
    model = from_file(write(tmp_path / "a.lp", OVEN.format(most="inf").replace(" cold:", rows)))
    draft = applied(model, ["indicator-big-m"]).model.draft()
    (row,) = (row for row in draft.rows if row.group == "implies")
    assert row.terms.linear == {1: 1, 0: -14}


def test_a_jump_has_its_two_ends_and_nothing_between(tmp_path):
    text = "min\n y\nst\nbounds\n y free\nPwl\n p: y = x 0 (0, 0) (1, 1) (1, 3) 2\nend"
    model = from_file(write(tmp_path / "a.lp", text))
    holds = [
        violation(model, np.array([y, x])) is None for x, y in [(1, 1), (1, 3), (1, 2), (4, 9)]
    ]
    assert holds == [True, True, False, True]


def test_a_file_for_other_solvers_has_only_the_common_constructs(tmp_path):
    text = "max\n y\nst\n r: x + z <= 5\nGeneral Constraints\n peak: y = MAX ( x , z , 1 )\nend"
    with pytest.warns(UserWarning, match="Wrote the minimum or maximum `peak` with binaries"):
        fb.export(write(tmp_path / "a.lp", text), to=tmp_path / "b.mps")
    written = from_file(tmp_path / "b.mps")
    assert {construct.kind for construct in written.constructs} == {"indicator constraint"}
    assert best_point(written, 10).objective.value == 5


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("st\n c: x = 1 -> y <= 2\nend", "x has to be binary, for the indicator constraint c"),
        ("st\n c: x = 2 -> y <= 2\nend", "expected 0 or 1, not 2"),
        ("st\n c: x = 1 <-> y <= 2\nbinary\n x\nend", "write two indicator constraints"),
        ("st\nGeneral Constraints\n c: y = MAX(x, 1)\nend", "line 5: expected, with these spaces"),
        (
            "st\nGeneral Constraints\n c: y = EXP ( x )\nend",
            "c is a general constraint of the type EXP",
        ),
        ("st\nPwl\n c: y = x 0 (2, 0) (1, 1) 0\nend", "must go from left to right"),
    ],
)
def test_what_is_not_understood_is_refused(tmp_path, statement, message):
    with pytest.raises(fb.FormbenchError, match=message):
        from_file(write(tmp_path / "a.lp", f"min\n x + y\n{statement}"))


@pytest.mark.parametrize("spelling", textbook.SPELLINGS)
def test_curves_are_found_in_an_anonymous_file(spelling):
    model = textbook.instance("concave-costs", spelling, 0, size=2)
    lifted = applied(model, ["as-curves"]).model
    assert list(map(type, lifted.constructs)) == [Curve] * 4
    assert not lifted.integer.any()
    assert not best_point(lifted, 10).objective.differs(best_point(model, 10).objective)


TWO_PIECES = """
    min
     cost: y
    st
     one: a + b = 1
     left: x + 6 a <= 10
     right: x - 4 b >= 0
     steep: y - 3 x - {big} a >= -{big}
     flat: y - x - 99 b >= -91
    bounds
     x <= 10
    binary
     a b
    end
"""


@pytest.mark.parametrize(("big", "curves"), [(99, 1), (12, 1), (11, 0)])
def test_an_m_that_is_too_small_makes_no_curve(tmp_path, big, curves):
    """At x = 10, the idle row asks for 30 − M, and the piece for 18."""
    model = from_file(write(tmp_path / "a.lp", TWO_PIECES.format(big=big)))
    assert len(Structure(model).written_curves) == curves


def test_a_derived_pyomo_model_has_the_ordered_sets_of_its_variant():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    m.f = pyo.Piecewise(m.y, m.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 5, 1, 4], pw_constr_type="EQ")
    m.least, m.cost = pyo.Constraint(expr=m.x >= 1.5), pyo.Objective(expr=m.y + 9 * m.x)
    derived = fb.derive(m, "sos-logarithmic")
    pyo.SolverFactory("highs").solve(derived)
    assert derived.cost() == pytest.approx(3 + 13.5)
