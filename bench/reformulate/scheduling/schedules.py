"""What the recipes for schedules share: starting early, and removing two jobs' big-M rows."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...model.model import Floats
from ...structure.resources import Operation, Resource
from ...structure.separations import Case, Job, Ones, Separation, Way
from ...structure.structure import Structure
from ..editor import Editor
from ..maps import completed, zero

Windows = dict[int, range]
"""It maps each column to the times that the column can take."""


def start_early(editor: Editor, structure: Structure) -> None:
    """Keep only schedules with no needless waiting, where an end is its start plus a duration."""
    editor.rearrange_first(partial(_without_waiting, structure))
    group = editor.new_group("lasts")
    for duration in structure.durations.by_end.values():
        inequality = duration.inequality
        if not structure.is_equation(inequality):
            editor.add_at_least(group, inequality.terms.items(), inequality.limit)


def _without_waiting(structure: Structure, x: Floats) -> Floats:
    """Return the point with all times at their least values, which are also those with the least
    sum.
    """
    point, earliest = x.copy(), structure.earliest
    if earliest:
        times = np.fromiter(earliest.latest, np.intp)
        costs = np.zeros(len(x))
        costs[times] = 1
        point = completed(structure.model.minimising(costs), point, times)
        point[times] = point[times].round() if earliest.whole else point[times]
    for end, duration in structure.durations.by_end.items():
        point[end] = point[duration.tail] + duration.lag_if(
            {j for j in duration.binaries if round(x[j])}
        )
    return point


def mode_at(job: Job, x: Sequence[float]) -> Ones:
    return Ones(j for j in job.binaries if round(x[j]))


def remove_separations(
    editor: Editor, structure: Structure, resources: list[Resource], windows: Windows
) -> int:
    """Remove the big-M rows that hold in every schedule in which no resource's operations overlap.

    Counts their rows.
    """
    resources_of = defaultdict(list)
    for resource in resources:
        for operation in resource:
            resources_of[operation].append(resource)
    placed, needed = (
        {operation.job for operation in resources_of if len(operation.job.times) == 1},
        _needed_elsewhere(structure),
    )
    removed = 0
    for separation in structure.separations:
        rows = separation.rows
        private = all(one.row in rows for j in separation.binaries for one in structure.of[j])
        if (
            not private
            or not needed.isdisjoint(separation.binaries)
            or not placed >= {*separation.jobs}
        ):
            continue
        if all(_is_met(separation, modes, resources_of, windows) for modes in separation.cases):
            editor.remove_rows(rows)
            for binary in separation.binaries:
                editor.remove_column(binary, zero)
            editor.back_by(partial(_chosen_way, separation))
            needed |= separation.binaries.keys()
            removed += len(rows)
    return removed


def _needed_elsewhere(structure: Structure) -> set[int]:
    """Return the columns that have a cost, or are in something that is no inequality."""
    model = structure.model
    unlimited = np.isinf(model.row_lower) & np.isinf(model.row_upper)
    in_unlimited_rows = model.entries.column[unlimited[model.entries.row]]
    columns = np.concatenate(
        [in_unlimited_rows, np.flatnonzero(model.cost), model.in_quadratic_rows]
    )
    return structure.draft.irreplaceable().union(columns.tolist())


def _is_met(
    separation: Separation,
    modes: tuple[Ones, Ones],
    resources_of: dict[Operation, list[Resource]],
    windows: Windows,
) -> bool:
    """Return whether some case holds wherever the two can be in these modes."""
    cases, operations = separation.cases[modes], list(map(Operation, separation.jobs, modes))
    times = [windows[job.times[0]] for job in separation.jobs]
    anyhow = {Way(0, k): float(times[1 - k][0] - times[k][-1]) for k in (0, 1)}
    if _some_case_holds(cases, anyhow):
        return True
    shared = [
        resource for resource in resources_of.get(operations[0], ()) if operations[1] in resource
    ]
    if not shared:
        return False
    for way, least_lag in anyhow.items():
        first, second = way.first, 1 - way.first
        (earlier,), (later,) = shared[0][operations[first]], shared[0][operations[second]]
        lag = earlier.offset + earlier.length - later.offset
        possible = times[second][-1] - times[first][0] >= lag
        if possible and not _some_case_holds(cases, anyhow | {way: max(lag, least_lag)}):
            return False
    return True


def _some_case_holds(cases: list[Case], known_lags: dict[Way, float]) -> bool:
    return any(all(lag <= known_lags[way] for way, lag in case.lags.items()) for case in cases)


def _chosen_way(separation: Separation, x: Sequence[float]) -> dict[int, float]:
    one, other = separation.jobs
    places = [[x[time] for time in job.times] for job in separation.jobs]
    case = separation.best_case((mode_at(one, x), mode_at(other, x)), places)
    return dict.fromkeys(case.ones if case else (), 1.0)
