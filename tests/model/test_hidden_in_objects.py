"""What a model object can hold that its usual interface does not show."""

import math

import highspy
import pyomo.environ as pyo
import pytest
from support import in_process_of, write

import formbench as fb


@pytest.mark.parametrize("cost", [1e20, 1e30, math.inf])
def test_an_infinite_cost_is_refused(cost):
    (highs := highspy.Highs()).silent()
    forbidden, other = highs.addBinary(obj=cost, name="x"), highs.addBinary(obj=2, name="y")
    highs.addConstr(forbidden + other >= 1)
    with pytest.raises(fb.FormbenchError, match="x has a coefficient"):
        fb.solve(highs)


ENGINE_EDITS = {
    "indicator": lambda c: c.indicator_constraints.add([[0], [1]], "L", 2, 1, 0),
    "ordered sets": lambda c: c.SOS.add("1", [[0, 1], [1, 2]]),
    "bounds": lambda c: c.variables.set_upper_bounds(0, 4),
    "types": lambda c: c.variables.set_types(0, "C"),
    "quadratic": lambda c: c.quadratic_constraints.add(quad_expr=[[0], [0], [1]], rhs=4),
    "rows": lambda c: c.linear_constraints.set_rhs(0, 3),
    "has rows": lambda c: c.linear_constraints.set_coefficients(0, 0, 3),
}


@pytest.mark.parametrize("part", ENGINE_EDITS)
def test_an_edit_of_docplexs_engine_is_refused(part):
    model = pytest.importorskip("docplex.mp.model").Model()
    x, on = model.integer_var(0, 9, "x"), model.binary_var("on")
    model.add(x + on <= 20)
    model.maximize(x + 10 * on)
    assert fb.solve(model).objective == 19
    ENGINE_EDITS[part](model.get_cplex())
    with pytest.raises(fb.FormbenchError, match=f"{part}.* through `get_cplex"):
        fb.solve(model)


def read_a_range(folder):
    import mip

    columns = "COLUMNS\n    x         cost      -1             band      1"
    sides = "RHS\n    RHS       band      1\nRANGES\n    RNG       band      3"
    model = mip.Model(solver_name="CBC")
    model.read(
        str(
            write(folder / "m.mps", f"NAME\nROWS\n N  cost\n G  band\n{columns}\n{sides}\nENDATA\n")
        )
    )
    with pytest.raises(fb.FormbenchError, match="cannot give out the row band"):
        fb.solve(model)


def test_a_ranged_row_of_python_mip_is_refused(tmp_path):
    in_process_of("mip", read_a_range, tmp_path)


FIXED = """
    import pyomo.environ as pyo
    m = pyo.ConcreteModel()
    m.cap, m.made = pyo.Var(bounds=(0, 4)), pyo.Var(within=pyo.Integers, bounds=(0, 50))
    m.cap.fix(10)
    m.limit = pyo.Constraint(expr=m.made <= m.cap)
    m.profit = pyo.Objective(expr=m.made, sense=pyo.maximize)
"""


def test_a_variable_that_is_fixed_outside_its_bounds_gets_a_warning(tmp_path):
    script = write(tmp_path / "m.py", FIXED)
    exec(script.read_text(), names := {})
    for source in script, names["m"]:
        with pytest.warns(UserWarning, match=r"cap is fixed at 10, outside its bounds \(0, 4\)"):
            assert fb.solve(source).objective == 10


def test_the_values_of_a_slice():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], [1, 2], domain=pyo.Binary)
    m.some = pyo.Constraint(expr=m.x[2, 1] >= 1)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    assert fb.solve(m).value(m.x[:, 1]) == [0, 1]
