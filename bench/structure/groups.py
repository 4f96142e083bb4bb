"""Groups of rows and of columns that play the same part, whatever their names."""

import numpy as np

from ..model.model import Ints, Model
from .symmetry import Colours, mixed

_LONG_ROW = 4
"""Rows with this many entries or more count as equally long."""


def groups(model: Model) -> tuple[list[int], list[int]]:
    """Return a number for each column and each row.

    Rows are alike if they have the same sense and the same kinds of column with the same signs,
    and are both short or both long. Columns are alike if they are of one kind, in such rows.
    """
    row, column, value = model.entries
    traits = [model.integer, model.binary, model.cost != 0]
    kinds = mixed(np.packbits(traits, axis=0, bitorder="little")[0])
    way = np.isfinite(model.row_upper).astype(int) - np.isfinite(model.row_lower)
    signs = mixed(np.sign(value).astype(int) * way[row] + 1)
    lengths = mixed(np.minimum(np.diff(model.starts), _LONG_ROW))
    rows = lengths + _sets(row, mixed(kinds[column] + signs), len(lengths))
    columns = kinds + _sets(column, mixed(rows[row] + signs), len(kinds))
    return _numbered(columns), _numbered(rows)


def _sets(owner: Ints, members: Colours, size: int) -> Colours:
    """Return a hash of each owner's set of members."""
    first = np.unique(mixed(owner) + members, return_index=True)[1]
    sums = np.zeros(size, dtype=np.uint64)
    np.add.at(sums, owner[first], members[first])
    return sums


def _numbered(colours: Colours) -> list[int]:
    return list(np.unique(colours, return_inverse=True)[1].tolist())
