"""A binary for each job, mode and time at which it could start.

Some optimum has integer times within known windows: because they are integer variables, or by
`Earliest`. In it each job has one mode and one start, and no two operations of a resource share a
unit of time. A time that follows a job, such as its tardiness, is at least what that one start
makes it. A makespan follows all operations of a resource, so no unit beyond it is in use. Two jobs'
big-M rows go if they say no more than that. With set-up times they stay.

Rectangles get these binaries on each axis. Those that cross one line do not overlap along it, so
their widths add up to the strip's width at most. Where that width is a variable H, they add up to
H − b at most. Here b is the lowest position of any rectangle, or H's lower bound if that is less
and the strip can stay empty. Their big-M rows stay. (A binary for each position in the plane could
replace them, but HiGHS takes longer with that than with the original.)
"""

import math
from collections import defaultdict
from typing import NamedTuple

from ...model.draft import Terms
from ...structure.resources import Operation, Resource, resources
from ...structure.separations import Job
from ...structure.structure import Structure
from ...tolerances import WELL_SCALED, ceil_whole, floor_whole
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe
from ..scheduling.schedules import Windows, remove_separations, start_early
from ..scheduling.start_binaries import StartBinaries

_MAX_STARTS = 30_000
"""With more binaries than this, the LP relaxation alone takes too long."""
_MAX_DENSE = 60_000
"""With more nonzeros than this, a resource's rows for two neighbouring times are subtracted."""

_Loads = dict[int, list[tuple[int, float]]]
"""It maps each unit of time to the terms that add up what is running."""


class _Run(NamedTuple):
    """What a binary takes up."""

    units: range
    width: float


def time_indexed(editor: Editor, structure: Structure) -> str:
    windows = _windows(structure)
    size = sum(len(job.modes) * len(windows[time]) for job in structure.jobs for time in job.times)
    if size > _MAX_STARTS:
        raise NotApplicable(f"the horizon is long: it would take {size:,} binaries")
    shared = _resources(structure)
    jobs = list(dict.fromkeys(operation.job for resource in shared for operation in resource))
    start_early(editor, structure)
    starts = StartBinaries(editor, structure, jobs, windows)
    for resource in shared:
        for axis in range(len(next(iter(resource.values())))):
            _limit_loads(editor, structure, starts, resource, axis)
    starts.bound_followers()
    replaced = remove_separations(editor, structure, shared, windows)
    return _sentence(editor, jobs, starts, replaced)


def _sentence(editor: Editor, jobs: list[Job], starts: StartBinaries, replaced: int) -> str:
    what, when = "jobs", "time at which it could start"
    if len(jobs[0].times) > 1:
        what, when = "rectangles", "position that it could have on an axis"
    elif any(job.binaries for job in jobs):
        when = "machine and time at which it could start"
    names = editor.column_names(time for job in jobs for time in job.times)
    sentence = (
        f"Gave each of {len(jobs)} {what} ({names}) a binary `{starts.group}` for every {when}, "
        f"{sum(map(len, starts.of.values())):,} in all."
    )
    return f"{sentence} They replace {count(replaced, 'row')}." if replaced else sentence


def _windows(structure: Structure) -> Windows:
    times = [time for job in structure.jobs for time in job.times]
    whole_at_the_earliest = structure.earliest and structure.earliest.whole
    if not whole_at_the_earliest and not all(structure.integer[time] for time in times):
        raise NotApplicable("the times are not certain to be integers in some optimum")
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
        raise NotApplicable("a duration is not an integer")
    return shared


def _runs(starts: StartBinaries, resource: Resource, axis: int) -> dict[int, _Run]:
    runs = {}
    for operation, extents in resource.items():
        offset, length = extents[axis]
        width = math.prod(extent.length for k, extent in enumerate(extents) if k != axis)
        for t, z in starts.of[operation, axis].items():
            runs[z] = _Run(range(t + int(offset), t + int(offset + length)), width)
    return runs


def _span(starts: StartBinaries, resource: Resource, axis: int) -> range:
    """Return all units that some operation can take up."""
    units = [run.units for run in _runs(starts, resource, axis).values()]
    return range(min(one.start for one in units), max(one.stop for one in units))


def _base_of(structure: Structure, resource: Resource, height: int, lowest: int) -> float:
    """Return a level that the height never goes below, and that no rectangle of a strip does."""
    jobs = {operation.job for operation in resource}
    never_empty = any(all(Operation(job, mode) in resource for mode in job.modes) for job in jobs)
    return lowest if never_empty else min(lowest, structure.implied[0][height])


def _limit_loads(
    editor: Editor, structure: Structure, starts: StartBinaries, resource: Resource, axis: int
) -> None:
    group, runs = f"{starts.group}_busy", _runs(starts, resource, axis)
    across = [k for k in range(len(next(iter(resource.values())))) if k != axis]
    room = math.prod(len(_span(starts, resource, k)) for k in across)
    makespan = starts.makespan(resource, axis)
    in_use = {} if makespan is None else starts.in_use(makespan, _span(starts, resource, axis))
    height = starts.makespan(resource, across[0]) if len(across) == 1 else None
    lowest = _span(starts, resource, across[0]).start if across else 0
    base = -math.inf if height is None else _base_of(structure, resource, height, lowest)
    dense = sum(len(run.units) for run in runs.values()) <= _MAX_DENSE
    loads = _summed_loads(runs) if dense else _running_loads(editor, runs, group)
    for t, terms in loads.items():
        if t in in_use:
            editor.add_at_most(group, [*terms, (in_use[t], -room)], 0)
        elif height is not None and base > -WELL_SCALED:
            editor.add_at_most(group, [*terms, (height, -1)], -base)
        else:
            editor.add_at_most(group, terms, room)


def _summed_loads(runs: dict[int, _Run]) -> _Loads:
    loads = defaultdict(list)
    for z, (units, width) in runs.items():
        for t in units:
            loads[t].append((z, width))
    return loads


def _running_loads(editor: Editor, runs: dict[int, _Run], group: str) -> _Loads:
    """Add each period's load as the one before, plus what starts, minus what ends."""
    changes = defaultdict(list)
    for z, (units, width) in runs.items():
        changes[units.start].append((z, width))
        changes[units.stop].append((z, -width))
    loads: _Loads = {}
    before: list[tuple[int, float]] = []
    for t in sorted(changes):
        now = [*changes[t], *before]
        load = editor.add_column(group, 0, math.inf, Terms(dict(now)).at)
        editor.add_equation(f"{group}_count", [*now, (load, -1)], 0)
        loads[t] = before = [(load, 1)]
    return loads


RECIPES = [
    Recipe(
        "time-indexed",
        time_indexed,
        Guarantee.SAME_OPTIMUM,
        "times",
        needs=Feature.SEPARATIONS,
        produces={Feature.ASSIGNMENTS},
    )
]
