"""Implied integers: continuous variables whose values are integers, or lie on a decimal grid."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from ..model.draft import Draft, Row
from ..model.rounding import noise
from ..tolerances import SOLVER_INFINITY
from .graphs import two_colourings

Pattern = tuple[tuple[int, int], ...]
"""Columns, each with a sign."""

_MAX_PLACES = 9


def grid_places(draft: Draft, columns: Collection[int]) -> int | None:
    """Return a number of decimals that every vertex has in these columns, once all others are
    integral.

    That is certain if their part of the matrix is totally unimodular. None if this cannot be shown.
    """
    chosen = set(columns)
    if any(not chosen.isdisjoint(terms.factors()) for terms in draft.all_terms()):
        return None
    numbers = {end for j in chosen for end in (draft.columns[j].lower, draft.columns[j].upper)}
    patterns = set()
    for row in draft.rows:
        if chosen.isdisjoint(row.terms.linear):
            continue
        if not (pattern := _pattern(draft, row, chosen)):
            return None
        unit = row.terms.linear[pattern[0][0]]
        coefficients = *row.terms.linear.values(), *row.terms.products.values()
        numbers.update(value / unit for value in (row.lower, row.upper, *coefficients))
        if len(pattern) > 1:
            patterns.add(pattern)
    return places_of(numbers) if _unimodular(list(patterns)) else None


def _pattern(draft: Draft, row: Row, chosen: set[int]) -> Pattern | None:
    """Return the row's signs, if the chosen columns share one coefficient and all others are
    integers.
    """
    inside = sorted((j, a) for j, a in row.terms.linear.items() if j in chosen)
    unit = inside[0][1]
    others_whole = all(draft.columns[j].integer for j in row.terms.columns() if j not in chosen)
    if not others_whole or any(abs(a) != abs(unit) for _, a in inside):
        return None
    return tuple((j, int(a / unit)) for j, a in inside)


def places_of(numbers: Iterable[float]) -> int | None:
    """Return the most decimals that any of the finite numbers has, if they are few."""
    finite = [number for number in numbers if abs(number) < SOLVER_INFINITY]
    for places in range(_MAX_PLACES + 1):
        if all(abs(x - round(x, places)) <= noise(x) for x in finite):
            return places
    return None


def _unimodular(rows: Sequence[Pattern]) -> bool:
    columns: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for r, row in enumerate(rows):
        for j, sign in row:
            columns[j].append((r, sign))
    return _network(list(columns.values())) or _network(rows)


def _network(lines: Sequence[Sequence[tuple[int, int]]]) -> bool:
    """Return whether Heller and Tompkins's condition holds: two entries per line at most, which
    flips can make opposite.
    """
    if any(len(line) > 2 for line in lines):
        return False
    edges: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (u, one), (v, other) in (line for line in lines if len(line) == 2):
        edges[u].append((v, -one * other))
        edges[v].append((u, -one * other))
    return sum(map(len, two_colourings(edges, edges.__getitem__))) == len(edges)
