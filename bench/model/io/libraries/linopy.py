"""linopy. Its piecewise functions are ordinary variables, rows and ordered sets."""

from typing import Any

import numpy as np

from ....errors import FormbenchError
from ...draft import Terms
from ..reading import Literal
from .builder import (
    BINARY,
    CONTINUOUS,
    INTEGER,
    SEMI_CONTINUOUS,
    Builder,
    Values,
    between,
)

_KINDS = {"semi_continuous": SEMI_CONTINUOUS, "binary": BINARY, "integer": INTEGER}
_MASKED = -1


def read(model: Any, builder: Builder) -> None:
    for group, variable in model.variables.items():
        _add_variables(builder, group, variable)
        if level := variable.attrs.get("sos_type"):
            _add_ordered_sets(builder, group, variable, int(level))
    if len(builder.places) != model.nvars:
        raise FormbenchError(f"linopy counts {model.nvars:,} variables, but not all could be read")
    for group, constraint in model.constraints.items():
        _add_rows(builder, group, constraint)
    builder.objective(
        _objective(builder, model.objective.expression), model.objective.sense == "max"
    )


def _names(group: str, labels: Any) -> list[tuple[int, str]]:
    if not labels.dims:
        return [(int(labels), group)]
    indices = (i if isinstance(i, tuple) else (i,) for i in labels.to_series().index)
    names = (f"{group}[{','.join(map(str, index))}]" for index in indices)
    return list(zip(labels.values.ravel().tolist(), names, strict=True))


def _by_label(array: Any, labels: Any) -> list[Any]:
    return list(array.broadcast_like(labels).transpose(*labels.dims).values.ravel().tolist())


def _add_variables(builder: Builder, group: str, variable: Any) -> None:
    kind = next((_KINDS[word] for word in _KINDS if variable.attrs.get(word)), CONTINUOUS)
    bounds = (_by_label(end, variable.labels) for end in (variable.lower, variable.upper))
    for (label, name), lower, upper in zip(_names(group, variable.labels), *bounds, strict=True):
        if label != _MASKED:
            builder.variable(label, name, lower, upper, kind)


def _add_ordered_sets(builder: Builder, group: str, variable: Any, level: int) -> None:
    """Add an SOS along the set's dimension for each place in the other dimensions."""
    labels = variable.labels.transpose(..., variable.attrs["sos_dim"]).values
    for number, line in enumerate(labels.reshape(-1, labels.shape[-1]).tolist()):
        members = [label for label in line if label != _MASKED]
        builder.ordered_set(f"{group}_set[{number}]", level, range(len(members)), members)


def _add_rows(builder: Builder, group: str, constraint: Any) -> None:
    labels = constraint.labels
    if not labels.size:
        return
    sides = (_by_label(part, labels) for part in (constraint.sign, constraint.rhs))
    sums = (
        part.transpose(*labels.dims, ...).values.reshape(labels.size, -1).tolist()
        for part in (constraint.vars, constraint.coeffs)
    )
    rows = zip(_names(group, labels), _conditions(constraint), *sides, *sums, strict=True)
    for (label, name), condition, sense, side, keys, factors in rows:
        linear = [(key, a) for key, a in zip(keys, factors, strict=True) if key != _MASKED]
        if label == _MASKED or not linear:  # linopy itself leaves such a row out
            continue
        row = between(builder.terms(linear), sense, side)
        if condition:
            builder.add_indicator(
                name, Literal(builder.places[condition[0]], int(condition[1])), *row
            )
        else:
            builder.add_row(name, *row)


def _conditions(constraint: Any) -> list[Any]:
    """Return the binary's label and value for each row of an indicator constraint."""
    if not getattr(constraint, "is_indicator", False):
        return [None] * int(constraint.labels.size)
    parts = constraint.data.binary_var, constraint.data.binary_val
    return list(zip(*(_by_label(part, constraint.labels) for part in parts), strict=True))


def _objective(builder: Builder, expression: Any) -> Terms:
    flat = expression.flat
    factors = [flat[name].tolist() for name in ("vars", "vars1", "vars2") if name in flat]
    linear, products = [], []
    for *labels, a in zip(*factors, flat["coeffs"], strict=True):
        match [label for label in labels if label != _MASKED]:
            case [label]:
                linear.append((label, a))
            case [first, second]:
                products.append((first, second, a))
    return builder.terms(linear, products, float(expression.const.sum()))


def value_of(model: Any, variable: Any, values: Values) -> Any:
    """Return an array with the variable's coordinates, and NaN where it is masked."""
    if getattr(variable, "model", None) is not model:
        return None
    match type(variable).__name__:
        case "Variable":
            labels = variable.labels
            flat = np.array(list(map(values, labels.values.ravel().tolist())), dtype=float)
            return labels.copy(data=flat.reshape(labels.shape)).rename(variable.name)
        case "ScalarVariable":
            return values(variable.label)
        case "Variables":
            return {name: value_of(model, one, values) for name, one in variable.items()}
    return None
