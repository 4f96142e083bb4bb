"""Machines: jobs of which, by big-M rows, one of any two comes after the other."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations, product
from typing import NamedTuple

from ..model.rounding import without_noise
from ..tolerances import exceeds
from .conflicts import clique_cover
from .differences import Difference
from .graphs import components
from .inequalities import Inequalities, Inequality


class Order(NamedTuple):
    """If the binary has this value, one job's time is after the other's by at least `lag`."""

    binary: int
    value: int
    lag: float
    difference: Difference
    tie: Inequality | None = None
    """The row that makes this binary or the opposite order's hold, if they are two."""


JobPair = tuple[int, int]
"""The earlier one and the later one."""


@dataclass(frozen=True)
class Machine:
    """A job with the time t takes up [t + offset, t + offset + length). No two overlap."""

    lengths: dict[int, float]
    """By job, which is the column of its time."""
    offsets: dict[int, float]
    """0 if the times are starts, and minus the length if they are ends."""
    orders: dict[JobPair, Order]
    """For every two jobs, in both orders, of which at least one holds."""


def machines(rows: Inequalities, differences: list[Difference]) -> list[Machine]:
    orders = _orders(differences)
    either_or: dict[JobPair, Order] = {}
    for (i, j), forward in orders.items():
        backward = orders.get((j, i), []) if i < j else []
        for one, other in product(forward, backward):
            tie = _tie(rows, one, other)
            if tie or (one.binary == other.binary and one.value != other.value):
                either_or[i, j], either_or[j, i] = one._replace(tie=tie), other._replace(tie=tie)
    return [_machine(sorted(jobs), either_or) for jobs in clique_cover(either_or) if len(jobs) > 2]


def _orders(differences: list[Difference]) -> dict[JobPair, list[Order]]:
    """The rows by which one binary puts a job after another."""
    start_of, orders = _starts(differences), defaultdict(list)
    for difference in differences:
        if len(difference.binaries) != 1:
            continue
        ((binary, a),) = difference.binaries.items()
        binding = 1 if a > 0 else 0
        earlier, tail_offset = start_of.get(difference.tail, (difference.tail, 0.0))
        later, head_offset = start_of.get(difference.head, (difference.head, 0.0))
        lag = without_noise(difference.lag(binary, binding) + tail_offset - head_offset)
        if exceeds(lag, 0) and earlier != later:
            orders[earlier, later].append(Order(binary, binding, lag, difference))
    return dict(orders)


def _starts(differences: list[Difference]) -> dict[int, tuple[int, float]]:
    """For a column that an equation puts a fixed time after another: that one, and the time."""
    lags = {(d.tail, d.head): d.lag() for d in differences if not d.binaries}
    return {j: (i, lag) for (i, j), lag in lags.items() if lag > 0 and lags.get((j, i)) == -lag}


def _tie(rows: Inequalities, one: Order, other: Order) -> Inequality | None:
    """The row y + y′ ≥ 1, or y + y′ ≤ 1 if it is 0 that binds."""
    if one.binary == other.binary or one.value != other.value:
        return None
    sign = -1 if one.value else 1
    for inequality in rows.of[one.binary]:
        terms = inequality.terms
        on_both = len(terms) == 2 and other.binary in terms
        signs_fit = on_both and all(sign * a > 0 for a in terms.values())
        if signs_fit and rows.count_limit(inequality) == sign:
            return inequality
    return None


def _machine(jobs: list[int], either_or: dict[JobPair, Order]) -> Machine:
    orders = {both: either_or[both] for both in permutations(jobs, 2)}
    after = {i: min(orders[i, j].lag for j in jobs if j != i) for i in jobs}
    before = {j: min(orders[i, j].lag for i in jobs if i != j) for j in jobs}
    if sum(after.values()) >= sum(before.values()):
        return Machine(after, dict.fromkeys(jobs, 0.0), orders)
    return Machine(before, {j: -length for j, length in before.items()}, orders)


class EitherOr(NamedTuple):
    """Two rows that put two jobs in opposite orders, for opposite values of one binary."""

    binary: int
    one: Difference
    other: Difference


def conditional_either_ors(rows: Inequalities, differences: list[Difference]) -> list[EitherOr]:
    """Those that further binaries can lift, as when two jobs meet only if they share a machine."""
    equations = (d for d in differences if not d.inequality.alone)  # end = start + duration
    job = components(len(rows.lower), ((d.tail, d.head) for d in equations))
    by_order: dict[tuple[int, bool, int, int], list[Difference]] = defaultdict(list)
    for difference in differences:
        if difference.inequality.alone and len(difference.binaries) > 1:
            for binary, a in difference.binaries.items():
                by_order[binary, a > 0, job[difference.tail], job[difference.head]].append(
                    difference
                )
    return [
        EitherOr(binary, one, other)
        for (binary, binds_at_one, first, second), forward in by_order.items()
        if binds_at_one and first != second
        for one, other in zip(
            forward, by_order.get((binary, False, second, first), ()), strict=False
        )
    ]
