"""A binary for each job, mode and time at which it could start, in place of the big-M rows.

Some optimum has whole times within known windows: because they are integer variables, or by
`Earliest`. In it each job has one mode and one start, and no two tasks of a resource share a unit
of time. For rectangles, read "position" for "time" and "square" for "unit of time".

A time that follows a job, such as its tardiness, is at least what that one start makes it. A
makespan or a height follows all tasks of a resource, so no unit beyond it is in use.

Two jobs' big-M rows go if they say no more than that. With set-up times they stay.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from ...model.draft import Terms
from ...structure.differences import Difference
from ...structure.resources import Resource, Task, resources
from ...structure.separations import Job
from ...structure.structure import Structure
from ...tolerances import WELL_SCALED, ceil_whole, floor_whole
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe
from ..schedules import Windows, mode_at, remove_separations, start_early

_MAX_STARTS = 30_000
"""Binaries. Beyond it, the LP alone takes too long."""
_MAX_DENSE = 60_000
"""Nonzeros. Beyond it, a machine's rows for two neighbouring times are subtracted."""
_MAX_COVERED = 500_000
"""Nonzeros, for rectangles."""

Place = tuple[int, ...]
"""A time, or a position on each axis."""
Starts = dict[Task, dict[Place, int]]
"""The binaries."""


class _InUse(NamedTuple):
    """By unit of time on one axis, a binary that is 1 if the makespan is beyond it."""

    axis: int = 0
    binaries: dict[int, int] | None = None


def time_indexed(editor: Editor, structure: Structure) -> str:
    windows = _windows(structure)
    size = sum(
        len(job.modes) * math.prod(len(windows[t]) for t in job.times) for job in structure.jobs
    )
    if size > _MAX_STARTS:
        raise NotApplicable(f"the horizon is long: it would take {size:,} binaries")
    shared = _resources(structure)
    jobs = list(dict.fromkeys(task.job for resource in shared for task in resource))
    start_early(editor, structure)
    group = editor.new_group("starts_at")
    starts = {
        task: binaries
        for job in jobs
        for task, binaries in _add_starts(editor, job, windows, group).items()
    }
    followers = _Followers(editor, structure, jobs, starts, group)
    for resource in shared:
        _one_at_a_time(
            editor, resource, starts, followers.in_use(resource, windows), f"{group}_busy"
        )
    followers.follow_the_starts()
    replaced = remove_separations(editor, structure, shared, windows)
    return _sentence(editor, jobs, group, sum(map(len, starts.values())), replaced)


def _sentence(editor: Editor, jobs: list[Job], group: str, size: int, replaced: int) -> str:
    what, when = "jobs", "time at which it could start"
    if len(jobs[0].times) > 1:
        what, when = "rectangles", "position that it could have"
    elif any(job.binaries for job in jobs):
        when = "machine and time at which it could start"
    names = editor.column_names(time for job in jobs for time in job.times)
    sentence = f"Gave each of {len(jobs)} {what} ({names}) a binary `{group}` "
    sentence += f"for every {when}, {size:,} in all."
    return f"{sentence} They replace {count(replaced, 'row')}." if replaced else sentence


def _windows(structure: Structure) -> Windows:
    times = [time for job in structure.jobs for time in job.times]
    whole_at_the_earliest = structure.earliest and structure.earliest.whole
    if not whole_at_the_earliest and not all(structure.integer[time] for time in times):
        raise NotApplicable("the times are not certain to be whole numbers in some optimum")
    lower, upper = structure.implied
    latest = structure.earliest.latest if structure.earliest else {}
    windows = {}
    for time in times:
        low, high = lower[time], min(upper[time], latest.get(time, math.inf))
        if not -WELL_SCALED < low <= high < WELL_SCALED:
            raise NotApplicable("a job has no earliest or no latest time")
        windows[time] = range(ceil_whole(low), floor_whole(high) + 1)
    if not all(windows.values()):
        raise NotApplicable("the bounds show that the model is infeasible")
    return windows


def _resources(structure: Structure) -> list[Resource]:
    shared = list(resources(structure.lags))
    if not shared:
        raise NotApplicable("no three jobs are kept from overlapping each other")
    extents = (extent for resource in shared for by_axis in resource.values() for extent in by_axis)
    if any(extent.length % 1 for extent in extents):
        raise NotApplicable("a duration is not a whole number")
    return shared


def _add_starts(editor: Editor, job: Job, windows: Windows, group: str) -> Starts:
    places = list(product(*(windows[time] for time in job.times)))
    starts = {
        task: {at: editor.add_column(group, 0, 1, partial(_is_at, task, at), True) for at in places}
        for task in (Task(job, mode) for mode in job.modes)
    }
    every = [(task.mode, at, z) for task, binaries in starts.items() for at, z in binaries.items()]
    editor.add_equation(f"{group}_once", [(z, 1) for _, _, z in every], 1)
    for axis, time in enumerate(job.times):
        editor.add_equation(
            f"{group}_time", [(time, -1), *((z, at[axis]) for _, at, z in every)], 0
        )
    for binary in sorted(job.binaries):
        in_that_mode = ((z, 1) for mode, _, z in every if binary in mode)
        editor.add_equation(f"{group}_mode", [(binary, -1), *in_that_mode], 0)
    return starts


def _is_at(task: Task, place: Place, x: Sequence[float]) -> float:
    is_there = tuple(round(x[time]) for time in task.job.times) == place
    return 1.0 if is_there and mode_at(task.job, x) == task.mode else 0.0


def _one_at_a_time(
    editor: Editor, resource: Resource, starts: Starts, in_use: _InUse, group: str
) -> None:
    spans = {
        z: [
            range(t + int(offset), t + int(offset + length))
            for t, (offset, length) in zip(at, extents, strict=True)
        ]
        for task, extents in resource.items()
        for at, z in starts[task].items()
    }
    nonzeros = sum(math.prod(map(len, span)) for span in spans.values())
    if nonzeros > _MAX_DENSE and all(len(span) == 1 for span in spans.values()):
        running = _count_running_jobs(editor, {z: span for z, (span,) in spans.items()}, group)
    elif nonzeros > _MAX_COVERED:
        raise NotApplicable(f"the grid is fine: it would take {nonzeros:,} nonzeros")
    else:
        running = defaultdict(list)
        for z, span in spans.items():
            for unit in product(*span):
                running[unit].append((z, 1.0))
    for unit, terms in running.items():
        if in_use.binaries and unit[in_use.axis] in in_use.binaries:
            editor.add_at_most(group, [*terms, (in_use.binaries[unit[in_use.axis]], -1)], 0)
        else:
            editor.add_at_most(group, terms, 1)


def _count_running_jobs(
    editor: Editor, spans: dict[int, range], group: str
) -> dict[Place, list[tuple[int, float]]]:
    """As many as before, plus those that start, minus those that end."""
    changes = defaultdict(list)
    for z, span in spans.items():
        changes[span.start].append((z, 1.0))
        changes[span.stop].append((z, -1.0))
    running: dict[Place, list[tuple[int, float]]] = {}
    before: list[tuple[int, float]] = []
    for t in sorted(changes):
        now = [*changes[t], *before]
        column = editor.add_column(group, 0, 1, Terms(dict(now)).at)
        editor.add_equation(f"{group}_count", [*now, (column, -1)], 0)
        running[t,] = before = [(column, 1)]
    return running


class _Followers:
    """Times that are no job's, and that rows keep after a job by a lag that its mode decides."""

    def __init__(
        self, editor: Editor, structure: Structure, jobs: list[Job], starts: Starts, group: str
    ) -> None:
        self._editor, self._structure, self._starts, self._group = editor, structure, starts, group
        self._job_of = {time: job for job in jobs for time in job.times}
        self._rows = [one for one in structure.differences if self._follows_a_job(one)]
        self._in_use: dict[int, dict[int, int]] = {}

    def _follows_a_job(self, difference: Difference) -> bool:
        durations = self._structure.durations
        start, later = durations.starts(difference)
        if start not in self._job_of or later in self._job_of or later != difference.head:
            return False
        return durations.binaries(difference) <= self._job_of[start].binaries

    def _lags(self, difference: Difference) -> tuple[int, dict[Task, float]]:
        """With the axis."""
        durations = self._structure.durations
        start = durations.starts(difference)[0]
        job = self._job_of[start]
        return job.times.index(start), {
            Task(job, m): durations.lag(difference, m) for m in job.modes
        }

    def follow_the_starts(self) -> None:
        """For a time that has a bound, such as a tardiness of at least 0."""
        for difference in self._rows:
            least, (axis, lags) = self._structure.lower[difference.head], self._lags(difference)
            times = {
                z: at[axis] + lags[task] for task in lags for at, z in self._starts[task].items()
            }
            bound_matters = min(times.values()) < least
            if bound_matters and max(abs(least), *map(abs, lags.values())) < WELL_SCALED:
                terms = [(z, -max(least, time)) for z, time in times.items()]
                self._editor.add_at_least(f"{self._group}_after", [(difference.head, 1), *terms], 0)

    def in_use(self, resource: Resource, windows: Windows) -> _InUse:
        """For a time with a cost that follows the end of every task."""
        followed: dict[tuple[int, int], set[Task]] = defaultdict(set)
        for difference in self._rows:
            axis, lags = self._lags(difference)
            ended = (
                task
                for task in lags
                if task in resource and lags[task] >= sum(resource[task][axis])
            )
            followed[difference.head, axis].update(ended)
        for (makespan, axis), tasks in followed.items():
            least = self._structure.implied[0][makespan]
            if (
                len(tasks) == len(resource)
                and self._structure.model.cost[makespan]
                and abs(least) < WELL_SCALED
            ):
                last = max(windows[t.job.times[axis]][-1] + sum(resource[t][axis]) for t in tasks)
                return _InUse(
                    axis, self._binaries_of(makespan, range(math.floor(least), int(last)))
                )
        return _InUse()

    def _binaries_of(self, makespan: int, units: range) -> dict[int, int]:
        """Resources share them."""
        editor, group = self._editor, f"{self._group}_in_use"
        if makespan not in self._in_use and 0 < len(units) < _MAX_STARTS:
            binaries = {
                t: editor.add_column(group, 0, 1, partial(_is_beyond, makespan, t), True)
                for t in units
            }
            for t in units[1:]:
                editor.add_at_most(group, [(binaries[t], 1), (binaries[t - 1], -1)], 0)
            editor.add_at_least(
                group, [(makespan, 1), *((u, -1) for u in binaries.values())], units.start
            )
            self._in_use[makespan] = binaries
        return self._in_use.get(makespan, {})


def _is_beyond(makespan: int, unit: int, x: Sequence[float]) -> float:
    return 1.0 if floor_whole(x[makespan]) > unit else 0.0


RECIPES = [
    Recipe(
        "time-indexed",
        time_indexed,
        Guarantee.SAME_OPTIMUM,
        "times",
        needs=Feature.SEPARATIONS,
        produces={Feature.OBJECTIVE},
    )
]
