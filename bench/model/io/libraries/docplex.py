"""docplex. It writes its own min, max, abs and logic with indicators, ordered sets and rows."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

from ....errors import FormbenchError
from ....tolerances import SOLVER_INFINITY
from ...draft import Terms
from ..reading import Literal, cannot_hold
from .builder import (
    CONTINUOUS,
    Builder,
    Values,
    between,
    blended,
    unseen_rows,
)

_SENSES = {"LE": "<", "GE": ">", "EQ": "="}
_DECIDING_CALLBACKS = {
    "LazyConstraintCallback",
    "IncumbentCallback",
    "BranchCallback",
    "SolveCallback",
}
_DECIDING_CONTEXTS = 0x20 | 0x80
"""In these contexts, a generic callback can reject a candidate or prune a node."""


def read(model: Any, builder: Builder) -> None:
    _refuse_what_is_hidden(model)
    for v in model.iter_variables():
        builder.variable(v.index, v.name, v.lb, v.ub, v.cplex_typecode)
    pools = model.iter_lazy_constraints(), model.iter_user_cut_constraints()
    for constraint in chain(model.iter_constraints(), *pools):
        _add(builder, constraint)
    for sos in model.iter_sos():
        builder.ordered_set(
            sos.name, sos.sos_type.value, sos.weights, (v.index for v in sos.iter_variables())
        )
    if model.has_multi_objective():
        tuples = model.iter_multi_objective_tuples()
        goal = blended([(rank, weight, _terms(builder, sum_)) for sum_, rank, weight, *_ in tuples])
    else:
        goal = _terms(builder, model.objective_expr)
    builder.objective(goal, model.is_maximized())


def _refuse_what_is_hidden(model: Any) -> None:
    if not model.number_of_variables:
        raise FormbenchError(
            "the model is empty or has been ended. Call formbench inside its `with` block"
        )
    if (cplex := getattr(model.get_engine(), "_cplex", None)) is None:
        return
    kinds = {kind.__name__ for callback in cplex._env._callbacks for kind in type(callback).__mro__}
    for kind in sorted(kinds & _DECIDING_CALLBACKS):
        raise unseen_rows(f"a {kind}")
    if getattr(cplex, "_genericcontextmask", 0) & _DECIDING_CONTEXTS:
        raise unseen_rows("a callback for candidates or branching")
    if changed := next(_edits_of_the_engine(model, cplex), None):
        raise unseen_rows(f"{changed} that were changed through `get_cplex()`", " with docplex")


def _edits_of_the_engine(model: Any, cplex: Any) -> Iterator[str]:
    """Return the parts in which CPLEX's copy of the model differs from docplex's."""
    kinds = Counter(type(constraint).__name__ for constraint in model.iter_constraints())
    logical = ("IndicatorConstraint", "IfThenConstraint", "EquivalenceConstraint")
    counts = {
        "variables": (cplex.variables, model.number_of_variables),
        "rows": (cplex.linear_constraints, model.number_of_linear_constraints),
        "indicator constraints": (cplex.indicator_constraints, sum(kinds[k] for k in logical)),
        "quadratic rows": (cplex.quadratic_constraints, kinds["QuadraticConstraint"]),
        "piecewise linear functions": (cplex.pwl_constraints, kinds["PwlConstraint"]),
        "special ordered sets": (cplex.SOS, model.number_of_sos),
    }
    yield from (part for part, (theirs, ours) in counts.items() if theirs.get_num() > ours)
    if not _has_same_variables(model, cplex):
        yield "bounds or types of variables"
    if not all(_has_same_row(row, cplex) for row in model.iter_constraints()):
        yield "rows"


def _has_same_variables(model: Any, cplex: Any) -> bool:
    theirs = cplex.variables
    lower, upper = theirs.get_lower_bounds(), theirs.get_upper_bounds()
    is_mip = cplex.problem_type[cplex.get_problem_type()].startswith("MI")
    kinds = theirs.get_types() if is_mip else [CONTINUOUS] * len(lower)
    return all(
        _clipped(v.lb, v.ub) == _clipped(lower[v.index], upper[v.index])
        and (v.cplex_typecode == CONTINUOUS) == (kinds[v.index] == CONTINUOUS)
        for v in model.iter_variables()
    )


def _clipped(lower: float, upper: float) -> tuple[float, float]:
    return max(lower, -SOLVER_INFINITY), min(upper, SOLVER_INFINITY)


def _has_same_row(row: Any, cplex: Any) -> bool:
    if type(row).__name__ != "LinearConstraint":
        return True
    theirs = cplex.linear_constraints
    entries = {j: a for j, a in zip(*theirs.get_rows(row.index).unpack(), strict=True) if a}
    ours = {v.index: a for v, a in row.iter_net_linear_coefs() if a}
    sides = theirs.get_senses(row.index), theirs.get_rhs(row.index)
    return entries == ours and sides == (row.cplex_code, row.cplex_num_rhs())


def _add(builder: Builder, constraint: Any) -> None:
    name, kind = constraint.name or "", type(constraint).__name__
    if kind in ("LinearConstraint", "QuadraticConstraint", "RangeConstraint", "NotEqualConstraint"):
        builder.add_row(name, *_row(builder, constraint))
    elif kind in ("IndicatorConstraint", "IfThenConstraint", "EquivalenceConstraint"):
        when = Literal(builder.places[constraint.binary_var.index], constraint.active_value)
        add = builder.add_equivalence if kind.startswith("Equivalence") else builder.add_indicator
        add(name, when, *_row(builder, constraint.linear_constraint))
    elif kind == "PwlConstraint":
        xs, ys, *slopes = constraint.pwl_func._cplex_breaks()
        x, y = builder.columns_of([constraint.expr.index, constraint.y.index])
        builder.add_curve(name, x, y, zip(xs, ys, strict=True), slopes)
    else:
        raise cannot_hold(name or "a row", f"of the type {kind}")


def _row(builder: Builder, row: Any) -> tuple[float, Terms, float]:
    if type(row).__name__ == "RangeConstraint":
        return row.lb, _terms(builder, row.expr), row.ub
    terms, right = _terms(builder, row.left_expr), _terms(builder, row.right_expr)
    terms.constant -= right.constant
    for j, a in right.linear.items():
        terms.add(j, -a)
    for both, a in right.products.items():
        terms.add_product(*both, -a)
    return between(terms, _SENSES[row.sense.name], 0)


def _terms(builder: Builder, expression: Any) -> Terms:
    triplets = expression.iter_quad_triplets() if expression.is_quad_expr() else ()
    return builder.terms(
        ((v.index, a) for v, a in expression.iter_terms()),
        ((u.index, v.index, a) for u, v, a in triplets),
        expression.get_constant(),
    )


def value_of(model: Any, variable: Any, values: Values) -> Any:
    is_ours = type(variable).__name__ == "Var" and getattr(variable, "model", None) is model
    return values(variable.index) if is_ours else None
