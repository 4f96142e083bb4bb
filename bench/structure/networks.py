"""Fixed-charge networks: rows that conserve a flow, whose arcs binaries open."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from ..model.rounding import meant
from .inequalities import Inequalities

OUTSIDE = -1
"""The end of an arc that no row conserves. It can give or take any amount."""


@dataclass(frozen=True)
class Network:
    arcs: dict[int, tuple[int, int]]
    """Tail and head by the flow's column, which is never negative. A node is a row."""
    least: dict[int, float]
    """By node, the least that inflow minus outflow can be."""
    most: dict[int, float]

    @cached_property
    def closed(self) -> bool:
        """Whether all that is supplied has to go to the demands."""
        inside = all(OUTSIDE not in ends for ends in self.arcs.values())
        return inside and self.least == self.most and math.fsum(self.least.values()) == 0

    @cached_property
    def entering(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for j, (_, head) in self.arcs.items():
            found[head].append(j)
        return dict(found)

    @property
    def demands(self) -> dict[int, float]:
        return {node: amount for node, amount in self.least.items() if amount > 0}


def networks(rows: Inequalities) -> list[Network]:
    """Those with at least two demands and an arc that a binary opens."""
    if not any(not rows.binary[j] for j in rows.switched_by):
        return []
    signs, ranges = _conserving(rows)
    rows_of = defaultdict(list)
    for r, terms in signs.items():
        for j in terms:
            rows_of[j].append(r)
    found, seen = [], set[int]()
    for start in signs:
        # Rows are turned over until each column has opposite signs in its two.
        turn, waiting = dict[int, int](), [(start, 1)]
        while waiting:
            r, sign = waiting.pop()
            if r in seen:
                continue
            seen.add(r)
            near = [
                (s, -sign * a * signs[s][j])
                for j, a in signs[r].items()
                for s in rows_of[j]
                if s != r
            ]
            if all(turn.get(s, wanted) == wanted for s, wanted in near):
                turn[r] = sign
                waiting += near
        both = (_network(signs, ranges, {r: way * t for r, t in turn.items()}) for way in (1, -1))
        network = max(both, key=lambda each: len(each.demands))
        if len(network.demands) > 1 and not rows.switched_by.keys().isdisjoint(network.arcs):
            found.append(network)
    return found


def _conserving(
    rows: Inequalities,
) -> tuple[dict[int, dict[int, int]], dict[int, tuple[float, float]]]:
    """Rows of flows with coefficients ±1, at most two for each flow. Equations go first."""
    model, signs, ranges, uses = rows.model, {}, {}, Counter[int]()
    for each in sorted(rows.all, key=lambda each: (each.alone, each.limit >= 0)):
        unit, r = abs(next(iter(each.terms.values()))), each.row
        flows = (
            not rows.binary[j] and rows.lower[j] >= 0 and uses[j] < 2 and abs(a) == unit
            for j, a in each.terms.items()
        )
        if r not in signs and (len(each.terms) > 1 or each.limit < 0) and all(flows):
            signs[r] = {j: 1 if a > 0 else -1 for j, a in each.terms.items()}
            lower, upper = float(model.row_lower[r]), float(model.row_upper[r])
            other_side = lower if each.limit == upper else -upper
            ranges[r] = meant(other_side / unit), meant(each.limit / unit)
            uses.update(each.terms.keys())
    return signs, ranges


def _network(
    signs: dict[int, dict[int, int]], ranges: dict[int, tuple[float, float]], turn: dict[int, int]
) -> Network:
    ends: dict[int, list[int]] = defaultdict(lambda: [OUTSIDE, OUTSIDE])
    for r, way in turn.items():
        for j, sign in signs[r].items():
            ends[j][way * sign > 0] = r
    least = {r: ranges[r][0] if way > 0 else -ranges[r][1] for r, way in turn.items()}
    most = {r: ranges[r][1] if way > 0 else -ranges[r][0] for r, way in turn.items()}
    return Network({j: (tail, head) for j, (tail, head) in ends.items()}, least, most)
