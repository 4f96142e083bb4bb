"""A binary for each job and each time at which it could start, in place of the big-M rows.

Some optimum has whole times within known windows: because they are integer variables, or by
`Earliest`. In it each job has one start, and no two jobs of a machine share a unit of time. A time
that follows a job, such as its tardiness, is at least what that one start makes it.
"""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from ...model.draft import Draft
from ...model.names import named
from ...model.rounding import meant
from ...structure.disjunctions import Machine, Order
from ...structure.products import entangled
from ...structure.structure import Structure
from ...wording import count
from ..recipe import (
    Change,
    Feature,
    Guarantee,
    NotApplicable,
    Recipe,
    add_helper,
    add_row,
    drop_rows,
    fresh_group,
)

_MAX_STARTS = 30_000
_MAX_DENSE = 60_000
"""Nonzeros. Beyond it, each machine's rows for two neighbouring times are subtracted."""

Starts = dict[int, dict[int, int]]
"""By job and time, the binary."""


def time_indexed(draft: Draft, found: Structure) -> Change:
    windows = _windows(found)
    if (size := sum(map(len, windows.values()))) > _MAX_STARTS:
        raise NotApplicable(f"the horizon is long: it would take {size:,} binaries")
    group, names = fresh_group(draft, "starts_at"), named(draft.columns, windows)
    starts = {
        j: {t: add_helper(draft, group, 0, 1, True) for t in times} for j, times in windows.items()
    }
    for j, own in starts.items():
        add_row(draft, f"{group}_once", 1, [(z, 1) for z in own.values()], 1)
        add_row(draft, f"{group}_time", 0, [(j, -1), *((z, t) for t, z in own.items())], 0)
    for machine in found.machines:
        _one_at_a_time(draft, machine, starts, f"{group}_busy")
    for each in found.differences:
        least = found.lower[each.head]
        if (
            each.tail in starts
            and each.head not in starts
            and not each.binaries
            and abs(least) < 1e6
        ):
            lag, own = each.lag(), starts[each.tail]
            if min(own) + lag < least and abs(lag) < 1e6:
                terms = [(z, -max(least, t + lag)) for t, z in own.items()]
                add_row(draft, f"{group}_after", 0, [(each.head, 1), *terms], math.inf)
    removed = _remove_orders(draft, found, windows)
    return Change(
        f"Gave each of {len(windows)} jobs ({names}) a binary `{group}` for every time at which it "
        "could start, "
        f"{size:,} in all." + f" They replace {count(removed, 'big-M row')}." * bool(removed)
    )


def _windows(found: Structure) -> dict[int, range]:
    jobs = {job for machine in found.machines for job in machine.lengths}
    earliest, (lower, upper) = found.earliest, found.implied
    lengths = [length for machine in found.machines for length in machine.lengths.values()]
    if any(length % 1 for length in lengths):
        raise NotApplicable("a duration is not a whole number")
    if not (earliest and earliest.whole) and not all(found.integer[j] for j in jobs):
        raise NotApplicable("the times are not certain to be whole numbers in some optimum")
    ends = {
        j: (lower[j], min(upper[j], earliest.latest[j] if earliest else math.inf))
        for j in sorted(jobs)
    }
    if not all(-1e6 < low <= high < 1e6 for low, high in ends.values()):
        raise NotApplicable("a job has no earliest or no latest time")
    windows = {
        j: range(math.ceil(low - 1e-6), math.floor(high + 1e-6) + 1)
        for j, (low, high) in ends.items()
    }
    if not all(windows.values()):
        raise NotApplicable("the bounds show that the model is infeasible")
    return windows


def _one_at_a_time(draft: Draft, machine: Machine, starts: Starts, group: str) -> None:
    spans = [
        (z, range(t + int(machine.offsets[j]), t + int(machine.offsets[j] + length)))
        for j, length in machine.lengths.items()
        for t, z in starts[j].items()
    ]
    at: dict[int, list[tuple[int, float]]] = defaultdict(list)
    if sum(len(span) for _, span in spans) <= _MAX_DENSE:
        for z, span in spans:
            for t in span:
                at[t].append((z, 1))
        for terms in at.values():
            add_row(draft, group, -math.inf, terms, 1)
        return
    for z, span in spans:
        at[span.start].append((z, 1))
        at[span.stop].append((z, -1))
    before: list[tuple[int, float]] = []
    for t in sorted(at):  # how many jobs are running: as before, plus starts, minus ends
        busy = add_helper(draft, group, 0, 1)
        add_row(draft, f"{group}_count", 0, [*at[t], *before, (busy, -1)], 0)
        before = [(busy, 1)]


def _remove_orders(draft: Draft, found: Structure, windows: dict[int, range]) -> int:
    """Remove a pair's binaries and rows, if they say no more than that the two do not overlap."""
    rows, columns, taken, count = set[int](), set[int](), entangled(draft), 0
    quadratic = set(
        found.model.entries.column[
            np.isin(found.model.entries.row, found.model.products.row)
        ].tolist()
    )
    for machine in found.machines:
        for i, j in combinations(machine.lengths, 2):
            orders = {both: machine.orders[both] for both in ((i, j), (j, i))}
            own = {
                each.row
                for o in orders.values()
                for each in (o.difference.inequality, o.tie)
                if each
            }
            binaries = {order.binary for order in orders.values()}
            plain = all(
                order.difference.inequality.alone
                and order.lag == machine.offsets[a] + machine.lengths[a] - machine.offsets[b]
                and _idle_lag(order) <= windows[b][0] - windows[a][-1]
                for (a, b), order in orders.items()
            )
            private = all(
                y not in taken
                and y not in quadratic
                and y not in draft.objective.linear
                and found.lower[y] < found.upper[y]
                and all(each.row in own for each in found.of[y])
                for y in binaries
            )
            ties = [
                e
                for e in found.of[min(binaries)]
                if e.terms.keys() == binaries and len(binaries) > 1
            ]
            if (
                plain
                and private
                and all(abs(found.count_limit(e) or 0) == 1 for e in ties)
                and binaries.isdisjoint(columns)
            ):
                rows, columns, count = rows | own, columns | binaries, count + 2
    drop_rows(draft, rows)
    for row in draft.rows:  # a row with no finite side
        for y in columns & row.terms.linear.keys():
            del row.terms.linear[y]
    draft.drop_columns(columns)
    return count


def _idle_lag(order: Order) -> float:
    """What the row still asks when the other order holds."""
    lag = order.difference.lag
    return meant(order.lag + lag(order.binary, 1 - order.value) - lag(order.binary, order.value))


RECIPES = [
    Recipe("time-indexed", time_indexed, Guarantee.SAME_OPTIMUM, "times", needs=Feature.MACHINES)
]
