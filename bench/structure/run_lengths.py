"""How long a unit must stay on or off, and which rows say no more than that.

    on(t) − on(t − 1) ≤ on(s)      for t < s < t + L

A period's state is the pair of the unit's values before it and in it. The first period counts as a
change, so that its run can have a length of its own.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..tolerances import FLOAT_NOISE, exceeds

State = tuple[int, int]
START, STOP, STAYS_ON, STAYS_OFF = (0, 1), (1, 0), (1, 1), (0, 0)


def states_of(period: int) -> tuple[State, ...]:
    return (START, STOP, STAYS_ON, STAYS_OFF) if period else (START, STOP)


class TimingRow(NamedTuple):
    """The sum over some periods of a number for each one's state is at most the limit."""

    by_period: Mapping[int, Mapping[State, float]]
    limit: float


Lengths = tuple[Sequence[int], Sequence[int]]
"""It maps each first period to the least length of a run that is off, and of one that is on."""


def least_length(rows_at: Sequence[Sequence[TimingRow]], first: int, value: int) -> int:
    """Return the least length of a run.

    One row rules out each shorter run that ends before the horizon.
    """
    known = {first - 1: 1 - value}
    for after in range(first + 1, len(rows_at)):
        known |= {after - 1: value, after: 1 - value}
        if not any(_rules_out(row, known) for row in rows_at[after]):
            return after - first
    return len(rows_at) - first


def _rules_out(row: TimingRow, known: Mapping[int, int]) -> bool:
    least = 0.0
    for period, by_state in row.by_period.items():
        before, now = known.get(period - 1), known.get(period)
        fitting = (
            number
            for state, number in by_state.items()
            if before in (None, state[0]) and now in (None, state[1])
        )
        least += min(fitting)
    return exceeds(least, row.limit)


def is_implied(row: TimingRow, lengths: Lengths, values: Sequence[Sequence[int]]) -> bool:
    """Return whether it holds for all runs of these lengths.

    `values` has those that a period allows.

    The most that the row's sum can be is found for each value and period from which it may change.
    """
    most = {(0, 0): 0.0, (1, 0): 0.0}
    for period in range(min(row.by_period), max(row.by_period) + 1):
        numbers, following = row.by_period.get(period, {}), dict[tuple[int, int], float]()
        for (before, free_from), so_far in most.items():
            for now in values[period]:
                changes = now != before
                if (changes and period < free_from) or (before, now) not in states_of(period):
                    continue
                key = now, period + lengths[now][period] if changes else free_from
                total = so_far + numbers.get((before, now), 0.0)
                following[key] = max(total, following.get(key, -math.inf))
        most = following
    return all(total <= row.limit + FLOAT_NOISE * abs(total) for total in most.values())
