"""Mixing sets: big-M rows that put different limits on the same sum.

    g(x) ≤ b(s) + M·z(s)   for each scenario s        Σ p(s)·z(s) ≤ ε

Chance constraints have this form, and so does a maximum, as in t ≥ p(j)·x(j) for each job j.
The rows are grouped by their terms without the big-M's binary. A row of binaries may show that the
tightest few cannot all be switched off, which gives a bound on the sum.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model.rounding import without_noise
from ..tolerances import exceeds
from .big_ms import BigM
from .inequalities import Inequalities, Inequality

_LEAST_ROWS = 3


class Limit(NamedTuple):
    """The sum is at most `tight`, or at most `loose` if the binary has the value `off`."""

    tight: float
    loose: float
    binary: int
    off: int
    row: int


@dataclass(frozen=True, eq=False)
class MixingSet:
    terms: dict[int, float]
    limits: list[Limit]
    """The tightest comes first."""
    most: float
    """The sum is at most this in every solution. No row's `loose` is smaller."""


def mixing_sets(rows: Inequalities, big_ms: Sequence[BigM]) -> list[MixingSet]:
    by_sum = defaultdict(list)
    for big_m in big_ms:
        binary, row = big_m.binaries[0], big_m.inequality
        by_sum[frozenset(term for term in row.terms.items() if term[0] != binary)].append(big_m)
    shared = ((terms, group) for terms, group in by_sum.items() if len(group) >= _LEAST_ROWS)
    found = (_mixing_set(rows, dict(sorted(terms)), group) for terms, group in shared)
    return [one for one in found if _has_several_levels(one)]


def _mixing_set(rows: Inequalities, terms: dict[int, float], big_ms: list[BigM]) -> MixingSet:
    limits = sorted(map(_limit_of, big_ms))
    most = min([*(limit.loose for limit in limits), *_quantiles(rows, limits)])
    return MixingSet(terms, limits, most)


def _has_several_levels(one: MixingSet) -> bool:
    return one.limits[0].tight < one.limits[-1].tight and one.limits[0].tight < one.most


def _limit_of(big_m: BigM) -> Limit:
    row, binary = big_m.inequality, big_m.binaries[0]
    big, size = row.terms[binary], abs(row.terms[binary]) + abs(row.limit)
    at_one = without_noise(row.limit - big, size)
    tight, loose = sorted([row.limit, at_one])
    return Limit(tight, loose, binary, 1 if big < 0 else 0, row.row)


def _quantiles(rows: Inequalities, limits: list[Limit]) -> Iterator[float]:
    """Yield the limit that must hold, for each row that forbids switching all tighter ones off."""
    own_rows = {limit.row for limit in limits}
    for budget in rows.of[limits[0].binary]:
        if budget.row not in own_rows and budget.terms.keys() >= {one.binary for one in limits[:2]}:
            yield _first_over_budget(rows, budget, limits)


def _first_over_budget(rows: Inequalities, budget: Inequality, limits: list[Limit]) -> float:
    """Switch the limits off in their order, and return the one at which the row is violated."""
    if not all(rows.binary[j] for j in budget.terms):
        return math.inf
    used, counted = math.fsum(min(a, 0) for a in budget.terms.values()), set()
    for limit in limits:
        factor = budget.terms.get(limit.binary, 0.0)
        if (factor > 0) == bool(limit.off) and limit.binary not in counted:
            used += abs(factor)
            counted.add(limit.binary)
        if exceeds(used, budget.limit):
            return limit.tight
    return math.inf
