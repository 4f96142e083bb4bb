"""Fixed-charge networks.

    Σ f(·, v) − Σ f(v, ·) = demand(v)      f(a) ≤ M·y(a)

It collects rows with coefficients ±1 in which each flow is at most twice, and turns them so that
each flow has opposite signs in its two rows. On request a demand may depend on binaries, as that of
an optional node does: Σ f(·, v) − Σ f(v, ·) = demand(v)·visit(v).
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..model.rounding import without_noise
from .graphs import strong_components, two_colourings
from .inequalities import Inequalities, Inequality

OUTSIDE = -1
"""The end of an arc that no row conserves. It can give or take any amount."""


@dataclass(frozen=True)
class Network:
    arcs: dict[int, tuple[int, int]]
    """Tail and head by the flow's column, which is never negative. A node is a row."""
    least: dict[int, float]
    """It maps each node to the least value of its inflow minus its outflow."""
    most: dict[int, float]
    optional: dict[int, dict[int, float]]
    """It maps some nodes to what each of their binaries adds to both limits."""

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

    @property
    def nodes_with_demand(self) -> set[int]:
        """Return the nodes that always have a demand, or have one if a binary is 1."""
        consumers = (node for node in self.optional if self.least[node] >= 0)
        return {
            *self.demands,
            *(node for node in consumers if max(self.optional[node].values()) > 0),
        }


class _Balance(NamedTuple):
    """least ≤ Σ signs·flow + Σ binaries·y ≤ most"""

    signs: dict[int, int]
    binaries: dict[int, float]
    least: float
    most: float


def networks(rows: Inequalities, optional_nodes: bool = False) -> list[Network]:
    """Return the networks that have an arc that a binary opens, and may gain from new rows."""
    if all(rows.binary[j] for j in rows.switched_by):
        return []
    balances = _balances(rows, optional_nodes)
    with_fixed_charges = []
    for turn in _turns({r: balance.signs for r, balance in balances.items()}):
        opposite = {r: -way for r, way in turn.items()}
        both_ways = _network(balances, turn), _network(balances, opposite)
        network = max(both_ways, key=lambda one: len(one.nodes_with_demand))
        has_switch = not rows.switched_by.keys().isdisjoint(network.arcs)
        if has_switch and _hides_its_demands(network):
            with_fixed_charges.append(network)
    return with_fixed_charges


def _hides_its_demands(network: Network) -> bool:
    """Return whether bounds alone cannot limit each flow to the one demand that it serves."""
    demands = len(network.nodes_with_demand)
    return demands > 1 or (demands == 1 and network.has_cycles)


def _turns(signs: dict[int, dict[int, int]]) -> list[dict[int, int]]:
    """Return a factor 1 or −1 for each network row, so that each flow has opposite signs."""
    rows_of = defaultdict(list)
    for r, terms in signs.items():
        for j in terms:
            rows_of[j].append(r)

    def neighbours(r: int) -> list[tuple[int, int]]:
        return [(s, -a * signs[s][j]) for j, a in signs[r].items() for s in rows_of[j] if s != r]

    return two_colourings(signs, neighbours)


def _balances(rows: Inequalities, optional_nodes: bool) -> dict[int, _Balance]:
    """Return the rows that conserve flow, at most two for each flow. Equations go first."""
    balances, uses = dict[int, _Balance](), Counter[int]()

    def fits(j: int) -> bool:
        return optional_nodes if rows.binary[j] else rows.lower[j] >= 0 and uses[j] < 2

    for inequality in sorted(rows.all, key=lambda one: (one.alone, one.limit >= 0)):
        if inequality.row in balances or not all(map(fits, inequality.terms)):
            continue
        if balance := _as_balance(rows, inequality):
            balances[inequality.row] = balance
            uses.update(balance.signs.keys())
    return balances


def _as_balance(rows: Inequalities, inequality: Inequality) -> _Balance | None:
    """Return the row scaled so that its flows have coefficients ±1, if that is possible.

    A row with binaries needs flows of both signs, since it is a capacity otherwise.
    """
    terms, limit = inequality.terms, inequality.limit
    coefficients = {a for j, a in terms.items() if not rows.binary[j]}
    only_a_bound = len(terms) == 1 and limit >= 0
    if only_a_bound or len(set(map(abs, coefficients))) != 1:
        return None
    unit = abs(min(coefficients))
    binaries = {j: a / unit for j, a in terms.items() if rows.binary[j]}
    if binaries and len(coefficients) == 1:
        return None
    signs = {j: 1 if a > 0 else -1 for j, a in terms.items() if j not in binaries}
    other_side = _other_side(rows, inequality)
    return _Balance(signs, binaries, without_noise(other_side / unit), without_noise(limit / unit))


def _other_side(rows: Inequalities, inequality: Inequality) -> float:
    """Return the least value that its row allows for the sum of the inequality's terms."""
    model, r = rows.model, inequality.row
    lower, upper = float(model.row_lower[r]), float(model.row_upper[r])
    return lower if inequality.limit == upper else -upper


def _network(balances: dict[int, _Balance], turn: dict[int, int]) -> Network:
    arcs: dict[int, tuple[int, int]] = {}
    least, most, optional = {}, {}, {}
    for node, way in turn.items():
        signs, binaries, low, high = balances[node]
        least[node], most[node] = (low, high) if way > 0 else (-high, -low)
        if binaries:
            optional[node] = {y: -way * a for y, a in binaries.items()}
        for j, sign in signs.items():
            tail, head = arcs.get(j, (OUTSIDE, OUTSIDE))
            arcs[j] = (tail, node) if way * sign > 0 else (node, head)
    return Network(arcs, least, most, optional)
