"""Ranks or loads at the nodes of a route, tied to its arcs as by Miller, Tucker and Zemlin."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ..model.rounding import meant
from .differences import Difference, components
from .inequalities import Inequalities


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
    """

    loads: dict[int, float]
    """By node, which is the column of its rank. All 1 if there is no capacity."""
    capacity: float
    """The most that the loads of one path add up to."""
    arcs: list[Arc]

    @property
    def capacitated(self) -> bool:
        return sum(self.loads.values()) > self.capacity


def ranks(rows: Inequalities, found: list[Difference]) -> list[Ranks]:
    steps: dict[tuple[int, int, int], Arc] = {}
    for each in found:
        for y in (y for y, a in each.binaries.items() if a > 0):
            place, step = (each.tail, each.head, y), each.lag(y)
            if step > (steps[place].step if place in steps else 1e-6):
                steps[place] = Arc(*place, step, each.inequality.row)
    entering, leaving = defaultdict(list), defaultdict(list)
    for arc in steps.values():
        leaving[arc.tail].append(arc)
        entering[arc.head].append(arc)

    def single(arcs: list[Arc]) -> bool:
        binaries = {arc.binary for arc in arcs}
        return len(binaries) == len(arcs) and rows.at_most_one(binaries)

    nodes = {v for v in {*entering, *leaving} if single(entering[v]) and single(leaving[v])}
    arcs = [arc for arc in steps.values() if arc.tail in nodes and arc.head in nodes]
    if not arcs:
        return []
    part, routes = components(len(rows.lower), (arc[:2] for arc in arcs)), defaultdict(list)
    for arc in arcs:
        routes[part[arc.tail]].append(arc)
    return [
        _with_loads(rows, own, entering)
        for own in routes.values()
        if len({arc.binary for arc in own}) == len(own) > len({v for arc in own for v in arc[:2]})
    ]


def _with_loads(rows: Inequalities, arcs: list[Arc], entering: dict[int, list[Arc]]) -> Ranks:
    """A node's load is the least step into it, or else out of it: whichever fills paths sooner."""
    nodes = sorted({v for arc in arcs for v in arc[:2]})
    lower = {v: _least_rank(rows, v, entering) for v in nodes}
    upper = {v: meant(rows.implied[1][v]) for v in nodes}
    options = [Ranks(dict.fromkeys(nodes, 1.0), len(nodes), arcs)]
    for end in 1, 0:
        least: dict[int, float] = {}
        for arc in arcs:
            node = arc.head if end else arc.tail
            least[node] = min(arc.step, least.get(node, math.inf))
        loads = {v: least.get(v, 0.0) for v in nodes}
        top = max(upper[v] + loads[v] * (1 - end) for v in nodes)
        bottom = min(lower[v] - loads[v] * end for v in nodes)
        if max(abs(top), abs(bottom)) < 1e9 and top - bottom >= max(loads.values()):
            options.append(Ranks(loads, meant(top - bottom), arcs))
    return max(options, key=lambda each: sum(each.loads.values()) / each.capacity)


def _least_rank(rows: Inequalities, node: int, entering: dict[int, list[Arc]]) -> float:
    """Its lower bound or, if some arc must enter it, the least that any such arc allows."""
    lower = rows.implied[0]
    after = {arc.binary: lower[arc.tail] + arc.step for arc in entering[node]}
    for each in rows.of[node]:  # such as load ≥ demand·x, for the arc from the depot
        if len(each.terms) == 2 and (unit := -each.terms[node]) > 0:
            ((y, a),) = ((j, a) for j, a in each.terms.items() if j != node)
            if rows.binary[y] and a > 0:
                after[y] = max(after.get(y, -math.inf), (a - each.limit) / unit)
    entered = rows.fewest_ones(after) >= 1
    return meant(max(lower[node], min(after.values()) if entered else -math.inf))
