"""Helper variables: columns that rows tie to an expression in other columns."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.draft import Draft, Row, Terms


@dataclass(frozen=True, slots=True)
class Helper:
    """At integer points, `rows` allow column = `value`, and forbid more or less.

    A recipe declares those that it makes, and `products` recognises those that a modeller wrote.
    """

    column: int
    value: Terms
    rows: tuple[int, ...]
    exact: bool = True
    """False if they forbid only one of the two, and all else pushes the column against that."""


def uses_of(draft: Draft) -> dict[int, list[int]]:
    """Return the rows that each column has a linear term in."""
    uses = defaultdict(list)
    for r, row in enumerate(draft.rows):
        for j in row.terms.linear:
            uses[j].append(r)
    return uses


def pushes(draft: Draft, column: int, rows: Iterable[int]) -> set[int]:
    """Return the directions, 1 or −1, in which the objective or these rows push the column."""
    directions = set()
    if cost := draft.objective.linear.get(column):
        directions.add(1 if (cost > 0) == draft.maximize else -1)
    return directions.union(*(favours(draft.rows[r], column) for r in rows))


def favours(row: Row, column: int) -> set[int]:
    """Return the directions in which the column helps to satisfy a side of the row."""
    sign = 1 if row.terms.linear[column] > 0 else -1
    sides = (sign, row.lower), (-sign, row.upper)
    return {direction for direction, side in sides if math.isfinite(side)}
