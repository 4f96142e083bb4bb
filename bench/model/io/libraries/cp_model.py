"""CP-SAT's `CpModel`: linear and Boolean constraints, with conditions, and min, max and abs."""

import math
from collections.abc import Iterable
from typing import Any

from ...constructs.absolute_value import AbsoluteValue
from ...draft import Terms
from ..reading import Literal, cannot_hold
from .builder import (
    INTEGER,
    Builder,
    Values,
    blended,
    require_known_fields,
)

_FIELDS = {
    *("name", "variables", "constraints", "objective", "floating_point_objective", "assumptions"),
    *("search_strategy", "solution_hint"),
}
_OBJECTIVE_FIELDS = "vars", "coeffs", "offset", "scaling_factor"
_ENDLESS = 2**62
"""Domains end at the largest 64-bit number, less any constant."""
_COUNTS = {"bool_or": (1, math.inf), "at_most_one": (-math.inf, 1), "exactly_one": (1, 1)}
"""How many of their literals have to hold."""
_METHODS = {
    "all_diff": "add_all_different",
    "int_prod": "add_multiplication_equality",
    "int_div": "add_division_equality",
    "int_mod": "add_modulo_equality",
    "table": "add_allowed_assignments or add_forbidden_assignments",
    "interval": "new_interval_var",
    "routes": "add_multiple_circuit",
}


def read(model: Any, builder: Builder) -> None:
    proto = _exported(model)
    require_known_fields(proto, _FIELDS)
    for j, v in enumerate(proto.variables):
        builder.variable(j, v.name, v.domain[0], v.domain[-1], INTEGER)
    for j, v in enumerate(proto.variables):
        if len(v.domain) > 2:
            builder.add_choice("", None, Terms({j: 1.0}), _ranges(v.domain))
    for constraint in proto.constraints:
        _add(builder, constraint)
    for reference in proto.assumptions:
        builder.add_row("", 1, _literal(reference).terms, 1)
    _set_objective(builder, proto)


def _exported(model: Any) -> Any:
    """Return the model as a protocol buffer, which can list its fields."""
    from google.protobuf import text_format
    from ortools.sat.cp_model_pb2 import CpModelProto

    return text_format.Parse(str(model.proto), CpModelProto())


def _add(builder: Builder, constraint: Any) -> None:
    name, kind = constraint.name, constraint.WhichOneof("constraint")
    if kind is None:
        return
    parts, when = getattr(constraint, kind), _all_of(builder, constraint.enforcement_literal)
    if kind == "linear":
        builder.add_choice(name, when, _sum(parts), _ranges(parts.domain))
    elif kind in _COUNTS:
        builder.add_choice(name, when, _count(parts.literals), [_COUNTS[kind]])
    elif kind == "bool_and":
        for reference in parts.literals:
            builder.add_choice(name, when, _count([reference]), [(1, math.inf)])
    elif kind == "bool_xor":
        odd = [(count, count) for count in range(1, len(parts.literals) + 1, 2)]
        builder.add_choice(name, when, _count(parts.literals), odd)
    elif kind == "lin_max" and not when:
        _add_maximum(builder, name, _sum(parts.target), list(map(_sum, parts.exprs)))
    else:
        method = (
            "only_enforce_if on a minimum or maximum"
            if kind == "lin_max"
            else _METHODS.get(kind, f"add_{kind}")
        )
        raise cannot_hold(name or "a constraint", f"of the type {kind} (from {method})")


def _add_maximum(builder: Builder, name: str, target: Terms, operands: list[Terms]) -> None:
    """Add a maximum or a minimum. CP-SAT keeps a minimum as a maximum with all signs turned."""
    largest = not target.linear or min(target.linear.values()) > 0
    if not largest:
        target, operands = target.negated(), [operand.negated() for operand in operands]
    result = builder.column_for(target)
    if largest and len(operands) == 2 and operands[0] == operands[1].negated():
        builder.add(AbsoluteValue(name, result, builder.column_for(operands[0])))
        return
    columns = [builder.column_for(terms) for terms in operands if terms.linear]
    constants = [terms.constant for terms in operands if not terms.linear]
    builder.add_extremum(name, result, largest, columns, constants)


def _set_objective(builder: Builder, proto: Any) -> None:
    if proto.HasField("floating_point_objective"):
        goal = proto.floating_point_objective
        builder.objective(_sum(goal), goal.maximize)
        return
    require_known_fields(proto.objective, _OBJECTIVE_FIELDS, "the objective")
    scale = proto.objective.scaling_factor or 1
    builder.objective(blended([(0, scale, _sum(proto.objective))]), maximize=scale < 0)


def _literal(reference: int) -> Literal:
    return Literal(reference, 1) if reference >= 0 else Literal(~reference, 0)


def _count(references: Iterable[int]) -> Terms:
    return blended([(0, 1, _literal(reference).terms) for reference in references])


def _all_of(builder: Builder, references: list[int]) -> Literal | None:
    """Return a literal that holds if all these do. Several get a new binary."""
    if len(references) < 2:
        return next(map(_literal, references), None)
    binary, count = builder.add_helper(binary=True), _count(references)
    count.add(binary, -1.0)
    builder.add_row("", -math.inf, count, len(references) - 1)
    return Literal(binary, 1)


def _sum(parts: Any) -> Terms:
    """Return a linear expression as terms. A negative reference stands for minus that variable."""
    terms = Terms(constant=float(getattr(parts, "offset", 0)))
    for reference, factor in zip(parts.vars, parts.coeffs, strict=True):
        j, sign = (reference, 1.0) if reference >= 0 else (~reference, -1.0)
        terms.add(j, sign * factor)
    return terms


def _ranges(domain: list[int]) -> list[tuple[float, float]]:
    """Return the intervals of a CP-SAT domain, which lists their ends one after another."""
    ends = [math.copysign(math.inf, end) if abs(end) >= _ENDLESS else float(end) for end in domain]
    return list(zip(ends[::2], ends[1::2], strict=True))


def value_of(model: Any, variable: Any, values: Values) -> Any:
    if type(variable).__name__ == "NotBooleanVariable":
        value = value_of(model, variable.negated(), values)
        return None if value is None else 1 - value
    is_ours = type(variable).__name__ == "IntVar" and variable.model_proto is model.proto
    return values(variable.index) if is_ours else None
