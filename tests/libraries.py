"""A draft as a model of each modelling library, and the files that the library writes of it."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Library(NamedTuple):
    build: Callable
    write: Callable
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
        pulp.LpVariable(
            c.name.replace("+", "p"), finite(c.lower), finite(c.upper), kinds[c.integer]
        )
        for c in draft.columns
    ]
    model += total(draft.objective, x) + draft.objective.constant
    for name, relation in relations(draft, x):
        model += relation, name
    return model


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
    return model


def with_mip(draft):
    import mip

    model = mip.Model(sense=mip.MAXIMIZE if draft.maximize else mip.MINIMIZE, solver_name="CBC")
    x = [model.add_var(c.name, c.lower, c.upper, var_type="CI"[c.integer]) for c in draft.columns]
    for name, relation in relations(draft, x):
        model.add_constr(relation, name)
    model.objective = total(draft.objective, x) + draft.objective.constant
    return model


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
    return model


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
    return model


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
    return model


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
    return model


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
    return model


def docplex_files(model, draft, stem):
    """For a maximisation, CPLEX's MPS file has the costs negated, but not the constant."""
    model.export_as_lp(f"{stem}.lp")
    yield ".lp", same
    model.export_as_mps(f"{stem}.mps")
    yield (
        ".mps",
        lambda optimum: 2 * draft.objective.constant - optimum if draft.maximize else optimum,
    )


LIBRARIES = {
    "pulp": Library(with_pulp, pulp_files),
    "linopy": Library(
        with_linopy, both(lambda model, file: model.to_file(file)), takes_constant=False
    ),
    "mip": Library(with_mip, mip_files),
    "highspy": Library(with_highspy, both(lambda model, file: model.writeModel(file))),
    "pyscipopt": Library(with_pyscipopt, both(lambda m, file: m.writeProblem(file, verbose=False))),
    "ortools": Library(with_ortools, both(ortools_file)),
    "gurobipy": Library(with_gurobipy, both(lambda model, file: model.write(file))),
    "docplex": Library(with_docplex, docplex_files),
}
