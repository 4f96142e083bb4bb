"""What each library can say beyond rows: it is read, or refused by name. Optima are by hand."""

import dataclasses
import pickle
import re
from random import Random
from textwrap import dedent

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from libraries import by_cp_model
from support import in_process_of, write

import formbench as fb
from formbench.commands.objects import read_object
from formbench.judge.polishing import best_point
from formbench.model.io.from_file import from_file

STARTS = {
    "gurobipy": """
        import gurobipy as gp
        m = gp.Model()
        a, b = m.addVar(ub=6, vtype="I", name="a"), m.addVar(ub=6, vtype="I", name="b")
        m.addConstr(a + b <= 8)
        m.setObjective(3 * a + 2 * b, -1)
    """,
    "docplex": """
        import cplex.callbacks
        from docplex.mp.model import Model
        m = Model()
        a, b = m.integer_var(ub=6, name="a"), m.integer_var(ub=6, name="b")
        m.add(a + b <= 8)
        m.maximize(3 * a + 2 * b)
    """,
    "highspy": """
        import highspy
        m = highspy.Highs()
        m.silent()
        a, b = m.addIntegral(ub=6, obj=3), m.addIntegral(ub=6, obj=2)
        m.addConstr(a + b <= 8)
        m.setMaximize()
        def goal(costs, priority, weight):
            one = highspy.HighsLinearObjective()
            one.weight, one.offset, one.coefficients, one.priority = weight, 1.0, costs, priority
            one.abs_tolerance = one.rel_tolerance = 0.0
            m.addLinearObjective(one)
    """,
    "pyscipopt": """
        import pyscipopt as scip
        m = scip.Model()
        a, b = m.addVar("a", "I", ub=6), m.addVar("b", "I", ub=6)
        on, off = m.addVar("on", "B"), m.addVar("off", "B")
        m.addCons(a + b <= 8)
        m.setObjective(3 * a + 2 * b - 5 * on, "maximize")
    """,
    "mip": """
        import mip
        m = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
        a, b = m.add_var("a", ub=6, var_type="I"), m.add_var("b", ub=6, var_type="I")
        m += a + b <= 8
        m.objective = 3 * a + 2 * b
    """,
    "pulp": """
        import pulp
        m = pulp.LpProblem("m", pulp.LpMaximize)
        a, b = m.add_variable("a", 0, 6, "Integer"), m.add_variable("b", 0, 6, "Integer")
        m += 3 * a + 2 * b
        m += a + b <= 8
    """,
    "linopy": """
        import linopy, pandas as pd
        m, index = linopy.Model(), pd.Index(["a", "b"], name="i")
        x = m.add_variables(0, 6, coords=[index], name="x", integer=True)
        m.add_constraints(x.sum() <= 8)
        m.add_objective((pd.Series([3, 2], index) * x).sum(), sense="max")
    """,
    "model_builder": """
        from ortools.linear_solver.python import model_builder
        m = model_builder.Model()
        a, b, on = m.new_int_var(0, 6, "a"), m.new_int_var(0, 6, "b"), m.new_bool_var("on")
        m.add(a + b <= 8)
        m.maximize(3 * a + 2 * b - 5 * on)
    """,
    "mathopt": """
        from ortools.math_opt.python import mathopt
        m = mathopt.Model()
        a, b = m.add_integer_variable(lb=0, ub=6), m.add_integer_variable(lb=0, ub=6)
        on = m.add_binary_variable()
        m.add_linear_constraint(a + b <= 8)
        m.maximize(3 * a + 2 * b - 5 * on)
    """,
    "cp_model": """
        from ortools.sat.python import cp_model
        m = cp_model.CpModel()
        a, b = m.new_int_var(0, 6, "a"), m.new_int_var(0, 6, "b")
        m.add(a + b <= 8)
        m.maximize(3 * a + 2 * b)
    """,
    "cvxpy": """
        import cvxpy as cp
        x = cp.Variable(2, integer=True, bounds=[0, 6])
        def problem(goal): return cp.Problem(cp.Maximize(goal), [cp.sum(x) <= 8])
    """,
}
"""Each has its optimum of 22 at a = 6 and b = 2."""

FEATURES = [
    ("gurobipy", "m.addConstr(a <= 3).Lazy = 1", 19),
    ("gurobipy", "m.addRange(a, 1, 3)", 19),
    ("gurobipy", "m.addSOS(1, [a, b])", 18),
    ("gurobipy", "m.addConstr(a * b <= 6)", 20),
    ("gurobipy", "b.VType, b.LB = 'N', 4", 20),
    ("gurobipy", "on = m.addVar(obj=-3, vtype='B'); m.addConstr((on == 0) >> (a <= 1))", 19),
    ("gurobipy", "m.addConstr(m.addVar(ub=4) == gp.max_(a, b, constant=1))", 20),
    ("gurobipy", "m.addConstr(m.addVar(lb=3) == gp.min_(a, b))", 21),
    ("gurobipy", "m.addConstr(m.addVar(obj=-2) == gp.abs_(a))", 14),
    ("gurobipy", "m.addConstr(m.addVar(ub=0) == gp.and_(a, b))", 3),
    ("gurobipy", "m.addConstr(m.addVar(obj=-9) == gp.or_(a, b))", 0),
    ("gurobipy", "m.addGenConstrPWL(a, m.addVar(obj=-1), [0, 2, 2, 3], [0, 0, 1, 4])", 18),
    ("gurobipy", "m.setPWLObj(a, [0, 3, 4], [0, 12, 12])", 22),
    ("gurobipy", "m.setObjectiveN(a, 0, weight=-1); m.setObjectiveN(b + 1, 1, weight=2)", 14),
    ("gurobipy", "m.setObjectiveN(a, 0, priority=2); m.setObjectiveN(b, 1)", "that are ranked"),
    ("gurobipy", "m.Params.LazyConstraints = 1", "`LazyConstraints = 1` for a callback"),
    ("gurobipy", "m.addConstr(a**3 <= 30, name='volume')", "volume is a nonlinear constraint"),
    ("gurobipy", "m.setObjective(a**3)", "the objective is nonlinear"),
    (
        "gurobipy",
        "m.addGenConstrNorm(a, [b], 2, name='far')",
        "far is a general constraint of the type NORM",
    ),
    ("gurobipy", "m.NumScenarios = 2", "2 scenarios"),
    (
        "gurobipy",
        "m.NumScenarios = 2; m.Params.ScenarioNumber = 1; a.ScenNUB = 3; "
        "m.update(); m = m.singleScenarioModel()",
        19,
    ),
    ("gurobipy", "m.dispose()", "inside its `with` block"),
    ("docplex", "m.add_lazy_constraint(a <= 3)", 19),
    ("docplex", "m.add(a != 6)", 21),
    ("docplex", "m.add_if_then(a >= 4, b <= 0)", 19),
    ("docplex", "m.add((a >= 5) + (b >= 2) <= 1)", 20),
    ("docplex", "m.add(m.max(a, b) <= 4)", 20),
    ("docplex", "m.add(m.abs(a - b) <= 2)", 21),
    ("docplex", "m.add(m.semiinteger_var(4, 6) == b)", 20),
    ("docplex", "m.maximize(m.piecewise(4, [(3, 12), (3, 9)], 0)(a) + 2 * b)", 22),
    ("docplex", "m.set_multi_objective('max', [a, b + 1], [1, 1], [-1, 2])", 14),
    ("docplex", "m.maximize_static_lex([a, b])", "that are ranked"),
    (
        "docplex",
        "m.register_callback(type('Cuts', (cplex.callbacks.LazyConstraintCallback,), "
        "{'__call__': print}))",
        "a LazyConstraintCallback",
    ),
    ("docplex", "m.get_cplex().set_callback(object(), 0x20)", "a callback for candidates"),
    (
        "docplex",
        "m.get_cplex().linear_constraints.add([[[0], [1]]], 'L', [3])",
        "changed through `get_cplex()`",
    ),
    ("docplex", "m.end()", "has been ended"),
    (
        "highspy",
        "m.changeColIntegrality(1, highspy.HighsVarType.kSemiInteger); m.changeColBounds(1, 4, 6)",
        20,
    ),
    ("highspy", "goal([1, 0], 1, 1); goal([0, 1], 2, -2)", -13),
    (
        "highspy",
        "goal([1, 0], 1, 1); goal([0, 1], 2, 1); m.setOptionValue('blend_multi_objectives', False)",
        "that are ranked",
    ),
    ("highspy", "m.cbMipDefineLazyConstraints += print", "a callback for lazy rows"),
    ("highspy", "m.setOptionValue('solve_relaxation', True)", "`solve_relaxation`"),
    ("pyscipopt", "m.addConsIndicator(a <= 1, on, activeone=False)", 17),
    ("pyscipopt", "m.addCons(on + off == 1); m.addConsIndicator(a <= 3, off)", 19),
    ("pyscipopt", "m.addCons(m.getSlackVarIndicator(m.addConsIndicator(a <= 1, on)) <= 2)", 19),
    ("pyscipopt", "m.addCons(a <= 6 * off); m.addConsOr([off], on)", 17),
    ("pyscipopt", "m.addCons(a <= 6 * off); m.addConsAnd([off, m.addVar(vtype='B')], on)", 22),
    ("pyscipopt", "m.addConsSOS1([a, b])", 18),
    ("pyscipopt", "m.addCons(a * b <= 6)", 20),
    ("pyscipopt", "m.addCons(scip.exp(a) + b <= 9, 'grows')", "grows is a nonlinear constraint"),
    (
        "pyscipopt",
        "m.addConsCardinality([a, b], 1, name='few')",
        "few is a constraint of type cardinality",
    ),
    (
        "pyscipopt",
        "m.includeConshdlr(scip.Conshdlr(), 'mine', '', needscons=False)",
        "the constraint handler `mine`",
    ),
    ("pyscipopt", "m.includePricer(scip.Pricer(), 'mine', '')", "the pricer `mine`"),
    (
        "pyscipopt",
        "m.addCons(a <= 3, 'open', modifiable=True)",
        "open is a constraint that is modifiable",
    ),
    ("pyscipopt", "m.setObjlimit(30)", "`setObjlimit`"),
    ("mip", "m.add_lazy_constr(a <= 3)", "a lazy row from `add_lazy_constr`"),
    ("mip", "m.verbose = 0; m.optimize()", 22),
    ("mip", "m.lazy_constrs_generator = mip.ConstrsGenerator()", "a generator of lazy rows"),
    ("mip", "m.add_sos([(a, 1), (b, 2)], 1)", "Pass the script that builds the model"),
    (
        "pulp",
        "m.sos1.update(s={a: 1, b: 2}) if hasattr(m, 'sos1') else "
        "m.add_sos_group(pulp._rustcore.SosKind.Sos1, 's', {a: 1, b: 2})",
        18,
    ),
    ("linopy", "m.add_sos_constraints(x, sos_type=1, sos_dim='i')", 18),
    (
        "linopy",
        "on = m.add_variables(binary=True); m.add_constraints(on <= 0); "
        "m.add_indicator_constraints(on, 0, 1 * x.loc['a'], '<=', 3)",
        19,
    ),
    ("linopy", "m.add_constraints(m.add_variables(4, 6, semi_continuous=True) == x.loc['b'])", 20),
    ("model_builder", "m.add_enforced(a <= 1, on, False)", 17),
    (
        "mathopt",
        "m.add_indicator_constraint(indicator=on, activate_on_zero=True, "
        "implied_constraint=a <= 1)",
        17,
    ),
    ("mathopt", "m.add_quadratic_constraint(a * b <= 6)", 20),
    ("mathopt", "m.add_minimization_objective(a, priority=1)", "that are ranked"),
    ("cp_model", "m.add_all_different(a, b)", "of the type all_diff (from add_all_different)"),
    ("cp_model", "m.add_multiplication_equality(a, b, b)", "add_multiplication_equality"),
    (
        "cvxpy",
        "m = problem([3, 2] @ x - cp.Parameter(nonneg=True, value=2) * cp.abs(x[0] - 3) + 1)",
        20,
    ),
    ("cvxpy", "m = problem(-cp.norm(x, 2))", "cannot make this problem linear"),
    ("cvxpy", "m = problem(cp.abs(x[0]))", "does not follow DCP rules"),
]


def built(library, more):
    scope = {}
    exec(dedent(STARTS[library]) + more, scope)
    return scope["m"]


def outcome(library, more):
    try:
        return best_point(read_object(built(library, more)).model, 10).objective.value
    except fb.FormbenchError as error:
        return str(error)


@pytest.mark.parametrize(("library", "more", "expected"), FEATURES)
def test_it_is_read_or_refused(library, more, expected):
    result = in_process_of(library, outcome, library, more)
    assert expected in result if isinstance(expected, str) else result == pytest.approx(expected)


def through_files(library, more, folder):
    model = built(library, more)
    for file in folder / "a.lp", folder / "a.mps":
        writers = {"docplex": lambda: model.get_cplex().write, "highspy": lambda: model.writeModel}
        writers |= {"gurobipy": lambda: model.write, "pyscipopt": lambda: model.writeProblem}
        writers[library]()(str(file))
        yield best_point(from_file(file), 10).objective.value


def survives_a_file(library, more, expected):
    is_lost = re.search(r"ub=0|ObjectiveN|multi_obj|goal\(|ConsOr|getSlackVar", more)
    return (
        library in ("gurobipy", "docplex", "highspy", "pyscipopt")
        and type(expected) is int
        and not is_lost
    )


@pytest.mark.parametrize(
    ("library", "more", "expected"), [f for f in FEATURES if survives_a_file(*f)]
)
def test_it_is_read_from_the_files_that_the_library_writes(tmp_path, library, more, expected):
    from_lp, from_mps = in_process_of(library, list, through_files(library, more, tmp_path))
    assert from_lp == pytest.approx(expected)
    assert from_mps == pytest.approx(-expected if library == "docplex" else expected)


def test_a_constraint_that_scip_leaves_out_of_its_file_is_missed(tmp_path):
    built("pyscipopt", "m.addConsOr([off], on, 'either')").writeProblem(str(tmp_path / "a.lp"))
    with pytest.raises(
        fb.FormbenchError, match="wrote the constraint either, of type or, only as a"
    ):
        from_file(tmp_path / "a.lp")


def test_a_category_that_pulp_does_not_know():
    more = "m += m.add_variable('c', 0, 9, 'binary') - a == 0"
    result = in_process_of("pulp", outcome, "pulp", more)
    assert result == 22 or "the category 'binary', which PuLP takes for continuous" in result


@pytest.mark.parametrize(
    ("library", "more", "expected"),
    [
        ("mip", "m.add_sos([(a, 1), (b, 2)], 1)", 18),
        ("gurobipy", "with m: pass", 22),
        ("docplex", "with m: pass", 22),
    ],
)
@pytest.mark.cold
def test_a_script_shows_more_than_its_object(tmp_path, library, more, expected):
    pytest.importorskip(library)
    assert fb.solve(write(tmp_path / "m.py", STARTS[library], more)).objective == expected


def random_cp_model(rng):
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    x = [m.new_int_var(-3, 4, "") for _ in range(3)]
    x.append(m.new_int_var_from_domain(cp_model.Domain.from_values([-2, 0, 1, 5]), ""))
    z = [m.new_bool_var("") for _ in range(4)]

    def literals(least, most):
        return [
            ~one if rng.random() < 0.4 else one for one in rng.sample(z, rng.randint(least, most))
        ]

    def total():
        return sum(rng.choice([-2, 1, 3]) * one for one in rng.sample(x + z, 2)) + rng.randint(
            -2, 2
        )

    conditional = [
        lambda: m.add(total() <= 1),
        lambda: m.add(total() == 1),
        lambda: m.add(total() != 1),
        lambda: m.add_bool_or(literals(1, 3)),
        lambda: m.add_bool_and(literals(1, 2)),
    ]
    plain = [
        lambda: m.add_max_equality(rng.choice(x), [total(), total(), 0]),
        lambda: m.add_min_equality(rng.choice(x), [total(), rng.choice(x)]),
        lambda: m.add_abs_equality(rng.choice(x), total()),
        lambda: m.add_exactly_one(literals(2, 3)),
        lambda: m.add_at_most_one(literals(2, 3)),
        lambda: m.add_bool_xor(literals(2, 3)),
        lambda: m.add_implication(*literals(2, 2)),
        lambda: m.add_assumption(*literals(1, 1)),
    ]
    for _ in range(2):
        rng.choice(conditional)().only_enforce_if(literals(0, 2))
        rng.choice(plain)()
    rng.choice([m.minimize, m.maximize])(sum(rng.randint(-3, 3) * one for one in x + z) + 7)
    return m


def against_cp_sat(seeds):
    for seed in seeds:
        model = random_cp_model(Random(seed))
        ours = best_point(read_object(model).model, 10).objective
        assert (ours and ours.value) == by_cp_model(model), seed


def test_random_cp_sat_models():
    in_process_of("cp_model", against_cp_sat, range(80))


def values_of_arrays(library):
    if library == "cvxpy":
        import cvxpy

        x = cvxpy.Variable((2, 3), integer=True)
        return fb.solve(cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(x)), [x >= GRID])).value(x)
    import gurobipy

    model = gurobipy.Model()
    x = model.addMVar((2, 3), lb=GRID, obj=1)
    answer = fb.solve(model)
    assert answer.value(pd.DataFrame(x.tolist())).to_numpy().tolist() == GRID.tolist()
    return answer.value(x)


GRID = np.arange(6).reshape(2, 3)


@pytest.mark.parametrize("library", ["cvxpy", "gurobipy"])
def test_an_array_of_variables_keeps_its_shape(library):
    assert in_process_of(library, values_of_arrays, library).tolist() == GRID.tolist()


def test_values_of_pyomo_variables_that_are_no_columns_and_of_no_answer():
    m = pyo.ConcreteModel()
    m.x, m.idle, m.held = pyo.Var(["a", 1, "1"], bounds=(0, 5)), pyo.Var(bounds=(2, 9)), pyo.Var()
    m.held.fix(4)
    m.cost = pyo.Objective(expr=m.x["a"] - m.x[1] + m.x["1"] + m.held)
    answer = fb.solve(m)
    assert answer.value([m.x, m.idle, m.held]) == [{"a": 0, 1: 5, "1": 0}, 2, 4]
    assert pickle.loads(pickle.dumps(answer)) == answer
    assert list(dataclasses.asdict(answer))[-2:] == ["message", "evidence"]
    m.never = pyo.Constraint(expr=m.x["a"] >= 6)
    with pytest.raises(fb.FormbenchError, match="there is no answer: the status is infeasible"):
        fb.solve(m).value(m.idle)
