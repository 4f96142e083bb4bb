"""A model's size by kinds of variable and row, and its matrix by groups. All from its arrays."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..model.model import Labels, Model
from ..structure.groups import groups
from .finding import Blocks

_MAX_GROUPS = 10


def variable_kinds(model: Model) -> dict[str, int]:
    binary = model.binary
    kinds = {"binary": binary, "integer": model.integer & ~binary, "continuous": ~model.integer}
    return {kind: int(columns.sum()) for kind, columns in kinds.items() if columns.any()}


def row_kinds(model: Model) -> dict[str, int]:
    """Count the rows of each kind. A row is of the first kind that fits."""
    (row, column, value), count = model.entries, len(model.row_lower)
    length, binaries = np.diff(model.starts), np.bincount(row, model.binary[column], count)
    largest = np.zeros(count)
    np.maximum.at(largest, row, abs(value))
    even = np.bincount(row, abs(value) == largest[row], count) == length
    kinds = {
        "with products": np.isin(np.arange(count), model.products.row),
        "counting binaries": (binaries == length) & even,
        "weighing binaries": binaries == length,
        "tying binaries to other variables": binaries > 0,
        "without binaries": binaries == 0,
    }
    first = np.bincount(np.argmax(list(kinds.values()), axis=0), minlength=len(kinds))
    return {kind: int(amount) for kind, amount in zip(kinds, first, strict=True) if amount}


def blocks(model: Model) -> Blocks:
    by_column, by_row = groups(model)
    rows, row_place = _grouped(model.rows, by_row)
    columns, column_place = _grouped(model.columns, by_column)
    counts = np.zeros((len(rows), len(columns)), dtype=int)
    places = (
        np.array(row_place, int)[model.entries.row],
        np.array(column_place, int)[model.entries.column],
    )
    np.add.at(counts, places, 1)
    return Blocks(rows, columns, counts.tolist())


def _grouped(labels: Labels, by_structure: Sequence[int]) -> tuple[list[str], list[int]]:
    """Return titles and each item's group, by name if the names form useful groups."""
    keys: Sequence[object] = labels.groups
    distinct = len(set(labels.groups))
    if not (named := distinct > 1 and (distinct <= _MAX_GROUPS or distinct < len(keys) / 4)):
        keys = by_structure
    largest = Counter(keys).most_common(_MAX_GROUPS)
    example = dict(zip(keys[::-1], labels.names[::-1], strict=True))
    titles = [f"{key if named else f'like {example[key]}'} ({size:,})" for key, size in largest]
    if rest := len(keys) - sum(size for _, size in largest):
        titles.append(f"others ({rest:,})")
    place = {key: number for number, (key, _) in enumerate(largest)}
    return titles, [place.get(key, len(largest)) for key in keys]
