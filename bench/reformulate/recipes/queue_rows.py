"""Add a row for each job on a machine: it waits for all the jobs that are before it.

They do not overlap, so it starts no sooner than the earliest start plus their lengths. Likewise a
makespan, which follows every job, is no less than the job's end plus the lengths of those after it.
"""

import math
from collections import defaultdict
from itertools import islice

from ...model.rounding import without_noise
from ...structure.disjunctions import Machine, Order
from ...structure.structure import Structure
from ...tolerances import WELL_SCALED, exceeds
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe

_MAX_MAKESPANS = 3
"""With more times in the objective, they are the jobs' own, and none follows all jobs."""
_VISITS_PER_ROW = 10
"""The search for longest paths stops then. What it has found holds even so."""


def queue_rows(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("queue")
    costly = {d.head for d in structure.differences if structure.model.cost[d.head]}
    makespans = costly if len(costly) <= _MAX_MAKESPANS else set()
    lags = {makespan: _lags_to(structure, makespan) for makespan in makespans}
    for machine in structure.machines:
        if sum(machine.lengths.values()) >= WELL_SCALED:
            continue
        orders = machine.orders.values()
        margin = structure.margin_for(order.difference.inequality for order in orders)
        _wait_for_earlier_jobs(editor, machine, structure.implied[0], margin, group)
        for makespan in makespans - machine.lengths.keys():
            _leave_room_for_later_jobs(editor, machine, makespan, lags[makespan], margin, group)
    if not editor.edits.added_rows:
        raise NotApplicable("the jobs have no earliest start")
    jobs = editor.column_names(job for machine in structure.machines for job in machine.lengths)
    return (
        f"Added {count(len(editor.edits.added_rows), 'row')} `{group}`: each job's time ({jobs}) "
        "leaves room for all the jobs that are before or after it on its machine."
    )


def _wait_for_earlier_jobs(
    editor: Editor, machine: Machine, lower: list[float], margin: float, group: str
) -> None:
    offsets, lengths = machine.offsets, machine.lengths
    first_start = without_noise(min(lower[job] + offsets[job] for job in lengths))
    if not abs(first_start) < WELL_SCALED:
        return
    first_start -= margin
    for job in lengths:
        earlier = [
            (machine.orders[other, job], lengths[other]) for other in lengths if other != job
        ]
        terms, constant = _minus_lengths(earlier)
        editor.add_at_least(group, [(job, 1), *terms], first_start - offsets[job] + constant)


def _leave_room_for_later_jobs(
    editor: Editor,
    machine: Machine,
    makespan: int,
    lags: dict[int, float],
    margin: float,
    group: str,
) -> None:
    ends = {job: machine.offsets[job] + length for job, length in machine.lengths.items()}
    after_the_last = min(lags.get(job, -math.inf) - end for job, end in ends.items())
    if not abs(after_the_last) < WELL_SCALED:
        return
    after_the_last -= margin
    lengths = machine.lengths
    for job, end in ends.items():
        later = [(machine.orders[job, other], lengths[other]) for other in lengths if other != job]
        terms, constant = _minus_lengths(later)
        least = end + after_the_last + constant
        editor.add_at_least(group, [(makespan, 1), (job, -1), *terms], least)


def _minus_lengths(orders: list[tuple[Order, float]]) -> tuple[list[tuple[int, float]], float]:
    """Return the lengths of the jobs in that order, as terms and a right-hand side."""
    terms = [(order.binary, -length if order.value else length) for order, length in orders]
    return terms, sum(length for order, length in orders if not order.value)


def _lags_to(structure: Structure, makespan: int) -> dict[int, float]:
    """Return how long before the makespan each time must be, along rows that always hold."""
    entering = defaultdict(list)
    for difference in structure.differences:
        if not difference.binaries and difference.tail != makespan:
            entering[difference.head].append((difference.tail, difference.lag()))
    lags, waiting = {makespan: 0.0}, [makespan]
    for head in islice(waiting, _VISITS_PER_ROW * len(structure.differences)):
        for tail, lag in entering[head]:
            if tail not in lags or exceeds(lags[head] + lag, lags[tail]):
                lags[tail] = lags[head] + lag
                waiting.append(tail)
    return lags


RECIPES = [
    Recipe(
        "queue-rows",
        queue_rows,
        Guarantee.SAME_SOLUTIONS,
        "queues",
        needs=Feature.MACHINES,
        any_objective=True,
    )
]
