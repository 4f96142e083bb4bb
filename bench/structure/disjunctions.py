"""Machines: jobs of which one of any two comes after the other.

    s(j) ≥ s(i) + p(i) − M·(1 − y)      s(i) ≥ s(j) + p(j) − M·y

Two differences that one binary switches in opposite ways order a pair. A machine is a set of jobs
in which every pair is ordered.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations, product
from typing import NamedTuple

from ..tolerances import exceeds
from .conflicts import clique_cover
from .differences import Difference
from .durations import Durations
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
    """The keys are jobs, each known by the column of its time."""
    offsets: dict[int, float]
    """0 if the times are starts, and minus the length if they are ends."""
    orders: dict[JobPair, Order]
    """Every two jobs are listed in both orders, of which at least one holds."""


def machines(
    rows: Inequalities, differences: list[Difference], durations: Durations
) -> list[Machine]:
    orders = _orders(differences, durations)
    either_or: dict[JobPair, Order] = {}
    for (i, j), forward in orders.items():
        backward = orders.get((j, i), []) if i < j else []
        for one, other in product(forward, backward):
            tie = _tie(rows, one, other)
            if tie or (one.binary == other.binary and one.value != other.value):
                either_or[i, j], either_or[j, i] = one._replace(tie=tie), other._replace(tie=tie)
    return [_machine(sorted(jobs), either_or) for jobs in clique_cover(either_or) if len(jobs) > 2]


def _orders(differences: list[Difference], durations: Durations) -> dict[JobPair, list[Order]]:
    """Return the rows by which one binary puts a job after another."""
    orders = defaultdict(list)
    for difference in differences:
        if len(difference.binaries) != 1 or len(durations.binaries(difference)) != 1:
            continue
        ((binary, a),) = difference.binaries.items()
        binding = 1 if a > 0 else 0
        earlier, later = durations.starts(difference)
        lag = durations.lag(difference, [binary] if binding else [])
        if exceeds(lag, 0) and earlier != later:
            orders[earlier, later].append(Order(binary, binding, lag, difference))
    return dict(orders)


def _tie(rows: Inequalities, one: Order, other: Order) -> Inequality | None:
    """Return the row y + y′ ≥ 1, or y + y′ ≤ 1 if it is 0 that binds."""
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
