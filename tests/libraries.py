"""A draft as a model of each modelling library, and the files that the library writes of it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Library(NamedTuple):
    build: Callable
    """Gives the model and its variables."""
    optimum: Callable
    """By the library's own solver."""
    write: Callable = lambda *_: ()
    """Yields each suffix, with what the library's own file makes of the optimum."""
    takes_constant: bool = True


def same(optimum):
    return optimum


def total(terms, x):
    return sum(a * x[j] for j, a in terms.linear.items())


def relations(draft, x):
    for row in draft.rows:
        for sense, side in row.sides():
            body, name = total(row.terms, x), f"{row.name}{sense}"
            yield (
                name,
                body == side if sense == "E" else body <= side if sense == "L" else body >= side,
            )


def finite(bound):
    return bound if math.isfinite(bound) else None


def both(write):
    def files(model, draft, stem):
        for suffix in ".lp", ".mps":
            write(model, f"{stem}{suffix}")
            yield suffix, same

    return files


def with_pulp(draft):
    import pulp

    model = pulp.LpProblem("m", pulp.LpMaximize if draft.maximize else pulp.LpMinimize)
    kinds = "Continuous", "Integer"
    x = [
        model.add_variable(
            c.name.replace("+", "p"), finite(c.lower), finite(c.upper), kinds[c.integer]
        )
        for c in draft.columns
    ]
    model += total(draft.objective, x) + draft.objective.constant
    for name, relation in relations(draft, x):
        model += relation, name
    return model, x


def pulp_files(model, draft, stem):
    """PuLP leaves the constant out of its files."""
    for suffix, write in (
        (".lp", model.writeLP),
        (".mps", model.writeMPS),
        (".mps", lambda file: model.writeMPS(file, with_objsense=True)),
    ):
        write(f"{stem}{suffix}")
        yield suffix, lambda optimum: optimum - draft.objective.constant


def with_linopy(draft):
    import linopy

    model = linopy.Model()
    x = [
        model.add_variables(c.lower, c.upper, name=c.name, integer=c.integer) for c in draft.columns
    ]
    for name, relation in relations(draft, x):
        model.add_constraints(relation, name=name)
    model.add_objective(total(draft.objective, x), sense="max" if draft.maximize else "min")
    return model, x


def with_mip(draft):
    import mip

    model = mip.Model(sense=mip.MAXIMIZE if draft.maximize else mip.MINIMIZE, solver_name="CBC")
    x = [model.add_var(c.name, c.lower, c.upper, var_type="CI"[c.integer]) for c in draft.columns]
    for name, relation in relations(draft, x):
        model.add_constr(relation, name)
    model.objective = total(draft.objective, x) + draft.objective.constant
    return model, x


def mip_files(model, draft, stem):
    """CBC writes a minimisation, with no constant."""
    sign = -1 if draft.maximize else 1
    model.write(f"{stem}.lp")
    yield ".lp", lambda optimum: sign * (optimum - draft.objective.constant)
    if not draft.maximize:  # its MPS file loses the sense altogether
        model.write(f"{stem}.mps")
        yield ".mps.mps.gz", lambda optimum: optimum - draft.objective.constant


def with_highspy(draft):
    import highspy

    model, kinds = highspy.Highs(), highspy.HighsVarType
    model.silent()
    x = [
        model.addVariable(c.lower, c.upper, type=kinds(c.integer), name=c.name)
        for c in draft.columns
    ]
    for row in draft.rows:
        model.addConstr(row.lower <= total(row.terms, x) <= row.upper, row.name)
    sense = highspy.ObjSense(-1 if draft.maximize else 1)
    model.setObjective(total(draft.objective, x) + draft.objective.constant, sense)
    return model, x


def with_pyscipopt(draft):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    x = [
        model.addVar(c.name, "CI"[c.integer], finite(c.lower), finite(c.upper))
        for c in draft.columns
    ]
    for row in draft.rows:
        model.addCons(pyscipopt.ExprCons(total(row.terms, x), row.lower, row.upper), row.name)
    sense = "maximize" if draft.maximize else "minimize"
    model.setObjective(total(draft.objective, x) + draft.objective.constant, sense)
    return model, x


def with_ortools(draft):
    from ortools.linear_solver import pywraplp

    model = pywraplp.Solver.CreateSolver("SAT")
    x = [model.Var(c.lower, c.upper, c.integer, c.name) for c in draft.columns]
    for row in draft.rows:
        own = model.RowConstraint(row.lower, row.upper, row.name)
        for j, a in row.terms.linear.items():
            own.SetCoefficient(x[j], a)
    goal = total(draft.objective, x) + draft.objective.constant
    (model.Maximize if draft.maximize else model.Minimize)(goal)
    return model, x


def ortools_file(model, file):
    lp = file.endswith(".lp")
    text = model.ExportModelAsLpFormat(False) if lp else model.ExportModelAsMpsFormat(False, False)
    with open(file, "w") as out:  # noqa: PTH123
        out.write(text)


def with_gurobipy(draft):
    import gurobipy

    model = gurobipy.Model()
    x = [model.addVar(c.lower, c.upper, vtype="CI"[c.integer], name=c.name) for c in draft.columns]
    for name, relation in relations(draft, x):
        model.addConstr(relation, name)
    model.setObjective(
        total(draft.objective, x) + draft.objective.constant, -1 if draft.maximize else 1
    )
    return model, x


def with_docplex(draft):
    from docplex.mp.model import Model

    model = Model()
    kinds = model.continuous_var, model.integer_var
    x = [kinds[c.integer](max(c.lower, -1e20), min(c.upper, 1e20), c.name) for c in draft.columns]
    for row in draft.rows:
        if len(row.sides()) == 2:
            model.add_range(row.lower, total(row.terms, x), row.upper, row.name)
    for name, relation in relations(draft, x):
        model.add_constraint(relation, name)
    goal = total(draft.objective, x) + draft.objective.constant
    model.set_objective("max" if draft.maximize else "min", goal)
    return model, x


def docplex_files(model, draft, stem):
    """For a maximisation, CPLEX's MPS file has the costs negated, but not the constant."""
    model.export_as_lp(f"{stem}.lp")
    yield ".lp", same
    model.export_as_mps(f"{stem}.mps")
    yield (
        ".mps",
        lambda optimum: 2 * draft.objective.constant - optimum if draft.maximize else optimum,
    )


def with_pyomo(draft):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(len(draft.columns))), pyo.ConstraintList()
    x = list(model.x.values())
    for variable, c in zip(x, draft.columns, strict=True):
        variable.domain = pyo.Integers if c.integer else pyo.Reals
        variable.bounds = finite(c.lower), finite(c.upper)
    for _, relation in relations(draft, x):
        model.rows.add(relation)
    goal = total(draft.objective, x) + draft.objective.constant
    model.goal = pyo.Objective(expr=goal, sense=-1 if draft.maximize else 1)
    return model, x


def with_model_builder(draft):
    from ortools.linear_solver.python import model_builder

    model = model_builder.Model()
    x = [model.new_var(c.lower, c.upper, c.integer, c.name) for c in draft.columns]
    for name, relation in relations(draft, x):
        model.add(relation, name)
    (model.maximize if draft.maximize else model.minimize)(
        total(draft.objective, x) + draft.objective.constant
    )
    return model, x


def with_mathopt(draft):
    from ortools.math_opt.python import mathopt

    model = mathopt.Model()
    x = [
        model.add_variable(lb=c.lower, ub=c.upper, is_integer=c.integer, name=c.name)
        for c in draft.columns
    ]
    for row in draft.rows:
        model.add_linear_constraint(lb=row.lower, ub=row.upper, expr=total(row.terms, x))
    model.set_objective(
        total(draft.objective, x) + draft.objective.constant, is_maximize=draft.maximize
    )
    return model, x


def with_cp_model(draft):
    """Its rows are times 4, which makes their numbers whole."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [
        model.new_int_var(int(max(c.lower, -99)), int(min(c.upper, 99)), c.name)
        for c in draft.columns
    ]
    for row in draft.rows:
        lower, upper = (int(np.clip(4 * side, -9999, 9999)) for side in (row.lower, row.upper))
        model.add_linear_constraint(
            sum(int(4 * a) * x[j] for j, a in row.terms.linear.items()), lower, upper
        )
    (model.maximize if draft.maximize else model.minimize)(
        total(draft.objective, x) + draft.objective.constant
    )
    return model, x


def with_cvxpy(draft):
    import cvxpy

    x = [
        cvxpy.Variable(name=c.name, integer=c.integer, bounds=[c.lower, c.upper])
        for c in draft.columns
    ]
    sense = cvxpy.Maximize if draft.maximize else cvxpy.Minimize
    goal = sense(total(draft.objective, x) + draft.objective.constant + 0 * x[-1])
    return cvxpy.Problem(goal, [relation for _, relation in relations(draft, x)]), x


def by_pulp(model):
    import pulp

    model.solve(pulp.HiGHS(msg=False, threads=1))
    return pulp.value(model.objective)


def by_pyomo(model):
    import pyomo.environ as pyo

    pyo.SolverFactory("highs").solve(model, options={"threads": 1})
    return model.goal()


def by_linopy(model):
    model.solve("highs", output_flag=False, threads=1)
    return model.objective.value


def by_model_builder(model):
    from ortools.linear_solver.python import model_builder

    solver = model_builder.Solver("scip")
    solver.solve(model)
    return solver.objective_value


def by_mathopt(model):
    from ortools.math_opt.python import mathopt

    return mathopt.solve(model, mathopt.SolverType.GSCIP).objective_value()


def by_cp_model(model):
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver.objective_value if solver.solve(model) == cp_model.OPTIMAL else None


def after(solve, objective):
    def optimum(model):
        getattr(model, solve)()
        return objective(model)

    return optimum


LIBRARIES = {
    "pyomo": Library(with_pyomo, by_pyomo),
    "pulp": Library(with_pulp, by_pulp, pulp_files),
    "linopy": Library(
        with_linopy, by_linopy, both(lambda m, file: m.to_file(file)), takes_constant=False
    ),
    "mip": Library(with_mip, after("optimize", lambda m: m.objective_value), mip_files),
    "highspy": Library(
        with_highspy,
        after("run", lambda m: m.getObjectiveValue()),
        both(lambda m, file: m.writeModel(file)),
    ),
    "pyscipopt": Library(
        with_pyscipopt,
        after("optimize", lambda m: m.getObjVal()),
        both(lambda m, file: m.writeProblem(file, verbose=False)),
    ),
    "ortools": Library(
        with_ortools, after("Solve", lambda m: m.Objective().Value()), both(ortools_file)
    ),
    "model_builder": Library(with_model_builder, by_model_builder),
    "mathopt": Library(with_mathopt, by_mathopt),
    "cp_model": Library(with_cp_model, by_cp_model),
    "cvxpy": Library(with_cvxpy, lambda problem: problem.solve("SCIPY")),
    "gurobipy": Library(
        with_gurobipy, after("optimize", lambda m: m.ObjVal), both(lambda m, file: m.write(file))
    ),
    "docplex": Library(with_docplex, after("solve", lambda m: m.objective_value), docplex_files),
}
