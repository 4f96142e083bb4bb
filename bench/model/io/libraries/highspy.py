"""highspy, the Python package of HiGHS."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from ....errors import FormbenchError
from ...draft import Terms
from ..reading import ranked_objectives
from .builder import (
    CONTINUOUS,
    INTEGER,
    SEMI_CONTINUOUS,
    SEMI_INTEGER,
    Builder,
    Values,
    blended,
    unseen_rows,
)

_KINDS = {
    "kContinuous": CONTINUOUS,
    "kInteger": INTEGER,
    "kImplicitInteger": INTEGER,
    "kSemiContinuous": SEMI_CONTINUOUS,
    "kSemiInteger": SEMI_INTEGER,
}


def read(highs: Any, builder: Builder) -> None:
    if getattr(getattr(highs, "cbMipDefineLazyConstraints", None), "callbacks", None):
        raise unseen_rows("a callback for lazy rows")
    if highs.getOptionValue("solve_relaxation")[1]:
        raise FormbenchError(
            "the model has the option `solve_relaxation`; make its variables continuous instead"
        )
    model = highs.getModel()
    lp = model.lp_
    kinds = [_KINDS.get(kind.name, kind.name) for kind in lp.integrality_]
    columns = zip_longest(lp.col_names_, lp.col_lower_, lp.col_upper_, kinds)
    for j, (name, lower, upper, kind) in enumerate(columns):
        builder.variable(j, name, lower, upper, kind or CONTINUOUS)
    sides = zip_longest(lp.row_names_, lp.row_lower_, lp.row_upper_)
    rows = [builder.add_row(name, lower, Terms(), upper) for name, lower, upper in sides]
    by_column = lp.a_matrix_.format_.name == "kColwise"
    for outer, inner, value in _entries(lp.a_matrix_):
        row, column = (inner, outer) if by_column else (outer, inner)
        rows[row].terms.add(column, value)
    if highs.getNumLinearObjectives():
        builder.objective(_blended(highs, builder), maximize=False)
        return
    products = ((i, j, a / 2 if i == j else a) for i, j, a in _entries(model.hessian_))
    terms = builder.terms(enumerate(lp.col_cost_), products, lp.offset_)
    builder.objective(terms, lp.sense_.name == "kMaximize")


def _blended(highs: Any, builder: Builder) -> Terms:
    """Return the weighted sum of the linear objectives, which replace the model's own objective."""
    objectives = list(map(highs.getLinearObjective, range(highs.getNumLinearObjectives())))
    if len(objectives) > 1 and not highs.getOptionValue("blend_multi_objectives")[1]:
        raise ranked_objectives()
    return blended(
        [
            (0, one.weight, builder.terms(enumerate(one.coefficients), (), one.offset))
            for one in objectives
        ]
    )


def _entries(matrix: Any) -> Iterator[tuple[int, int, float]]:
    starts, index, value = list(matrix.start_), list(matrix.index_), list(matrix.value_)
    for outer in range(len(starts) - 1):
        yield from ((outer, index[k], value[k]) for k in range(starts[outer], starts[outer + 1]))


def value_of(highs: Any, variable: Any, values: Values) -> Any:
    """Return a variable's value.

    A column's number will do, since one that was added by `addCol` has nothing else.
    """
    if isinstance(variable, int | np.integer):
        return values(int(variable))
    is_ours = type(variable).__name__ == "highs_var" and variable.highs == highs
    return values(variable.index) if is_ours else None
