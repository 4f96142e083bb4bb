"""A binary for each job, mode and start time, and the rows on the times that follow a job."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from ...structure.differences import Difference
from ...structure.resources import Operation, Resource
from ...structure.separations import Job
from ...structure.structure import Structure
from ...tolerances import WELL_SCALED, floor_whole
from ..editor import Editor
from .schedules import Windows, mode_at


class StartBinaries:
    """A rectangle has them for each axis."""

    def __init__(
        self, editor: Editor, structure: Structure, jobs: list[Job], windows: Windows
    ) -> None:
        self._editor, self._structure = editor, structure
        self.group = editor.new_group("starts_at")
        self.of: dict[tuple[Operation, int], dict[int, int]] = {}
        """The keys are an operation with an axis, and then a time."""
        self._job_of = {time: job for job in jobs for time in job.times}
        for job in jobs:
            for axis, time in enumerate(job.times):
                self._add(job, axis, windows[time])
        self._following = [one for one in structure.differences if self._follows_a_job(one)]
        self._in_use: dict[int, dict[int, int]] = {}

    def _add(self, job: Job, axis: int, window: range) -> None:
        editor, group, every = self._editor, self.group, []
        for operation in (Operation(job, mode) for mode in job.modes):
            values = {t: partial(_is_at, operation, job.times[axis], t) for t in window}
            self.of[operation, axis] = {
                t: editor.add_column(group, 0, 1, values[t], True) for t in window
            }
            every += [(operation.mode, t, z) for t, z in self.of[operation, axis].items()]
        editor.add_equation(f"{group}_once", [(z, 1) for _, _, z in every], 1)
        editor.add_equation(
            f"{group}_time", [(job.times[axis], -1), *((z, t) for _, t, z in every)], 0
        )
        for binary in sorted(job.binaries):
            in_that_mode = ((z, 1) for mode, _, z in every if binary in mode)
            editor.add_equation(f"{group}_mode", [(binary, -1), *in_that_mode], 0)

    def _follows_a_job(self, difference: Difference) -> bool:
        """Return whether the head is no job's time, and follows a job by a lag that its mode
        decides.
        """
        durations = self._structure.durations
        start, later = durations.starts(difference)
        if start not in self._job_of or later in self._job_of or later != difference.head:
            return False
        return durations.binaries(difference) <= self._job_of[start].binaries

    def _lags(self, difference: Difference) -> tuple[int, dict[Operation, float]]:
        """Return the axis, and each operation's lag."""
        durations = self._structure.durations
        start = durations.starts(difference)[0]
        job = self._job_of[start]
        return job.times.index(start), {
            Operation(job, m): durations.lag(difference, m) for m in job.modes
        }

    def bound_followers(self) -> None:
        """Add rows for each following time that has a bound of its own, such as a tardiness of at
        least 0.
        """
        for difference in self._following:
            least, (axis, lags) = self._structure.lower[difference.head], self._lags(difference)
            times = {
                z: t + lags[operation]
                for operation in lags
                for t, z in self.of[operation, axis].items()
            }
            bound_matters = min(times.values()) < least
            if bound_matters and max(abs(least), *map(abs, lags.values())) < WELL_SCALED:
                terms = [(z, -max(least, time)) for z, time in times.items()]
                self._editor.add_at_least(f"{self.group}_after", [(difference.head, 1), *terms], 0)

    def makespan(self, resource: Resource, axis: int) -> int | None:
        """Return a time with a cost that follows the end of every operation."""
        followed: dict[int, set[Operation]] = defaultdict(set)
        for difference in self._following:
            its_axis, lags = self._lags(difference)
            if its_axis == axis and self._structure.model.cost[difference.head]:
                here = (operation for operation in lags if operation in resource)
                followed[difference.head].update(
                    t for t in here if lags[t] >= sum(resource[t][axis])
                )
        return next(
            (time for time, operations in followed.items() if len(operations) == len(resource)),
            None,
        )

    def in_use(self, makespan: int, span: range) -> dict[int, int]:
        """Return a binary for each unit of time, which says whether the makespan is beyond it.

        Resources share them.
        """
        editor, group = self._editor, f"{self.group}_in_use"
        least = self._structure.implied[0][makespan]
        if makespan not in self._in_use and span.start <= least < span.stop:
            units = range(math.floor(least), span.stop)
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


def _is_at(operation: Operation, column: int, time: int, x: Sequence[float]) -> float:
    return 1.0 if round(x[column]) == time and mode_at(operation.job, x) == operation.mode else 0.0


def _is_beyond(makespan: int, unit: int, x: Sequence[float]) -> float:
    return 1.0 if floor_whole(x[makespan]) > unit else 0.0
