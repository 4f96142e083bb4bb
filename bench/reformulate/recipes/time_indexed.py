"""A binary for each job and each time at which it could start, in place of the big-M rows.

Some optimum has whole times within known windows: because they are integer variables, or by
`Earliest`. In it each job has one start, and no two jobs of a machine share a unit of time. A time
that follows a job, such as its tardiness, is at least what that one start makes it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from ...model.draft import Terms
from ...model.rounding import without_noise
from ...structure.differences import Difference
from ...structure.disjunctions import Machine, Order
from ...structure.structure import Structure
from ...tolerances import (
    WELL_SCALED,
    ceil_whole,
    floor_whole,
)
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe
from ..schedules import without_waiting

_MAX_STARTS = 30_000
"""Binaries. Beyond it, the LP alone takes too long."""
_MAX_DENSE = 60_000
"""Nonzeros. Beyond it, each machine's rows for two neighbouring times are subtracted."""

Windows = dict[int, range]
"""By job, the times that it can have."""
Starts = dict[int, dict[int, int]]
"""By job and time, the binary."""


def time_indexed(editor: Editor, structure: Structure) -> str:
    windows = _windows(structure)
    size = sum(map(len, windows.values()))
    if size > _MAX_STARTS:
        raise NotApplicable(f"the horizon is long: it would take {size:,} binaries")
    if structure.earliest:
        editor.rearrange_first(partial(without_waiting, structure.model, structure.earliest))
    group = editor.new_group("starts_at")
    starts = _add_starts(editor, windows, group)
    for machine in structure.machines:
        _one_at_a_time(editor, machine, starts, f"{group}_busy")
    for difference in structure.differences:
        _follow_the_start(editor, structure, difference, starts, f"{group}_after")
    replaced = _remove_orders(editor, structure, windows)
    sentence = (
        f"Gave each of {len(windows)} jobs ({editor.column_names(windows)}) a binary `{group}` for "
        f"every time at which it could start, {size:,} in all."
    )
    return f"{sentence} They replace {count(replaced, 'big-M row')}." if replaced else sentence


def _windows(structure: Structure) -> Windows:
    jobs = sorted({job for machine in structure.machines for job in machine.lengths})
    _require_whole_times(structure, jobs)
    lower, upper = structure.implied
    latest = structure.earliest.latest if structure.earliest else {}
    windows = {}
    for job in jobs:
        low, high = lower[job], min(upper[job], latest.get(job, math.inf))
        if not -WELL_SCALED < low <= high < WELL_SCALED:
            raise NotApplicable("a job has no earliest or no latest time")
        windows[job] = range(ceil_whole(low), floor_whole(high) + 1)
    if not all(windows.values()):
        raise NotApplicable("the bounds show that the model is infeasible")
    return windows


def _require_whole_times(structure: Structure, jobs: list[int]) -> None:
    if any(length % 1 for machine in structure.machines for length in machine.lengths.values()):
        raise NotApplicable("a duration is not a whole number")
    whole_at_the_earliest = structure.earliest and structure.earliest.whole
    if not whole_at_the_earliest and not all(structure.integer[job] for job in jobs):
        raise NotApplicable("the times are not certain to be whole numbers in some optimum")


def _add_starts(editor: Editor, windows: Windows, group: str) -> Starts:
    starts = {
        job: {t: editor.add_column(group, 0, 1, partial(_is_at, job, t), True) for t in times}
        for job, times in windows.items()
    }
    for job, binaries in starts.items():
        editor.add_equation(f"{group}_once", [(z, 1) for z in binaries.values()], 1)
        editor.add_equation(f"{group}_time", [(job, -1), *((z, t) for t, z in binaries.items())], 0)
    return starts


def _is_at(job: int, time: int, x: Sequence[float]) -> float:
    return 1.0 if round(x[job]) == time else 0.0


def _one_at_a_time(editor: Editor, machine: Machine, starts: Starts, group: str) -> None:
    spans = {
        z: range(t + int(machine.offsets[job]), t + int(machine.offsets[job] + length))
        for job, length in machine.lengths.items()
        for t, z in starts[job].items()
    }
    if sum(map(len, spans.values())) > _MAX_DENSE:
        _count_running_jobs(editor, spans, group)
        return
    running = defaultdict(list)
    for z, span in spans.items():
        for t in span:
            running[t].append((z, 1.0))
    for terms in running.values():
        editor.add_at_most(group, terms, 1)


def _count_running_jobs(editor: Editor, spans: dict[int, range], group: str) -> None:
    """As many as before, plus those that start, minus those that end: one at most."""
    changes = defaultdict(list)
    for z, span in spans.items():
        changes[span.start].append((z, 1.0))
        changes[span.stop].append((z, -1.0))
    before: list[tuple[int, float]] = []
    for t in sorted(changes):
        now = [*changes[t], *before]
        running = editor.add_column(group, 0, 1, Terms(dict(now)).at)
        editor.add_equation(f"{group}_count", [*now, (running, -1)], 0)
        before = [(running, 1)]


def _follow_the_start(
    editor: Editor, structure: Structure, difference: Difference, starts: Starts, group: str
) -> None:
    """For a time that follows a job and has a bound, such as a tardiness of at least 0."""
    if difference.binaries or difference.tail not in starts or difference.head in starts:
        return
    least, lag = structure.lower[difference.head], difference.lag()
    binaries = starts[difference.tail]
    bound_matters = min(binaries) + lag < least
    if bound_matters and max(abs(least), abs(lag)) < WELL_SCALED:
        terms = [(z, -max(least, t + lag)) for t, z in binaries.items()]
        editor.add_at_least(group, [(difference.head, 1), *terms], 0)


def _remove_orders(editor: Editor, structure: Structure, windows: Windows) -> int:
    """Remove a pair's binaries and rows, if they say no more than that the two do not overlap."""
    needed = _needed_elsewhere(structure)
    removed = 0
    for machine in structure.machines:
        for i, j in combinations(machine.lengths, 2):
            orders = machine.orders[i, j], machine.orders[j, i]
            binaries = {order.binary for order in orders}
            rows = _rows_of(orders)
            plain = _only_separates(machine, windows, i, j) and _only_separates(
                machine, windows, j, i
            )
            if plain and needed.isdisjoint(binaries) and _are_private(structure, binaries, rows):
                editor.remove_rows(rows)
                _remove_binaries(editor, machine, i, j)
                needed |= binaries
                removed += len(orders)
    return removed


def _needed_elsewhere(structure: Structure) -> set[int]:
    """The columns that are fixed, have a cost, or are in something that is no inequality."""
    model = structure.model
    unlimited = np.isinf(model.row_lower) & np.isinf(model.row_upper)
    in_unlimited_rows = model.entries.column[unlimited[model.entries.row]]
    fixed_or_costly = np.flatnonzero((model.lower == model.upper) | (model.cost != 0))
    columns = np.concatenate([in_unlimited_rows, fixed_or_costly, model.in_quadratic_rows])
    return structure.draft.irreplaceable().union(columns.tolist())


def _rows_of(orders: Iterable[Order]) -> set[int]:
    inequalities = (one for order in orders for one in (order.difference.inequality, order.tie))
    return {inequality.row for inequality in inequalities if inequality}


def _only_separates(machine: Machine, windows: Windows, first: int, second: int) -> bool:
    """The row asks for just the first job's length, and for nothing if the other order holds."""
    order = machine.orders[first, second]
    length = machine.offsets[first] + machine.lengths[first] - machine.offsets[second]
    lag = order.difference.lag
    big_m = lag(order.binary, order.value) - lag(order.binary, 1 - order.value)
    idle = without_noise(order.lag - big_m) <= windows[second][0] - windows[first][-1]
    return order.difference.inequality.alone and order.lag == length and idle


def _are_private(structure: Structure, binaries: set[int], rows: set[int]) -> bool:
    """They are in no other rows, and a row that ties two of them allows just one order."""
    inequalities = [inequality for y in binaries for inequality in structure.of[y]]
    ties = [one for one in inequalities if len(binaries) > 1 and one.terms.keys() == binaries]
    allow_one = all(structure.count_limit(tie) in (1, -1) for tie in ties)
    return allow_one and all(inequality.row in rows for inequality in inequalities)


def _remove_binaries(editor: Editor, machine: Machine, i: int, j: int) -> None:
    for first, second in (i, j), (j, i):
        order = machine.orders[first, second]
        editor.remove_column(order.binary, partial(_binary_of, order, first, second))


def _binary_of(order: Order, first: int, second: int, x: Sequence[float]) -> float:
    holds = round(x[second] - x[first]) >= order.lag
    return float(order.value if holds else 1 - order.value)


RECIPES = [
    Recipe("time-indexed", time_indexed, Guarantee.SAME_OPTIMUM, "times", needs=Feature.MACHINES)
]
