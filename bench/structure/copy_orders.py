"""A modeller's own symmetry-breaking rows, which only put interchangeable copies in order.

    y(k + 1) ≤ y(k)      or      Σ w(i)·x(i, k + 1) ≤ Σ w(i)·x(i, k)

A row is a suspect if its two sides have like variables with like coefficients. The suspects are
left out, and the rest is searched for copies. A suspect is confirmed if it compares one sum in two
of those copies. The search is repeated without the others, until every suspect is confirmed.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from ..model.editing import without_rows
from ..model.model import Ints
from .inequalities import Inequalities, Inequality
from .symmetry import symmetries

_MOST_SEARCHES = 3


@dataclass(frozen=True, eq=False)
class CopyOrder:
    """Without `rows`, the copies are interchangeable. Sorting them by a key satisfies `rows`."""

    table: Ints
    """It has a line of columns for every copy, in matching order."""
    key: dict[int, float]
    """It maps places in a line to their weights in the key."""
    rising: list[int]
    """The rows hold if the key rises along these copies."""
    rows: list[Inequality]


class _Comparison(NamedTuple):
    """The row says that the key of one copy is at most that of another."""

    row: Inequality
    key: frozenset[tuple[int, float]]
    smaller: int
    larger: int


def copy_orders(rows: Inequalities) -> list[CopyOrder]:
    suspects = [row for row in rows.all if _has_like_sides(rows, row)]
    for _ in range(_MOST_SEARCHES):
        orders = list(_orders_without(rows, suspects)) if suspects else []
        confirmed = [row for order in orders for row in order.rows]
        if len(confirmed) == len(suspects):
            return orders
        suspects = confirmed
    return []


def _has_like_sides(rows: Inequalities, row: Inequality) -> bool:
    def side(sign: int) -> Counter[tuple[float, ...]]:
        return Counter(
            (abs(a), rows.lower[j], rows.upper[j], rows.integer[j], rows.model.cost[j])
            for j, a in row.terms.items()
            if sign * a > 0
        )

    return row.alone and row.limit == 0 and len(row.terms) % 2 == 0 and side(1) == side(-1)


def _orders_without(rows: Inequalities, suspects: Sequence[Inequality]) -> Iterator[CopyOrder]:
    is_suspect = np.isin(np.arange(len(rows.model.row_lower)), [one.row for one in suspects])
    rest = Inequalities(without_rows(rows.model, is_suspect))
    for table in symmetries(rest).tables:
        place = {j: (copy, k) for copy, js in enumerate(table.tolist()) for k, j in enumerate(js)}
        comparisons = [found for row in suspects if (found := _comparison(row, place))]
        if comparisons and (order := _order(table, comparisons)):
            yield order


def _comparison(row: Inequality, place: dict[int, tuple[int, int]]) -> _Comparison | None:
    """Return the row as a comparison of two copies, if it is one."""
    if not row.terms.keys() <= place.keys():
        return None
    smaller, larger = (
        {place[j]: abs(a) for j, a in row.terms.items() if sign * a > 0} for sign in (1, -1)
    )
    copies = [{copy for copy, _ in side} for side in (smaller, larger)]
    keys = {frozenset((k, a) for (_, k), a in side.items()) for side in (smaller, larger)}
    if len(keys) > 1 or any(len(of_side) != 1 for of_side in copies):
        return None
    return _Comparison(row, keys.pop(), copies[0].pop(), copies[1].pop())


def _order(table: Ints, comparisons: list[_Comparison]) -> CopyOrder | None:
    """Return the order, unless the rows compare several keys or compare copies in a circle."""
    keys = {comparison.key for comparison in comparisons}
    if len(keys) > 1:
        return None
    sorter = TopologicalSorter[int](dict.fromkeys(range(len(table)), ()))
    for comparison in comparisons:
        sorter.add(comparison.larger, comparison.smaller)
    try:
        rising = list(sorter.static_order())
    except CycleError:
        return None
    return CopyOrder(table, dict(keys.pop()), rising, [one.row for one in comparisons])
