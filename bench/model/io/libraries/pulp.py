"""PuLP. Up to version 3 a variable stands alone; from version 4 it belongs to a model."""

import sys
from collections.abc import Iterable
from typing import Any

from ....errors import FormbenchError
from ...draft import Terms
from .builder import (
    CONTINUOUS,
    INTEGER,
    Builder,
    Identity,
    Key,
    LinearConstraint,
    Values,
    sides_of,
)

_KINDS = {"Continuous": CONTINUOUS, "Integer": INTEGER}
_SENSES = {-1: "<", 0: "=", 1: ">"}
_MAXIMIZE = -1


def read(model: Any, builder: Builder) -> None:
    sets = _ordered_sets(model)
    variables = [*model.variables(), *(v for _, _, members in sets for v, _ in members)]
    for v in {_key(v): v for v in variables}.values():
        if v.cat not in _KINDS:
            raise FormbenchError(
                f"{v.name} has the category {v.cat!r}, which PuLP takes for continuous. It knows "
                '"Continuous", "Integer" and "Binary", with capitals, when a variable is made'
            )
        builder.variable(_key(v), v.name, v.lowBound, v.upBound, _KINDS[v.cat])

    def terms(expression: Any) -> Terms:
        return builder.terms(((_key(v), a) for v, a in expression.items()), (), expression.constant)

    for name, row in _rows(model):
        builder.row(name, terms(row), _SENSES[row.sense])
    if model.objective is not None:
        builder.objective(terms(model.objective), model.sense == _MAXIMIZE, model.objective.name)
    for level, name, members in sets:
        builder.ordered_set(name, level, (w for _, w in members), (_key(v) for v, _ in members))


def _rows(model: Any) -> Iterable[tuple[str, Any]]:
    rows = model.constraints
    return ((row.name, row) for row in rows()) if callable(rows) else rows.items()


def _ordered_sets(model: Any) -> list[tuple[int, str, list[tuple[Any, float]]]]:
    """Return each SOS with its level, its name, and its variables with their weights."""
    if hasattr(model, "sos1"):
        levels = enumerate([model.sos1, model.sos2], 1)
        return [(n, str(name), list(s.items())) for n, sets in levels for name, s in sets.items()]
    by_id = {v.id: v for v in model.variables()}
    return [
        (level, name, [(by_id[number], weight) for number, weight in members])
        for level, name, members in model._model.sos_export()
    ]


def _key(variable: Any) -> Key:
    if hasattr(variable, "_var"):
        return variable._var.model_identity(), variable.id
    return Identity(variable)


def value_of(model: Any, variable: Any, values: Values) -> Any:
    return values(_key(variable)) if isinstance(variable, sys.modules["pulp"].LpVariable) else None


def linear_constraint(constraint: Any) -> LinearConstraint | None:
    sense = getattr(constraint, "sense", None)
    if sense not in _SENSES or not hasattr(constraint, "items"):
        return None
    lower, upper = sides_of(_SENSES[sense], -constraint.constant)
    return lower, [(_key(v), a) for v, a in constraint.items()], upper
