"""Place jobs or rectangles one after another, each where it ends first (bottom left)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from ...structure.differences import Difference
from ...structure.inequalities import Inequality
from ...structure.resources import Operation
from ...structure.separations import Job
from ...structure.structure import Structure
from .priorities import Score, best_of_orders

_MAX_WORK = 60_000
"""Tries, times the pairs of operations that must be apart."""

Position = tuple[float, ...]
Placement = dict[Operation, Position]


def list_schedule(structure: Structure) -> dict[int, float] | None:
    """Return values for the binaries of modes and orders, from a greedy schedule."""
    jobs, scheduler = structure.jobs, _Scheduler(structure)
    number = {time: k for k, job in enumerate(jobs) for time in job.times}
    successors: list[set[int]] = [set() for _ in jobs]
    for later, rows in scheduler.precedences.items():
        for earlier, _ in rows:
            successors[number[earlier]].add(number[later])
    first = sorted(range(len(jobs)), key=lambda k: scheduler.priority(jobs[k]))
    pairs = sum(map(len, structure.lags.values()))
    placement = best_of_orders(first, successors, scheduler.placed, _MAX_WORK // (1 + pairs))
    return _binaries(structure, placement) if placement else None


class _Scheduler:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._jobs, self._lags = structure, structure.jobs, structure.lags
        self._lower, self._upper = structure.implied
        self._job_of = {time: job for job in self._jobs for time in job.times}
        self.precedences = self._precedences()
        self._side_rows = self._find_side_rows()
        self._lengths = {
            Operation(job, mode): self._length(Operation(job, mode))
            for job in self._jobs
            for mode in job.modes
        }

    def _precedences(self) -> dict[int, list[tuple[int, Difference]]]:
        """Return each time's earlier times, with the rows that say so."""
        durations, by_later = self._structure.durations, defaultdict(list)
        for difference in self._structure.differences:
            earlier, later = durations.starts(difference)
            one, other = self._job_of.get(earlier), self._job_of.get(later)
            if not one or not other or one is other:
                continue
            always = durations.binaries(difference) <= one.binaries
            if always and any(durations.lag(difference, mode) > 0 for mode in one.modes):
                by_later[later].append((earlier, difference))
        return dict(by_later)

    def _find_side_rows(self) -> list[Inequality]:
        """Return the other rows on times.

        Placing ignores them, so an order that meets them is preferred.
        """
        differences = {difference.inequality.row for difference in self._structure.differences}
        return [
            inequality
            for inequality in self._structure.all
            if inequality.row not in differences and inequality.terms.keys() <= self._job_of.keys()
        ]

    def _excess(self, placement: Placement) -> float:
        value = {
            time: t
            for operation, place in placement.items()
            for time, t in zip(operation.job.times, place, strict=True)
        }
        return sum(
            max(0.0, sum(a * value[j] for j, a in row.terms.items()) - row.limit)
            for row in self._side_rows
        )

    def _open_axis(self, job: Job) -> int:
        """Return the axis with most room, such as a strip's height."""
        return max(range(len(job.times)), key=lambda axis: self._upper[job.times[axis]])

    def _length(self, operation: Operation) -> float:
        axis = self._open_axis(operation.job)
        return min((lags[axis] for lags in self._lags.get(operation, {}).values()), default=0.0)

    def priority(self, job: Job) -> tuple[float, float]:
        """Return a sort key that prefers the job that can start first, and then the longest."""
        shortest = min(self._lengths[Operation(job, mode)] for mode in job.modes)
        return self._lower[job.times[self._open_axis(job)]], -shortest

    def placed(self, order: list[int]) -> tuple[Score, Placement] | None:
        placement: Placement = {}
        operation_of: dict[Job, Operation] = {}
        ends = []
        for job in (self._jobs[k] for k in order):
            axis, options = self._open_axis(job), []
            releases = [self._release(time, placement, operation_of) for time in job.times]
            for operation in (Operation(job, mode) for mode in job.modes):
                if place := next(self._free_places(operation, releases, placement), None):
                    options.append((place[axis] + self._lengths[operation], place, operation))
            if not options:
                return None
            end, place, operation_of[job] = min(options, key=lambda option: option[:2])
            placement[operation_of[job]] = place
            ends.append(end)
        return (self._excess(placement), max(ends), sum(ends)), placement

    def _release(
        self, time: int, placement: Placement, operation_of: dict[Job, Operation]
    ) -> float:
        release = self._lower[time]
        for earlier, difference in self.precedences.get(time, ()):
            if operation := operation_of.get(self._job_of[earlier]):
                start = placement[operation][operation.job.times.index(earlier)]
                release = max(
                    release, start + self._structure.durations.lag(difference, operation.mode)
                )
        return release

    def _free_places(
        self, operation: Operation, releases: list[float], placement: Placement
    ) -> Iterator[Position]:
        """Return the free places, the earliest first.

        Each coordinate is a release, or just after another operation.
        """
        others = [
            (placement[other], lags, self._lags[other][operation])
            for other, lags in self._lags.get(operation, {}).items()
            if other in placement
        ]
        coordinates = []
        for axis, (time, release) in enumerate(zip(operation.job.times, releases, strict=True)):
            just_after = {release, *(at[axis] + theirs[axis] for at, _, theirs in others)}
            coordinates.append(
                [t for t in just_after if release <= t <= self._upper[time] and math.isfinite(t)]
            )
        open_axis = self._open_axis(operation.job)
        for place in sorted(product(*coordinates), key=lambda place: (place[open_axis], place)):
            if all(_are_apart(place, *other) for other in others):
                yield place


def _are_apart(place: Position, other: Position, ours: list[float], theirs: list[float]) -> bool:
    return any(
        t + ours[axis] <= other[axis] or other[axis] + theirs[axis] <= t
        for axis, t in enumerate(place)
    )


def _binaries(structure: Structure, placement: Placement) -> dict[int, float]:
    operation_of = {operation.job: operation for operation in placement}
    values = {
        j: float(j in operation.mode) for operation in placement for j in operation.job.binaries
    }
    for separation in structure.separations:
        one, other = (operation_of[job] for job in separation.jobs)
        places = [list(placement[one]), list(placement[other])]
        if case := separation.best_case((one.mode, other.mode), places):
            values |= {j: float(j in case.ones) for j in separation.binaries}
    return values
