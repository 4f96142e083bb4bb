"""Ranks or loads at the nodes of a route, as by Miller, Tucker and Zemlin.

    u(j) ≥ u(i) + d(j) − M·(1 − x(i, j))      Σ x(·, j) ≤ 1      Σ x(j, ·) ≤ 1

Each difference that a binary makes rise is an arc. A node of a route counts if at most one arc can
enter it and at most one can leave it. For a tree, such as a spanning tree, one of those is enough.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from operator import attrgetter
from typing import NamedTuple

from ..model.rounding import without_noise
from ..tolerances import exceeds
from .differences import Difference
from .graphs import components
from .inequalities import Inequalities

_MAX_RANK = 1e9
"""A larger bound on a rank is a big-M, and no capacity."""
_TAIL, _HEAD = attrgetter("tail"), attrgetter("head")


class Arc(NamedTuple):
    """If the binary is 1, the head's rank is above the tail's by at least `step`."""

    tail: int
    head: int
    binary: int
    step: float
    row: int


@dataclass(frozen=True)
class Ranks:
    """In every solution, the arcs that are 1 form paths with no node in common, and no cycle.

    That is so because ranks rise along arcs, and at most one arc enters or leaves each node.
    Those that `trees` returns form a forest, whose paths may branch.
    """

    loads: dict[int, float]
    """The keys are nodes, each known by the column of its rank.

    Without a capacity, all loads are 1.
    """
    capacity: float
    """The most that the loads of one path add up to."""
    arcs: list[Arc]

    @property
    def has_cycles(self) -> bool:
        """Return whether the arcs can form a cycle.

        If not, the ranks have no subtour to prevent.
        """
        sorter = TopologicalSorter[int]()
        for arc in self.arcs:
            sorter.add(arc.head, arc.tail)
        try:
            sorter.prepare()
        except CycleError:
            return True
        return False

    @property
    def capacitated(self) -> bool:
        return sum(self.loads.values()) > self.capacity


def ranks(rows: Inequalities, arcs: list[Arc]) -> list[Ranks]:
    entering, leaving = _by_node(arcs, _HEAD), _by_node(arcs, _TAIL)
    nodes = {
        node
        for node in {*entering, *leaving}
        if _one_at_most(rows, entering[node]) and _one_at_most(rows, leaving[node])
    }
    arcs = [arc for arc in arcs if arc.tail in nodes and arc.head in nodes]
    return [_with_loads(rows, route, entering) for route in _routes(arcs, len(rows.lower))]


def trees(rows: Inequalities, arcs: list[Arc]) -> list[Ranks]:
    """Return the graphs with a cycle in which each node has one parent at most.

    The arcs point away from the parent, or else all towards it.
    """
    to_children, to_parents = (_exclusive(rows, _by_node(arcs, end)) for end in (_HEAD, _TAIL))
    parts = _routes(max(to_children, to_parents, key=len), len(rows.lower))
    return [tree for tree in map(_without_loads, parts) if tree.has_cycles]


def _by_node(arcs: list[Arc], end: Callable[[Arc], int]) -> dict[int, list[Arc]]:
    by_node = defaultdict(list)
    for arc in arcs:
        by_node[end(arc)].append(arc)
    return by_node


def _exclusive(rows: Inequalities, by_node: dict[int, list[Arc]]) -> list[Arc]:
    """Return the arcs of each node at which at most one arc can be 1."""
    return [arc for arcs in by_node.values() if _one_at_most(rows, arcs) for arc in arcs]


def ranked_arcs(differences: list[Difference]) -> list[Arc]:
    """Return an arc for each two nodes and binary, from the row with the largest step."""
    arcs: dict[tuple[int, int, int], Arc] = {}
    for difference in differences:
        for binary in (y for y, a in difference.binaries.items() if a > 0):
            key, step = (difference.tail, difference.head, binary), difference.lag(binary)
            if exceeds(step, 0) and (key not in arcs or step > arcs[key].step):
                arcs[key] = Arc(*key, step, difference.inequality.row)
    return list(arcs.values())


def _one_at_most(rows: Inequalities, arcs: list[Arc]) -> bool:
    binaries = {arc.binary for arc in arcs}
    return len(binaries) == len(arcs) and rows.at_most_one(binaries)


def _routes(arcs: list[Arc], width: int) -> Iterator[list[Arc]]:
    """Return the connected parts with a choice of arcs, each of which has a binary of its own."""
    part, by_part = components(width, (arc[:2] for arc in arcs)), defaultdict(list)
    for arc in arcs:
        by_part[part[arc.tail]].append(arc)
    for route in by_part.values():
        nodes = {node for arc in route for node in (arc.tail, arc.head)}
        if len({arc.binary for arc in route}) == len(route) > len(nodes):
            yield route


def _without_loads(arcs: list[Arc]) -> Ranks:
    nodes = sorted({node for arc in arcs for node in (arc.tail, arc.head)})
    return Ranks(dict.fromkeys(nodes, 1.0), len(nodes), arcs)


def _with_loads(rows: Inequalities, arcs: list[Arc], entering: dict[int, list[Arc]]) -> Ranks:
    """Return the route with its loads.

    A node's load is the least step into it, or else out of it: whichever fills paths sooner.
    """
    uncapacitated = _without_loads(arcs)
    nodes = list(uncapacitated.loads)
    lower = {v: _least_rank(rows, v, entering) for v in nodes}
    upper = {v: without_noise(rows.implied[1][v]) for v in nodes}
    steps_in = _least_steps(nodes, ((arc.head, arc.step) for arc in arcs))
    steps_out = _least_steps(nodes, ((arc.tail, arc.step) for arc in arcs))
    readings = [
        (steps_in, min(lower[v] - steps_in[v] for v in nodes), max(upper.values())),
        (steps_out, min(lower.values()), max(upper[v] + steps_out[v] for v in nodes)),
    ]
    options = [uncapacitated]
    for loads, empty, full in readings:
        if max(abs(empty), abs(full)) < _MAX_RANK and full - empty >= max(loads.values()):
            options.append(Ranks(loads, without_noise(full - empty), arcs))
    return max(options, key=lambda option: sum(option.loads.values()) / option.capacity)


def _least_steps(nodes: list[int], steps: Iterable[tuple[int, float]]) -> dict[int, float]:
    least: dict[int, float] = {}
    for node, step in steps:
        least[node] = min(step, least.get(node, math.inf))
    return {node: least.get(node, 0.0) for node in nodes}


def _least_rank(rows: Inequalities, node: int, entering: dict[int, list[Arc]]) -> float:
    """Return a node's lower bound or, if some arc must enter it, the least that any such arc
    allows.
    """
    lower = rows.implied[0]
    after = {arc.binary: lower[arc.tail] + arc.step for arc in entering[node]}
    for inequality in rows.of[node]:  # such as load ≥ demand·x, for the arc from the depot
        if len(inequality.terms) == 2 and (unit := -inequality.terms[node]) > 0:
            ((y, a),) = ((j, a) for j, a in inequality.terms.items() if j != node)
            if rows.binary[y] and a > 0:
                after[y] = max(after.get(y, -math.inf), (a - inequality.limit) / unit)
    entered = rows.fewest_ones(after) >= 1
    return without_noise(max(lower[node], min(after.values()) if entered else -math.inf))
