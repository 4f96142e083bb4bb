"""Rows that forbid cycles by ranks, on any directed graph:

    rank(j) ≥ rank(i) + 1 − M·(1 − x(i, j))      or      rank(j) ≥ rank(i) + 1 − M·cut(i, j)

Each is a difference of two ranks with one binary, which makes the rank rise at one of its values.
A binary that makes a rank rise at both its values orders two items. It counts only if it has a cost
or is in other rows, since the LP relaxation can set it to 1/2 at no loss otherwise.
"""

from collections import Counter
from typing import NamedTuple

from ..tolerances import exceeds
from .differences import Difference
from .graphs import strong_components
from .inequalities import Inequalities


class RisingArc(NamedTuple):
    """If the binary has this value, the head's rank is above the tail's."""

    tail: int
    head: int
    binary: int
    value: int
    row: int


def arcs_on_cycles(
    rows: Inequalities, differences: list[Difference], knrank_rows: set[int]
) -> list[RisingArc]:
    """Return the rising arcs that lie on a cycle, apart from those of the known rows."""
    arcs = [arc for one in differences if (arc := _rising_arc(one)) and arc.row not in knrank_rows]
    rank_rows = {arc.row for arc in arcs}
    values = Counter(binary for binary, _ in {(arc.binary, arc.value) for arc in arcs})
    arcs = [
        arc
        for arc in arcs
        if values[arc.binary] == 1 or _is_used_elsewhere(rows, arc.binary, rank_rows)
    ]
    if not arcs:
        return []
    part = strong_components(len(rows.lower), (arc[:2] for arc in arcs))
    return [arc for arc in arcs if part[arc.tail] == part[arc.head]]


def _is_used_elsewhere(rows: Inequalities, binary: int, rank_rows: set[int]) -> bool:
    """Return whether the binary has a cost, or is in a row that is not one of the ranks'."""
    in_others = any(inequality.row not in rank_rows for inequality in rows.of[binary])
    return bool(rows.model.cost[binary]) or in_others


def _rising_arc(difference: Difference) -> RisingArc | None:
    if len(difference.binaries) != 1:
        return None
    ((binary, factor),) = difference.binaries.items()
    value = 1 if factor > 0 else 0
    if not exceeds(difference.lag(binary, value), 0):
        return None
    return RisingArc(difference.tail, difference.head, binary, value, difference.inequality.row)
