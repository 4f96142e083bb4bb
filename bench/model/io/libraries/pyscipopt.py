"""PySCIPOpt. A plug-in shows in the parameters that it adds."""

import math
import sys
from collections import Counter
from typing import Any

from ....errors import FormbenchError
from ....tolerances import SOLVER_INFINITY
from ...constructs.logic import Logic
from ...draft import Row, Terms
from ..reading import Literal, cannot_hold
from .builder import (
    BINARY,
    CONTINUOUS,
    INTEGER,
    Builder,
    Values,
    unseen_rows,
)

_KINDS = {"CONTINUOUS": CONTINUOUS, "IMPLINT": CONTINUOUS, "INTEGER": INTEGER, "BINARY": BINARY}
_PLUG_INS = {
    "constraints": "the constraint handler",
    "pricers": "the pricer",
    "propagating": "the propagator",
    "presolving": "the presolver",
    "benders": "the Benders decomposition",
}
"""These plug-ins may change the problem. Heuristics, separators and branching rules must not."""
_LINEAR = "linear", "knapsack", "logicor", "setppc", "varbound"


def read(scip: Any, builder: Builder) -> None:
    _refuse_what_is_hidden(scip)
    variables = sorted(scip.getVars(transformed=False), key=lambda v: v.getIndex())
    for v in variables:
        builder.variable(v.ptr(), v.name, v.getLbOriginal(), v.getUbOriginal(), _KINDS[v.vtype()])
    costs = builder.terms(((v.ptr(), v.getObj()) for v in variables), (), scip.getObjoffset())
    builder.objective(costs, scip.getObjectiveSense() == "maximize")
    rows, indicators = {}, []
    for constraint in scip.getConss(transformed=False):
        if constraint.isModifiable() or not constraint.isChecked():
            raise cannot_hold(constraint.name, "a constraint that is modifiable or not checked")
        if constraint.getConshdlrName() == "indicator":
            indicators.append(constraint)
        elif row := _add(scip, builder, constraint):
            rows[constraint] = row
    _add_indicators(scip, builder, indicators, rows)


def _refuse_what_is_hidden(scip: Any) -> None:
    if scip.getStageName() == "INIT":
        raise FormbenchError("the model has been freed; take out the call of `freeProb`")
    usual = sys.modules["pyscipopt"].Model().getParams()
    for folder, name, *_ in (path.split("/") for path in scip.getParams() if path not in usual):
        if folder == "pricers":
            raise FormbenchError(
                f"the model has the pricer `{name}`, whose variables formbench cannot see. "
                "Write all of them into the model"
            )
        if folder in _PLUG_INS:
            raise unseen_rows(f"{_PLUG_INS[folder]} `{name}`")
    if abs(scip.getObjlimit()) < SOLVER_INFINITY:
        raise FormbenchError("the model has a limit from `setObjlimit`; write that as a row")


def _add(scip: Any, builder: Builder, constraint: Any) -> Row | None:
    name, kind = constraint.name, constraint.getConshdlrName()
    if kind in (*_LINEAR, "nonlinear"):
        terms = _terms(scip, builder, constraint)
        return builder.add_row(name, scip.getLhs(constraint), terms, scip.getRhs(constraint))
    if kind not in ("SOS1", "SOS2", "and", "or"):
        raise cannot_hold(name, f"a constraint of type {kind}")
    columns = _columns(builder, name, scip.getConsVars(constraint))
    if kind.startswith("SOS"):
        builder.add_set(name, int(kind[-1]), enumerate(columns))
    else:
        builder.add(Logic(name, columns[-1], kind == "and", columns[:-1]))
    return None


def _columns(builder: Builder, name: str, variables: list[Any]) -> list[int]:
    if any(v.ptr() not in builder.places for v in variables):
        raise cannot_hold(name, "a constraint on a negated variable")
    return builder.columns_of(v.ptr() for v in variables)


def _terms(scip: Any, builder: Builder, constraint: Any) -> Terms:
    if constraint.getConshdlrName() != "nonlinear":
        terms = Terms()
        columns = _columns(builder, constraint.name, scip.getConsVars(constraint))
        for j, a in zip(columns, scip.getConsVals(constraint), strict=True):
            terms.add(j, a)
        return terms
    if not scip.checkQuadraticNonlinear(constraint):
        raise cannot_hold(constraint.name, "a nonlinear constraint that is not quadratic")
    products, squares, linear = scip.getTermsQuadratic(constraint)
    products += [(v, v, square) for v, square, _ in squares]
    linear += [(v, factor) for v, _, factor in squares]
    factors = [v for *both, _ in (*products, *linear) for v in both]
    if any(v.ptr() not in builder.places for v in factors):
        raise cannot_hold(constraint.name, "a nonlinear constraint that is not quadratic")
    return builder.terms(
        ((v.ptr(), a) for v, a in linear), ((u.ptr(), v.ptr(), a) for u, v, a in products)
    )


def _add_indicators(
    scip: Any, builder: Builder, indicators: list[Any], rows: dict[Any, Row]
) -> None:
    """Add the indicator constraints.

    SCIP has a row with a slack, which the binary forces to 0. A slack with no other use goes.
    """
    draft, conditional = builder.draft, set()
    uses = Counter(j for terms in draft.all_terms() for j in terms.columns())
    uses.update(j for construct in draft.constructs for j in construct.columns)
    for constraint in indicators:
        when = _condition(builder, constraint.name, scip.getConsVars(constraint)[0])
        slack = builder.places[scip.getSlackVarIndicator(constraint).ptr()]
        if uses[slack] > 1 or draft.columns[slack].upper < math.inf:
            builder.add_indicator(constraint.name, when, -math.inf, Terms({slack: 1.0}), 0)
            continue
        row = rows[scip.getLinearConsIndicator(constraint)]
        del row.terms.linear[slack]
        draft.columns[slack].upper = 0
        builder.add_indicator(constraint.name, when, row.lower, row.terms, row.upper)
        conditional.add(id(row))
    draft.rows = [row for row in draft.rows if id(row) not in conditional]


def _condition(builder: Builder, name: str, binary: Any) -> Literal:
    """Return the literal of an indicator constraint.

    A negated variable says whose negation it is only by its name.
    """
    if binary.ptr() in builder.places:
        return Literal(builder.places[binary.ptr()], 1)
    wanted = binary.name.removesuffix("_neg")
    matches = [j for j, column in enumerate(builder.draft.columns) if column.name == wanted]
    if len(matches) != 1:
        raise FormbenchError(f"give the binary `{wanted}` of {name} a name that no other one has")
    return Literal(matches[0], 0)


def value_of(scip: Any, variable: Any, values: Values) -> Any:
    return (
        values(variable.ptr()) if isinstance(variable, sys.modules["pyscipopt"].Variable) else None
    )
