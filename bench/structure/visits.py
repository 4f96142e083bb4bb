"""The optional nodes of a route, and the binaries that tell whether each is visited.

    Σ x(·, v) ≤ visit(v)      Σ x(v, ·) ≤ visit(v)

visit(v) is one binary or a sum of binaries, such as that of all arcs that enter v. It takes the
right side of each row Σ x ≤ Σ x′ on the node's arcs, and tests whether that covers all of them.
"""

from collections import defaultdict
from collections.abc import Iterator

from .inequalities import Inequalities
from .ranks import Ranks

Visits = dict[int, frozenset[int]]
"""It maps nodes to binaries, of which one at least is 1 if an arc enters or leaves the node."""


def visits(rows: Inequalities, route: Ranks) -> Visits:
    arcs_at = defaultdict(set)
    for arc in route.arcs:
        arcs_at[arc.tail].add(arc.binary)
        arcs_at[arc.head].add(arc.binary)
    shortest_cover = {
        node: min(_covers(rows, arcs), key=len, default=None) for node, arcs in arcs_at.items()
    }
    return {node: binaries for node, binaries in shortest_cover.items() if binaries}


def _covers(rows: Inequalities, arcs: set[int]) -> Iterator[frozenset[int]]:
    """Yield each right side that is positive whenever one of the arcs is 1."""
    covered_by = defaultdict[frozenset[int], set[int]](set)
    for inequality in dict.fromkeys(one for arc in sorted(arcs) for one in rows.of[arc]):
        if inequality.limit == 0 and rows.count_limit(inequality) == 0:
            right = frozenset(j for j, a in inequality.terms.items() if a < 0)
            covered_by[right].update(inequality.terms)
    return (right for right, covered in covered_by.items() if arcs <= covered)
