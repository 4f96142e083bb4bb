"""gurobipy. Any of a model's counts that is not known here must be 0."""

import sys
from functools import cache
from typing import Any

import numpy as np

from ....errors import FormbenchError
from ...constructs.absolute_value import AbsoluteValue
from ...constructs.logic import Logic
from ...draft import Terms
from ..general_constraints import add_logic
from ..reading import Literal, cannot_hold
from .builder import (
    Builder,
    Identity,
    LinearConstraint,
    Values,
    between,
    blended,
    sides_of,
    unseen_rows,
)

_KNOWN_COUNTS = {
    *("NumVars", "NumBinVars", "NumIntVars", "NumPWLObjVars", "NumConstrs", "NumQConstrs"),
    *("NumGenConstrs", "NumSOS", "NumNZs", "NumQNZs", "NumQCNZs", "NumObj", "NumObjPasses"),
    "NumStart",
}
_MAXIMIZE = -1


def read(model: Any, builder: Builder) -> None:
    _refuse_what_is_hidden(model, builder.with_lazy)
    for v in model.getVars():
        builder.variable(v.index, v.VarName, v.LB, v.UB, v.VType)
        builder.places[Identity(v)] = v.index
    for row in model.getConstrs():
        builder.row(row.ConstrName, _terms(builder, model.getRow(row)), row.Sense, row.RHS)
    for row in model.getQConstrs():
        builder.row(row.QCName, _terms(builder, model.getQCRow(row)), row.QCSense, row.QCRHS)
    for level, members, weights in map(model.getSOS, model.getSOSs()):
        builder.ordered_set("", level, weights, (v.index for v in members))
    for constraint in model.getGenConstrs():
        _add_general(model, builder, constraint)
    if hasattr(model, "getNLObjAdv") and model.getNLObjAdv()[0]:
        raise cannot_hold("the objective", "nonlinear and not quadratic")
    builder.objective(_objective(model, builder), model.ModelSense == _MAXIMIZE)
    for v in model.getVars() if model.NumPWLObjVars else ():
        if points := model.getPWLObj(v):
            builder.add_curve_to_objective(v.index, builder.add_helper(), points)


def _refuse_what_is_hidden(model: Any, with_lazy: bool) -> None:
    gurobipy = sys.modules["gurobipy"]
    try:
        model.update()
    except gurobipy.GurobiError as error:
        raise FormbenchError(
            f"{error}. Call formbench before the model is freed, such as inside its `with` block"
        ) from None
    if model.Params.LazyConstraints and not with_lazy:
        raise unseen_rows("`LazyConstraints = 1` for a callback", ", and set that parameter to 0")
    if model.NumScenarios:
        raise FormbenchError(
            f"the model has {model.NumScenarios} scenarios, and formbench takes one. Set "
            "`Params.ScenarioNumber`, and pass `model.singleScenarioModel()`"
        )
    for row in model.getNLConstrs() if getattr(model, "NumNLConstrs", False) else ():
        raise cannot_hold(row.NLCName, "a nonlinear constraint that is not quadratic")
    for count in sorted(set(dir(gurobipy.GRB.Attr)) - _KNOWN_COUNTS):
        if count.startswith("Num") and getattr(model, count, False):
            raise FormbenchError(
                f"the model has what Gurobi counts as {count}, which formbench cannot hold"
            )


def _terms(builder: Builder, expression: Any) -> Terms:
    products = []
    if hasattr(expression, "getLinExpr"):
        square, expression = expression, expression.getLinExpr()
        products = [
            (square.getVar1(k).index, square.getVar2(k).index, square.getCoeff(k))
            for k in range(square.size())
        ]
    linear = (
        (expression.getVar(k).index, expression.getCoeff(k)) for k in range(expression.size())
    )
    return builder.terms(linear, products, expression.getConstant())


def _objective(model: Any, builder: Builder) -> Terms:
    if not model.IsMultiObj:
        return _terms(builder, model.getObjective())
    chosen, objectives = model.Params.ObjNumber, []
    for number in range(model.NumObj):
        model.Params.ObjNumber = number
        objectives.append(
            (model.ObjNPriority, model.ObjNWeight, _terms(builder, model.getObjective(number)))
        )
    model.Params.ObjNumber = chosen
    return blended(objectives)


def _add_general(model: Any, builder: Builder, constraint: Any) -> None:
    """Add a general constraint. Gurobi makes a variable binary where one of these needs that."""
    name, kind = constraint.GenConstrName, _kind_of(constraint)
    match kind:
        case "INDICATOR":
            binary, value, total, sense, side = model.getGenConstrIndicator(constraint)
            builder.make_binary(binary.index)
            row = between(_terms(builder, total), sense, side)
            builder.add_indicator(name, Literal(binary.index, int(value)), *row)
        case "MAX" | "MIN":
            result, operands, constant = getattr(model, f"getGenConstr{kind.title()}")(constraint)
            builder.add_extremum(
                name, result.index, kind == "MAX", [v.index for v in operands], [constant]
            )
        case "ABS":
            result, operand = model.getGenConstrAbs(constraint)
            builder.add(AbsoluteValue(name, result.index, operand.index))
        case "AND" | "OR":
            result, operands = getattr(model, f"getGenConstr{kind.title()}")(constraint)
            add_logic(
                builder, Logic(name, result.index, kind == "AND", [v.index for v in operands])
            )
        case "PWL":
            x, y, xs, ys = model.getGenConstrPWL(constraint)
            builder.add_curve(name, x.index, y.index, zip(xs, ys, strict=True))
        case _:
            raise cannot_hold(name, f"a general constraint of the type {kind}")


def _kind_of(constraint: Any) -> str:
    return _kinds().get(constraint.GenConstrType, str(constraint.GenConstrType))


@cache
def _kinds() -> dict[int, str]:
    constants = sys.modules["gurobipy"].GRB
    names = (name for name in dir(constants) if name.startswith("GENCONSTR_"))
    return {getattr(constants, name): name.removeprefix("GENCONSTR_") for name in names}


def value_of(model: Any, variable: Any, values: Values) -> Any:
    if type(variable).__name__ == "MVar":
        flat = [value_of(model, one, values) for one in variable.reshape(-1).tolist()]
        return None if None in flat else np.array(flat).reshape(variable.shape)
    return values(Identity(variable)) if type(variable).__name__ == "Var" else None


def linear_constraint(constraint: Any) -> LinearConstraint | None:
    gurobipy = sys.modules["gurobipy"]
    if not isinstance(constraint, gurobipy.TempConstr) or constraint._sense not in ("<", ">", "="):
        return None
    body = gurobipy.LinExpr() + constraint._lhs - constraint._rhs
    if not isinstance(body, gurobipy.LinExpr):
        return None
    lower, upper = sides_of(constraint._sense, -body.getConstant())
    return lower, [(body.getVar(k).index, body.getCoeff(k)) for k in range(body.size())], upper
