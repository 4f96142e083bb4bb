"""OR-Tools' linear solver, `pywraplp`, by its own export."""

import math
from typing import Any

from ...draft import Terms
from ..reading import Literal, cannot_hold
from .builder import (
    CONTINUOUS,
    INTEGER,
    Builder,
    Values,
    require_known_fields,
)

_FIELDS = {
    *("variable", "constraint", "general_constraint", "maximize", "objective_offset"),
    *("quadratic_objective", "name", "solution_hint", "annotation"),
}


def read(model: Any, builder: Builder) -> None:
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    proto = MPModelProto()
    model.ExportModelToProto(proto)
    read_exported(proto, builder)


def read_exported(proto: Any, builder: Builder) -> None:
    require_known_fields(proto, _FIELDS)
    for j, v in enumerate(proto.variable):
        builder.variable(
            j, v.name, v.lower_bound, v.upper_bound, INTEGER if v.is_integer else CONTINUOUS
        )
    for row in proto.constraint:
        builder.add_row(row.name, *_row(builder, row))
    for general in proto.general_constraint:
        kind = general.WhichOneof("general_constraint")
        _add_general(builder, general.name, kind, getattr(general, kind))
    costs = enumerate(v.objective_coefficient for v in proto.variable)
    square = proto.quadratic_objective
    products = zip(square.qvar1_index, square.qvar2_index, square.coefficient, strict=True)
    builder.objective(builder.terms(costs, products, proto.objective_offset), proto.maximize)


def _row(builder: Builder, row: Any) -> tuple[float, Terms, float]:
    terms = builder.terms(zip(row.var_index, row.coefficient, strict=True))
    return row.lower_bound, terms, row.upper_bound


def _add_general(builder: Builder, name: str, kind: str, parts: Any) -> None:
    """Add an indicator constraint, and refuse any other general one.

    Its Python interfaces make no other kinds.
    """
    if kind != "indicator_constraint":
        raise cannot_hold(name or "a row", f"a general constraint ({kind})")
    when = Literal(parts.var_index, parts.var_value)
    builder.add_indicator(name or parts.constraint.name, when, *_row(builder, parts.constraint))


def value_of(model: Any, variable: Any, values: Values) -> Any:
    if type(variable).__name__ != "Variable":
        return None
    index = variable.index() if hasattr(variable, "this") else math.inf
    is_ours = index < model.NumVariables() and model.variable(index).this == variable.this
    return values(index) if is_ours else None
