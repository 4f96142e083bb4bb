"""A machine or a strip: jobs, each in some mode, of which no two overlap.

    s(j) ≥ s(i) + p(i)      or      s(i) ≥ s(j) + p(j)      for any two tasks

The separations give the lags between tasks, and a resource is a set of tasks that are all apart.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from .conflicts import clique_cover
from .separations import Job, Ones, Separation, Way

_LEAST_JOBS = 3


class Task(NamedTuple):
    job: Job
    mode: Ones


class Extent(NamedTuple):
    """At the time t, a task takes up [t + offset, t + offset + length)."""

    offset: float
    """0 if the times are starts, and minus the length if they are ends."""
    length: float


Resource = dict[Task, list[Extent]]
"""With an extent on each axis."""
Lags = dict[Task, dict[Task, list[float]]]
"""For two tasks that must be apart, and each axis: the lag if the first one is first there."""


def lags_between(separations: list[Separation]) -> Lags:
    """Return the lags between tasks. A way that the rows do not allow has an infinite lag."""
    lags: Lags = defaultdict(dict)
    for separation in separations:
        axes = range(len(separation.jobs[0].times))
        for modes, needs in separation.needs.items():
            tasks = list(map(Task, separation.jobs, modes))
            for k in 0, 1:
                lags[tasks[k]][tasks[1 - k]] = [needs.get(Way(axis, k), math.inf) for axis in axes]
    return dict(lags)


def resources(lags: Lags) -> Iterator[Resource]:
    tasks = list(lags)
    number = {task: k for k, task in enumerate(tasks)}
    edges = [(number[one], number[other]) for one in tasks for other in lags[one]]
    of_job = defaultdict(list)
    for task in tasks:
        of_job[task.job].append(number[task])
    edges += [both for numbers in of_job.values() for both in combinations(numbers, 2)]
    for clique in clique_cover(edges):
        members = [tasks[k] for k in sorted(clique)]
        if len({task.job for task in members}) >= _LEAST_JOBS:
            by_axis = [_extents(members, lags, axis) for axis in range(len(members[0].job.times))]
            yield {task: [extents[task] for extents in by_axis] for task in members}


def _extents(tasks: list[Task], lags: Lags, axis: int) -> dict[Task, Extent]:
    """Return each task's extent around its time.

    The times are starts if that makes the tasks longer, and otherwise ends.
    """

    def least(lengths: Iterator[float]) -> float:
        return min(filter(math.isfinite, lengths), default=1.0)

    others = {task: [other for other in tasks if other.job is not task.job] for task in tasks}
    after = {task: least(lags[task][other][axis] for other in others[task]) for task in tasks}
    before = {task: least(lags[other][task][axis] for other in others[task]) for task in tasks}
    if sum(after.values()) >= sum(before.values()):
        return {task: Extent(0.0, length) for task, length in after.items()}
    return {task: Extent(-length, length) for task, length in before.items()}
