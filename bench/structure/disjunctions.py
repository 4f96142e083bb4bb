"""Machines: jobs of which, by big-M rows, one of any two comes after the other."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from ..model.rounding import meant
from .conflicts import clique_cover
from .differences import Difference, components
from .inequalities import Inequalities, Inequality


class Order(NamedTuple):
    """If the binary has this value, one job's time is after the other's by at least `lag`."""

    binary: int
    value: int
    lag: float
    difference: Difference
    tie: Inequality | None = None
    """The row that makes this binary or the opposite order's hold, if they are two."""


@dataclass(frozen=True)
class Machine:
    """A job with the time t takes up [t + offset, t + offset + length). No two overlap."""

    lengths: dict[int, float]
    """By job, which is the column of its time."""
    offsets: dict[int, float]
    """0 if the times are starts, and minus the length if they are ends."""
    orders: dict[tuple[int, int], Order]
    """For every two jobs, in both orders, of which at least one holds."""


@dataclass(frozen=True)
class Earliest:
    """Whatever the other variables are, these times can all take their least values at no loss."""

    latest: dict[int, float]
    """By column, what its least value never passes."""
    whole: bool
    """The least values are whole numbers."""


def machines(rows: Inequalities, found: list[Difference]) -> list[Machine]:
    start_of = _starts(found)
    orders = defaultdict(list)
    for each in (each for each in found if len(each.binaries) == 1):
        ((y, a),) = each.binaries.items()
        (i, ahead), (j, behind) = (start_of.get(v, (v, 0.0)) for v in (each.tail, each.head))
        if (lag := meant(each.lag(y, a > 0) + ahead - behind)) > 1e-6 and i != j:
            orders[i, j].append(Order(y, int(a > 0), lag, each))
    pairs = {}
    for (i, j), own in orders.items():
        for one, other in ((a, b) for a in own for b in orders.get((j, i), ()) if i < j):
            tie = _tie(rows, one, other)
            if tie or (one.binary == other.binary and one.value != other.value):
                pairs[i, j], pairs[j, i] = one._replace(tie=tie), other._replace(tie=tie)
    return [_machine(sorted(jobs), pairs) for jobs in clique_cover(pairs) if len(jobs) > 2]


def _starts(found: list[Difference]) -> dict[int, tuple[int, float]]:
    """For a column that an equation puts a fixed time after another: that one, and the time."""
    lags = {(each.tail, each.head): each.lag() for each in found if not each.binaries}
    return {j: (i, lag) for (i, j), lag in lags.items() if lag > 0 and lags.get((j, i)) == -lag}


def _tie(rows: Inequalities, one: Order, other: Order) -> Inequality | None:
    if one.binary == other.binary or one.value != other.value:
        return None
    for each in rows.of[one.binary]:  # y + y′ ≥ 1, or y + y′ ≤ 1 if it is 0 that binds
        signs = {j: a > 0 for j, a in each.terms.items()} if len(each.terms) == 2 else {}
        wanted = dict.fromkeys((one.binary, other.binary), not one.value)
        if signs == wanted and rows.count_limit(each) == (-1 if one.value else 1):
            return each
    return None


def _machine(jobs: list[int], pairs: dict[tuple[int, int], Order]) -> Machine:
    orders = {both: pairs[both] for both in permutations(jobs, 2)}
    after = {i: min(orders[i, j].lag for j in jobs if j != i) for i in jobs}
    before = {j: min(orders[i, j].lag for i in jobs if i != j) for j in jobs}
    if sum(after.values()) >= sum(before.values()):
        return Machine(after, dict.fromkeys(jobs, 0.0), orders)
    return Machine(before, {j: -length for j, length in before.items()}, orders)


def earliest(rows: Inequalities, found: list[Difference], jobs: set[int]) -> Earliest | None:
    """For the jobs and all times that differences tie to them, if nothing gains from delay.

    No time may have a reward, and a row may need a time to be large only as a difference or as a
    lower bound does. The least solution is then made of longest paths, which visit no time twice.
    """
    model = rows.model
    part = components(len(rows.lower), ((each.tail, each.head) for each in found))
    parts = {part[j] for j in jobs}
    times = {j for j in range(len(part)) if part[j] in parts}
    others = {j for sos in model.sos for j in sos.columns}
    if model.quadratic or times & others or any(model.sign * model.cost[j] < 0 for j in times):
        return None
    by_inequality = {each.inequality: each for each in found}
    least = {j: rows.lower[j] for j in times}
    out, into, numbers = dict.fromkeys(times, 0.0), dict.fromkeys(times, 0.0), [*least.values()]
    for j, each in [(t, row) for t in times for row in rows.of[t] if row.terms[t] < 0]:
        binaries = [a for y, a in each.terms.items() if rows.binary[y]]
        difference, unit = by_inequality.get(each), -each.terms[j]
        if not difference and len(binaries) + 1 < len(each.terms):
            return None
        size = max(map(abs, [*binaries, each.limit])) / unit
        most = meant(math.fsum([*(a for a in binaries if a > 0), -each.limit]) / unit, size)
        numbers += [most, *(meant(a / unit) for a in binaries)]
        if difference:
            out[difference.tail], into[j] = max(out[difference.tail], most), max(into[j], most)
        else:
            least[j] = max(least[j], most)
    whole = not any(number % 1 for number in numbers if math.isfinite(number))
    floors = [rows.lower[j] if math.isfinite(rows.lower[j]) else least[j] for j in times]
    if not all(map(math.isfinite, floors)) or (not whole and any(rows.integer[j] for j in times)):
        return None
    leaving, entering = math.fsum(out.values()), math.fsum(into.values())
    first = max(least[j] - into[j] for j in times)
    latest = {j: min(max(least.values()) + leaving - out[j], first + entering) for j in times}
    return Earliest(latest, whole)
