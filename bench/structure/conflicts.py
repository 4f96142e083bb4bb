"""Rows that keep two binaries from being 1 together, and cliques of such pairs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..model.rounding import meant
from .inequalities import Inequalities

Pairs = dict[tuple[int, int], list[int]]
"""Two binaries, with the rows that say only that they conflict."""


def conflicts(rows: Inequalities) -> dict[int | None, Pairs]:
    """Rows x + x′ ≤ y by their binary y, and rows x + x′ ≤ 1 under None."""
    found: dict[int | None, Pairs] = defaultdict(dict)
    for each in (each for each in rows.all if each.alone and len(each.terms) <= 3):
        terms = each.terms
        positive = sorted(j for j, a in terms.items() if a > 0)
        if len(positive) != 2 or not all(rows.binary[j] for j in terms):
            continue
        (u, v), y = positive, next((j for j, a in terms.items() if a < 0), None)
        room = each.limit if y is None else -terms[y] * (each.limit == 0)
        if terms[u] == terms[v] and 1 <= meant(room / terms[u]) < 1.999:
            found[y].setdefault((u, v), []).append(each.row)
    return dict(found)


def clique_cover(edges: Iterable[tuple[int, int]]) -> Iterator[list[int]]:
    """Maximal cliques that hold every edge. Each grows by the vertex that covers most new ones."""
    near: dict[int, set[int]] = defaultdict(set)
    for u, v in edges:
        near[u].add(v)
        near[v].add(u)
    uncovered = {u: set(others) for u, others in near.items()}
    for u in sorted(near, key=lambda u: -len(near[u])):
        while uncovered[u]:
            clique = [u, min(uncovered[u])]
            gains = {w: sum(w in uncovered[v] for v in clique) for w in near[u] & near[clique[1]]}
            while gains:
                clique.append(v := max(gains, key=gains.__getitem__))
                gains = {w: gain + (w in uncovered[v]) for w, gain in gains.items() if w in near[v]}
            for v in clique:
                uncovered[v].difference_update(clique)
            yield clique


def large_clique(near: list[int], vertices: list[int], most_nodes: int = 2000) -> list[int]:
    """A largest one, if the search ends within `most_nodes`. `near` has neighbours as bits."""
    best: list[int] = []
    waiting = [(best, vertices)]
    while waiting and (most_nodes := most_nodes - 1) + len(vertices) > 0:
        clique, others = waiting.pop()
        best = max(best, clique, key=len)
        if others and len(clique) + len(others) > len(best):
            v, *rest = others
            waiting += [(clique, rest), ([*clique, v], [w for w in rest if near[v] >> w & 1])]
    return best
