"""Recognise columns that rows tie to the product of two others, as McCormick's rows do."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

from ..model.draft import Draft, Row, Terms
from ..model.rounding import meant

_MAX_PARTNERS = 6


@dataclass(frozen=True)
class Link:
    """At whole factors, `rows` allow column = first·second, and forbid more or less."""

    column: int
    first: int
    """Binary."""
    second: int
    rows: tuple[int, ...]
    exact: bool
    """False if they forbid only one of the two, and all else pushes the column against that."""


def uses_of(draft: Draft) -> dict[int, list[int]]:
    """The rows that each column has a linear term in."""
    uses = defaultdict(list)
    for r, row in enumerate(draft.rows):
        for j in row.terms.linear:
            uses[j].append(r)
    return uses


def entangled(draft: Draft) -> set[int]:
    """The columns that are declared variables, factors of a product, or in an ordered set."""
    found = {j for own in draft.own for j in own.linear}
    found |= {j for terms in draft.all_terms() for both in terms.products for j in both}
    return found | {j for sos in draft.sos for j in sos.columns}


def pushes(draft: Draft, column: int, rows: list[int]) -> set[int]:
    """The directions, 1 or −1, in which the objective or these rows would like the column."""
    found = set()
    if cost := draft.objective.linear.get(column):
        found.add(1 if (cost > 0) == draft.maximize else -1)
    return found.union(*(favours(draft.rows[r], column) for r in rows))


def favours(row: Row, column: int) -> set[int]:
    """The directions in which the column helps to satisfy a side of the row."""
    sign = 1 if row.terms.linear[column] > 0 else -1
    sides = (sign, row.lower), (-sign, row.upper)
    return {direction for direction, side in sides if math.isfinite(side)}


def links(draft: Draft) -> list[Link]:
    """No column of one link is a factor of another."""
    uses, taken, found = uses_of(draft), entangled(draft), []
    linked: set[int] = set()
    # A factor is in the rows of all its products, so the columns in fewest rows go first.
    for column in sorted(uses, key=lambda j: len(uses[j])):
        if column in taken:
            continue
        for link in _candidates(draft, column, uses[column]):
            if linked.isdisjoint((link.first, link.second)):
                found.append(link)
                linked.add(column)
                taken |= {link.first, link.second}
                break
    return sorted(found, key=lambda link: link.column)


def _candidates(draft: Draft, z: int, uses: list[int]) -> Iterator[Link]:
    rows = draft.rows
    short = [r for r in uses if len(rows[r].terms.linear) <= 3 and not rows[r].terms.products]
    partners = {j for r in short for j in rows[r].terms.linear} - {z}
    if len(partners) > _MAX_PARTNERS or not short:
        return
    for both in combinations(sorted(partners), 2):
        x, y = both if draft.columns[both[0]].binary else both[::-1]
        if not draft.columns[x].binary:
            continue
        own = [r for r in short if rows[r].terms.linear.keys() <= {z, x, y}]
        own = [r for r in own if _allows(draft, rows[r], z, x, y)]
        if held := _held(draft, [rows[r] for r in own], z, x, y):
            pushed = pushes(draft, z, [r for r in uses if r not in own])
            if pushed <= held:
                yield Link(z, x, y, tuple(own), len(held) == 2)


def _corners(draft: Draft, x: int, y: int) -> list[tuple[float, float]]:
    return list(product((0.0, 1.0), (draft.columns[y].lower, draft.columns[y].upper)))


def _slacks(row: Row, z: int, x: int, y: int, at: tuple[float, float]) -> tuple[float, float]:
    """How far x·y is below the row's upper side and above its lower one, in units of z."""
    linear, unit = row.terms.linear, abs(row.terms.linear[z])
    terms = [linear[z] * at[0] * at[1], linear.get(x, 0) * at[0], linear.get(y, 0) * at[1]]
    size = max(map(abs, terms)) / unit
    below, above = (-math.fsum([*terms, -side]) / unit for side in (row.upper, row.lower))
    return meant(below, size), meant(-above, size)


def _allows(draft: Draft, row: Row, z: int, x: int, y: int) -> bool:
    bounded = math.isfinite(draft.columns[y].upper - draft.columns[y].lower)
    return bounded and all(min(_slacks(row, z, x, y, at)) >= 0 for at in _corners(draft, x, y))


def _held(draft: Draft, rows: list[Row], z: int, x: int, y: int) -> set[int]:
    """The directions in which these rows and its bounds keep z from leaving x·y."""
    column, other, corners = draft.columns[z], draft.columns[y], _corners(draft, x, y)
    if not math.isfinite(other.upper - other.lower):
        return set()
    if column.integer > other.integer or any(
        not column.lower <= a * b <= column.upper for a, b in corners
    ):
        return set()
    rows = [*rows, Row("", "", column.lower, Terms({z: 1.0}), column.upper)]
    # Between the ends of a continuous factor, a row is tight only if it is so at both.
    stretches = [[at] for at in corners] if other.binary else [corners[:2], corners[2:]]

    def tight(row: Row, direction: int, stretch: list[tuple[float, float]]) -> bool:
        side = int(row.terms.linear[z] * direction < 0)
        return all(_slacks(row, z, x, y, at)[side] == 0 for at in stretch)

    return {d for d in (1, -1) if all(any(tight(r, d, s) for r in rows) for s in stretches)}
