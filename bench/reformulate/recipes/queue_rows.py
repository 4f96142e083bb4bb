"""Add a row for each job on a machine: it waits for all the jobs that are before it.

They do not overlap, so it starts no sooner than the earliest start plus their lengths. Likewise a
makespan, which follows every job, is no less than the job's end plus the lengths of those after it.
"""

import math
from collections import defaultdict

from ...model.draft import Draft
from ...model.names import named
from ...model.rounding import meant
from ...structure.disjunctions import Machine
from ...structure.structure import Structure
from ...wording import count
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe, add_row, fresh_group

_MAX_MAKESPANS = 3


def queue_rows(draft: Draft, found: Structure) -> Change:
    group, lower, before = fresh_group(draft, "queue"), found.implied[0], len(draft.rows)
    costly = {each.head for each in found.differences if found.model.cost[each.head]}
    ends = {end: _lags_to(found, end) for end in costly} if len(costly) <= _MAX_MAKESPANS else {}
    for machine in (m for m in found.machines if sum(m.lengths.values()) < 1e6):
        offsets, lengths = machine.offsets, machine.lengths
        first = meant(min(lower[j] + offsets[j] for j in lengths))
        for j in lengths if abs(first) < 1e6 else ():
            terms, constant = _queue(machine, [(i, j) for i in lengths if i != j], 0)
            add_row(draft, group, first - offsets[j] + constant, [(j, 1), *terms], math.inf)
        for end, lags in ends.items():
            last = min(lags.get(j, -math.inf) - offsets[j] - lengths[j] for j in lengths)
            for j in lengths if abs(last) < 1e6 and end not in lengths else ():
                terms, constant = _queue(machine, [(j, i) for i in lengths if i != j], 1)
                least = offsets[j] + lengths[j] + last + constant
                add_row(draft, group, least, [(end, 1), (j, -1), *terms], math.inf)
    if len(draft.rows) == before:
        raise NotApplicable("the jobs have no earliest start")
    jobs = named(draft.columns, (job for machine in found.machines for job in machine.lengths))
    return Change(
        f"Added {count(len(draft.rows) - before, 'row')} `{group}`: each job's time ({jobs}) "
        "leaves room for all "
        "the jobs that are before or after it on its machine."
    )


def _queue(
    machine: Machine, pairs: list[tuple[int, int]], other: int
) -> tuple[list[tuple[int, float]], float]:
    """The other jobs' lengths where these orders hold, as terms for the left and a constant."""
    orders = [(machine.orders[both], machine.lengths[both[other]]) for both in pairs]
    terms = [(order.binary, -length if order.value else length) for order, length in orders]
    return terms, sum(length for order, length in orders if not order.value)


def _lags_to(found: Structure, end: int) -> dict[int, float]:
    """How long before `end` each time must be, along rows that always hold."""
    entering = defaultdict(list)
    for each in (each for each in found.differences if not each.binaries):
        entering[each.head].append((each.tail, each.lag()))
    lags, waiting = {end: 0.0}, [end]
    for _, head in zip(range(10 * len(found.differences)), waiting, strict=False):
        for tail, lag in entering[head]:
            if tail != end and lags[head] + lag > lags.get(tail, -math.inf) + 1e-9:
                lags[tail] = lags[head] + lag
                waiting.append(tail)
    return lags


RECIPES = [
    Recipe("queue-rows", queue_rows, Guarantee.SAME_SOLUTIONS, "queues", needs=Feature.MACHINES)
]
