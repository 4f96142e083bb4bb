"""Conflicts between two binaries, and cliques of such pairs.

    x + x′ ≤ 1      or      x + x′ ≤ y

Each row of two or three binaries is tested for this form. Cliques then grow greedily until they
cover all pairs.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from ..model.rounding import without_noise
from ..tolerances import exceeds
from .inequalities import Inequalities, Inequality

_MAX_NODES = 2000
"""The search for a largest clique visits so many nodes beyond its first dive."""

Graph = dict[int, set[int]]
Pairs = dict[tuple[int, int], list[int]]
"""Two binaries, with the rows that say only that they conflict."""


def conflicts(rows: Inequalities) -> dict[int | None, Pairs]:
    """Return the rows x + x′ ≤ y by their binary y, and rows x + x′ ≤ 1 under None."""
    by_switch: dict[int | None, Pairs] = defaultdict(dict)
    for inequality in rows.all:
        short = inequality.alone and len(inequality.terms) <= 3
        if short and all(rows.binary[j] for j in inequality.terms):
            for switch, pair in _as_conflict(inequality):
                by_switch[switch].setdefault(pair, []).append(inequality.row)
    return dict(by_switch)


def _as_conflict(inequality: Inequality) -> Iterator[tuple[int | None, tuple[int, int]]]:
    """Yield the row's switch and its pair, if it is a conflict."""
    terms = inequality.terms
    positive = sorted(j for j, a in terms.items() if a > 0)
    switch = next((j for j, a in terms.items() if a < 0), None)
    if len(positive) != 2 or (switch is not None and inequality.limit != 0):
        return
    u, v = positive
    room = inequality.limit if switch is None else -terms[switch]
    one_fits = without_noise(room / terms[u]) >= 1
    if terms[u] == terms[v] and one_fits and in_conflict(terms[u], terms[v], room):
        yield switch, (u, v)


def in_conflict(one: float, other: float, room: float) -> bool:
    """Return whether two binaries with these coefficients overfill a row that has this room for
    them.
    """
    return exceeds(one + other, room)


def clique_cover(edges: Iterable[tuple[int, int]]) -> Iterator[list[int]]:
    """Yield maximal cliques that hold every edge."""
    neighbours: Graph = defaultdict(set)
    for u, v in edges:
        neighbours[u].add(v)
        neighbours[v].add(u)
    uncovered = {u: set(others) for u, others in neighbours.items()}
    for u in sorted(neighbours, key=lambda u: -len(neighbours[u])):
        while uncovered[u]:
            clique = _grown([u, min(uncovered[u])], neighbours, uncovered)
            for v in clique:
                uncovered[v].difference_update(clique)
            yield clique


def _grown(edge: list[int], neighbours: Graph, uncovered: Graph) -> list[int]:
    """Return a maximal clique. A clique grows by the vertex that covers most new edges."""
    clique = list(edge)
    gains = Counter(dict.fromkeys(neighbours[edge[0]] & neighbours[edge[1]], 0))
    for member in edge:
        gains.update(uncovered[member] & gains.keys())
    while gains:
        best = max(gains, key=gains.__getitem__)
        clique.append(best)
        gains = Counter({w: gain for w, gain in gains.items() if w in neighbours[best]})
        gains.update(uncovered[best] & gains.keys())
    return clique


def large_clique(neighbours: list[int], vertices: list[int]) -> list[int]:
    """Return a largest clique, if the search ends soon enough.

    A vertex has its neighbours as bits.
    """
    best: list[int] = []
    waiting = [(best, vertices)]
    for _ in range(_MAX_NODES + len(vertices)):
        if not waiting:
            break
        clique, others = waiting.pop()
        best = max(best, clique, key=len)
        if others and len(clique) + len(others) > len(best):
            v, *rest = others
            waiting.append((clique, rest))
            waiting.append(([*clique, v], [w for w in rest if neighbours[v] >> w & 1]))
    return best
