"""A machine or a strip: jobs, each in some mode, of which no two overlap.

    s(j) ≥ s(i) + p(i)      or      s(i) ≥ s(j) + p(j)      for any two operations

An operation is a job in one of its modes. The separations give the lags between operations, and a
resource is a set of operations that are all apart.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from .conflicts import clique_cover
from .separations import Job, Ones, Separation, Way

_LEAST_JOBS = 3


class Operation(NamedTuple):
    job: Job
    mode: Ones


class Extent(NamedTuple):
    """At the time t, an operation takes up [t + offset, t + offset + length)."""

    offset: float
    """0 if the times are starts, and minus the length if they are ends."""
    length: float


Resource = dict[Operation, list[Extent]]
"""Each operation of a resource has an extent on each axis."""
Lags = dict[Operation, dict[Operation, list[float]]]
"""For two operations that must be apart, it has each axis's lag if the first one comes first."""


def lags_between(separations: list[Separation]) -> Lags:
    """Return the lags between operations. A way that the rows do not allow has an infinite lag."""
    lags: Lags = defaultdict(dict)
    for separation in separations:
        axes = range(len(separation.jobs[0].times))
        for modes, needs in separation.needs.items():
            operations = list(map(Operation, separation.jobs, modes))
            for k in 0, 1:
                lags[operations[k]][operations[1 - k]] = [
                    needs.get(Way(axis, k), math.inf) for axis in axes
                ]
    return dict(lags)


def resources(lags: Lags) -> Iterator[Resource]:
    operations = list(lags)
    number = {operation: k for k, operation in enumerate(operations)}
    edges = [(number[one], number[other]) for one in operations for other in lags[one]]
    of_job = defaultdict(list)
    for operation in operations:
        of_job[operation.job].append(number[operation])
    edges += [both for numbers in of_job.values() for both in combinations(numbers, 2)]
    for clique in clique_cover(edges):
        members = [operations[k] for k in sorted(clique)]
        if len({operation.job for operation in members}) >= _LEAST_JOBS:
            by_axis = [_extents(members, lags, axis) for axis in range(len(members[0].job.times))]
            yield {operation: [extents[operation] for extents in by_axis] for operation in members}


def _extents(operations: list[Operation], lags: Lags, axis: int) -> dict[Operation, Extent]:
    """Return each operation's extent around its time.

    The times are starts if that makes the operations longer, and otherwise ends.
    """

    def least(lengths: Iterator[float]) -> float:
        return min(filter(math.isfinite, lengths), default=1.0)

    others = {
        operation: [other for other in operations if other.job is not operation.job]
        for operation in operations
    }
    after = {
        operation: least(lags[operation][other][axis] for other in others[operation])
        for operation in operations
    }
    before = {
        operation: least(lags[other][operation][axis] for other in others[operation])
        for operation in operations
    }
    if sum(after.values()) >= sum(before.values()):
        return {operation: Extent(0.0, length) for operation, length in after.items()}
    return {operation: Extent(-length, length) for operation, length in before.items()}
