"""OR-Tools' MathOpt, by its own export."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

from ...draft import Terms
from ..reading import Literal, ranked_objectives
from .builder import (
    CONTINUOUS,
    INTEGER,
    Builder,
    Values,
    require_known_fields,
)

_FIELDS = {
    *("name", "variables", "objective", "linear_constraints", "linear_constraint_matrix"),
    *("quadratic_constraints", "indicator_constraints"),
}


def read(model: Any, builder: Builder) -> None:
    proto = model.export_model()
    if proto.auxiliary_objectives:
        raise ranked_objectives()
    require_known_fields(proto, _FIELDS)
    v = proto.variables
    for key, name, lower, upper, integer in zip_longest(
        v.ids, v.names, v.lower_bounds, v.upper_bounds, v.integers
    ):
        builder.variable(key, name, lower, upper, INTEGER if integer else CONTINUOUS)
    _add_linear_rows(builder, proto.linear_constraints, proto.linear_constraint_matrix)
    for _, row in sorted(proto.quadratic_constraints.items()):
        terms = builder.terms(_linear(row.linear_terms), _entries(row.quadratic_terms))
        builder.add_row(row.name, row.lower_bound, terms, row.upper_bound)
    for _, row in sorted(proto.indicator_constraints.items()):
        if row.HasField("indicator_id"):  # MathOpt ignores one whose binary was deleted
            when = Literal(builder.places[row.indicator_id], 0 if row.activate_on_zero else 1)
            terms = builder.terms(_linear(row.expression))
            builder.add_indicator(row.name, when, row.lower_bound, terms, row.upper_bound)
    goal = proto.objective
    terms = builder.terms(
        _linear(goal.linear_coefficients), _entries(goal.quadratic_coefficients), goal.offset
    )
    builder.objective(terms, goal.maximize, goal.name)


def _add_linear_rows(builder: Builder, sides: Any, matrix: Any) -> None:
    described = zip_longest(sides.ids, sides.names, sides.lower_bounds, sides.upper_bounds)
    rows = {
        key: builder.add_row(name, lower, Terms(), upper) for key, name, lower, upper in described
    }
    for row, key, value in _entries(matrix):
        rows[row].terms.add(builder.places[key], value)


def _linear(vector: Any) -> Iterable[tuple[int, float]]:
    return zip(vector.ids, vector.values, strict=True)


def _entries(matrix: Any) -> Iterable[tuple[int, int, float]]:
    return zip(matrix.row_ids, matrix.column_ids, matrix.coefficients, strict=True)


def value_of(model: Any, variable: Any, values: Values) -> Any:
    if type(variable).__name__ != "Variable":
        return None
    try:
        model.check_compatible(variable)
    except (ValueError, AttributeError):
        return None
    return values(variable.id)
