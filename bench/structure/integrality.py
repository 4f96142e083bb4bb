"""When continuous columns take whole values, or values on a decimal grid, without being told to."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from ..model.draft import Draft
from ..model.rounding import noise

Pattern = tuple[tuple[int, int], ...]
"""Columns, each with a sign."""

_MAX_PLACES = 9


def grid_places(
    draft: Draft, columns: Collection[int], ignored: Collection[int] = ()
) -> int | None:
    """A number of decimals that every vertex has in these columns, once all others are whole.

    That is certain if their part of the matrix is totally unimodular. None if this cannot be shown.
    `ignored` rows are left out.
    """
    chosen = set(columns)
    numbers = {end for j in chosen for end in (draft.columns[j].lower, draft.columns[j].upper)}
    patterns = set()
    if any(not chosen.isdisjoint(both) for terms in draft.all_terms() for both in terms.products):
        return None
    for r, row in enumerate(draft.rows):
        inside = sorted((j, a) for j, a in row.terms.linear.items() if j in chosen)
        if not inside or r in ignored:
            continue
        unit, outside = inside[0][1], [j for j in row.terms.linear if j not in chosen]
        outside += [j for both in row.terms.products for j in both]
        if any(abs(a) != abs(unit) for _, a in inside):
            return None
        if not all(draft.columns[j].integer for j in outside):
            return None
        factors = *row.terms.linear.values(), *row.terms.products.values()
        numbers.update(value / unit for value in (row.lower, row.upper, *factors))
        if len(inside) > 1:
            patterns.add(tuple((j, int(a / unit)) for j, a in inside))
    return places_of(numbers) if _unimodular(list(patterns)) else None


def places_of(numbers: Iterable[float]) -> int | None:
    """The most decimals that any of the finite numbers has, if they are few."""
    finite = [number for number in numbers if abs(number) < 1e20]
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
    """Heller and Tompkins: each line has two entries at most, and flips can make them opposite."""
    if any(len(line) > 2 for line in lines):
        return False
    edges: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (u, one), (v, other) in (line for line in lines if len(line) == 2):
        edges[u].append((v, -one * other))
        edges[v].append((u, -one * other))
    flip: dict[int, int] = {}
    for start in edges:
        waiting = [] if start in flip else [(start, 1)]
        while waiting:
            node, wanted = waiting.pop()
            if node not in flip:
                flip[node] = wanted
                waiting += [(other, wanted * relation) for other, relation in edges[node]]
            elif flip[node] != wanted:
                return False
    return True
