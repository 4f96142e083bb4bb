"""One row of each group of a model's constraints, for a reader who has not seen its code."""

from typing import NamedTuple

import numpy as np

from .draft import Column, Row, Terms
from .model import Model
from .names import in_words

_BITS = 62
"""A set of groups of variables is held in the bits of one integer."""


class SampleRow(NamedTuple):
    formula: str
    group: str
    shape: str
    """The sense of the rows, and the groups of variables on each of their sides."""
    rows: int


def sample_rows(model: Model, most: int) -> list[SampleRow]:
    """Return the first row of each shape in each group, for the commonest ones in model order.

    A ConstraintList, or a file with no names, has rows of many shapes in a single group.
    """
    if not len(model.row_lower):
        return []
    _, firsts, counts = np.unique(_signatures(model), axis=0, return_index=True, return_counts=True)
    commonest = sorted(np.argsort(-counts, kind="stable")[:most], key=firsts.__getitem__)
    return [_sample(model, int(firsts[kind]), int(counts[kind])) for kind in commonest]


def _signatures(model: Model) -> np.ndarray:
    """Return a line of numbers for each row, which is the same for rows of one group and shape."""
    row, column, value = model.entries
    _, row_groups = np.unique(model.rows.groups, return_inverse=True)
    _, column_groups = np.unique(model.columns.groups, return_inverse=True)
    bits = 1 << (column_groups[column] % _BITS)
    sides = np.zeros((2, len(row_groups)), dtype=np.int64)
    np.bitwise_or.at(sides, ((value < 0).astype(int), row), bits)
    senses = np.isfinite(model.row_lower), np.isfinite(model.row_upper)
    return np.column_stack([row_groups, *senses, *sides])


def _sample(model: Model, place: int, rows: int) -> SampleRow:
    span = slice(model.starts[place], model.starts[place + 1])
    linear = dict(zip(model.entries.column[span].tolist(), model.entries.value[span], strict=True))
    _, first, second, factor = (part[model.products.row == place] for part in model.products)
    products = dict(zip(zip(first.tolist(), second.tolist(), strict=True), factor, strict=True))
    terms = Terms(linear, products)
    names, groups = model.columns
    columns = {j: Column(names[j], groups[j], 0, 0) for j in terms.columns()}
    row = Row("", model.rows.groups[place], model.row_lower[place], terms, model.row_upper[place])
    signs = sorted({("-" if a < 0 else "+") + groups[j] for j, a in linear.items()})
    senses = [sense for sense, _ in row.sides()]
    return SampleRow(in_words(row, columns), row.group, " ".join([*senses, *signs]), rows)
