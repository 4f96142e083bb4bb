"""Fixed-charge networks.

    Σ f(·, v) − Σ f(v, ·) = demand(v)      f(a) ≤ M·y(a)

It collects rows with coefficients ±1 in which each flow is at most twice, and turns them so that
each flow has opposite signs in its two rows.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from ..model.rounding import without_noise
from .graphs import strong_components, two_colourings
from .inequalities import Inequalities

OUTSIDE = -1
"""The end of an arc that no row conserves. It can give or take any amount."""


@dataclass(frozen=True)
class Network:
    arcs: dict[int, tuple[int, int]]
    """Tail and head by the flow's column, which is never negative. A node is a row."""
    least: dict[int, float]
    """It maps each node to the least value of its inflow minus its outflow."""
    most: dict[int, float]

    @cached_property
    def closed(self) -> bool:
        """Return whether all that is supplied has to go to the demands."""
        inside = all(OUTSIDE not in ends for ends in self.arcs.values())
        return inside and self.least == self.most and math.fsum(self.least.values()) == 0

    @cached_property
    def entering(self) -> dict[int, list[int]]:
        arcs = defaultdict(list)
        for j, (_, head) in self.arcs.items():
            arcs[head].append(j)
        return dict(arcs)

    @cached_property
    def has_cycles(self) -> bool:
        inside = [ends for ends in self.arcs.values() if OUTSIDE not in ends]
        part = strong_components(max(self.least) + 1, inside)
        return any(part[tail] == part[head] for tail, head in inside)

    @property
    def demands(self) -> dict[int, float]:
        return {node: amount for node, amount in self.least.items() if amount > 0}


Signs = dict[int, dict[int, int]]
"""It maps each row and column to 1 or −1."""
Ranges = dict[int, tuple[float, float]]
"""It maps each row to the least and the greatest value of its sum."""


def networks(rows: Inequalities) -> list[Network]:
    """Return the networks with at least two demands and an arc that a binary opens."""
    if all(rows.binary[j] for j in rows.switched_by):
        return []
    signs, ranges = _conserving(rows)
    with_fixed_charges = []
    for turn in _turns(signs):
        opposite = {r: -way for r, way in turn.items()}
        both_ways = _network(signs, ranges, turn), _network(signs, ranges, opposite)
        network = max(both_ways, key=lambda one: len(one.demands))
        if len(network.demands) > 1 and not rows.switched_by.keys().isdisjoint(network.arcs):
            with_fixed_charges.append(network)
    return with_fixed_charges


def _turns(signs: Signs) -> list[dict[int, int]]:
    """Return a factor 1 or −1 for each network row, so that each flow has opposite signs."""
    rows_of = defaultdict(list)
    for r, terms in signs.items():
        for j in terms:
            rows_of[j].append(r)

    def neighbours(r: int) -> list[tuple[int, int]]:
        return [(s, -a * signs[s][j]) for j, a in signs[r].items() for s in rows_of[j] if s != r]

    return two_colourings(signs, neighbours)


def _conserving(rows: Inequalities) -> tuple[Signs, Ranges]:
    """Return the rows of flows with coefficients ±1, at most two for each flow.

    Equations go first.
    """
    model, signs, ranges, uses = rows.model, Signs(), Ranges(), Counter[int]()
    for inequality in sorted(rows.all, key=lambda one: (one.alone, one.limit >= 0)):
        r, terms, limit = inequality.row, inequality.terms, inequality.limit
        unit = abs(next(iter(terms.values())))
        is_flow = (
            not rows.binary[j] and rows.lower[j] >= 0 and uses[j] < 2 and abs(a) == unit
            for j, a in terms.items()
        )
        only_a_bound = len(terms) == 1 and limit >= 0
        if r in signs or only_a_bound or not all(is_flow):
            continue
        signs[r] = {j: 1 if a > 0 else -1 for j, a in terms.items()}
        lower, upper = float(model.row_lower[r]), float(model.row_upper[r])
        other_side = lower if limit == upper else -upper
        ranges[r] = without_noise(other_side / unit), without_noise(limit / unit)
        uses.update(terms.keys())
    return signs, ranges


def _network(signs: Signs, ranges: Ranges, turn: dict[int, int]) -> Network:
    arcs: dict[int, tuple[int, int]] = {}
    least, most = {}, {}
    for node, way in turn.items():
        low, high = ranges[node]
        least[node], most[node] = (low, high) if way > 0 else (-high, -low)
        for j, sign in signs[node].items():
            tail, head = arcs.get(j, (OUTSIDE, OUTSIDE))
            arcs[j] = (tail, node) if way * sign > 0 else (node, head)
    return Network(arcs, least, most)
