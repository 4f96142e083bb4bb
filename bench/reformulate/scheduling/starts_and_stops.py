"""Rajan and Takriti's rows for K equal units, of which `on` counts those that run.

    on(t) − on(t − 1) = starts(t) − stops(t)
    the starts whose minimum up time covers t    ≤ on(t)
    the stops whose minimum down time covers t   ≤ K − on(t)

Every schedule that keeps the minimum times meets them. In turn, integer points that meet them split
into K such schedules: by the second row, as many units as stop at t are free to stop, and by the
third, as many as start are free to start.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from ...model.draft import Terms
from ...structure.run_lengths import START, STAYS_OFF, STAYS_ON, STOP, Lengths, State
from ..editor import Editor


@dataclass(frozen=True)
class StartsAndStops:
    """Each list has a column for every period."""

    on: list[int]
    starts: list[int]
    stops: list[int]
    amount: int
    lengths: Lengths

    def summed(self, period: int, numbers: Mapping[State, float]) -> Terms:
        """Return the sum over the units of the number for the state that each is in."""
        stays_on, stays_off = numbers.get(STAYS_ON, 0.0), numbers.get(STAYS_OFF, 0.0)
        factors = {
            self.on[period]: stays_on - stays_off,
            self.starts[period]: numbers[START] - stays_on,
            self.stops[period]: numbers[STOP] - stays_off,
        }
        return Terms({j: a for j, a in factors.items() if a}, constant=self.amount * stays_off)

    def split(self, x: Sequence[float]) -> list[list[int]]:
        """Return whether each unit is on in each period."""
        running = round(x[self.on[0]])
        schedules = [[1 if unit < running else 0] for unit in range(self.amount)]
        free_from = [self.lengths[schedule[0]][0] for schedule in schedules]
        for t in range(1, len(self.on)):
            changes = [round(x[self.starts[t]]), round(x[self.stops[t]])]
            for unit, schedule in enumerate(schedules):
                value = schedule[-1]
                if changes[value] and free_from[unit] <= t:
                    changes[value] -= 1
                    value = 1 - value
                    free_from[unit] = t + self.lengths[value][t]
                schedule.append(value)
        return schedules


def add_starts_and_stops(
    editor: Editor, group: str, on: list[int], binaries: list[list[int]], lengths: Lengths
) -> StartsAndStops:
    """Add variables and rows for the numbers of starts and stops.

    `binaries` has those of all K units for each period, and `on` their sums.
    """
    amount, periods = len(binaries[0]), range(len(on))
    stops, starts = (
        [
            editor.add_column(
                f"{group}_{word}", 0, amount, partial(_changes, binaries, t, value), True
            )
            for t in periods
        ]
        for value, word in enumerate(("stops", "starts"))
    )
    editor.add_equation(f"{group}_change", [(on[0], 1), (starts[0], -1)], 0)
    editor.add_equation(f"{group}_change", [(on[0], 1), (stops[0], 1)], amount)
    down, up = lengths
    for t in periods[1:]:
        change = [(on[t], 1), (on[t - 1], -1), (starts[t], -1), (stops[t], 1)]
        editor.add_equation(f"{group}_change", change, 0)
        started = [(starts[s], 1) for s in range(t + 1) if s + up[s] > t]
        editor.add_at_most(f"{group}_up", [*started, (on[t], -1)], 0)
        stopped = [(stops[s], 1) for s in range(t + 1) if s + down[s] > t]
        editor.add_at_most(f"{group}_down", [*stopped, (on[t], 1)], amount)
    return StartsAndStops(on, starts, stops, amount, lengths)


def state_at(schedule: Sequence[int], period: int) -> State:
    now = schedule[period]
    return schedule[period - 1] if period else 1 - now, now


def _changes(binaries: list[list[int]], period: int, to: int, x: Sequence[float]) -> float:
    """Return how many units take on this value in this period."""
    changed = [round(x[j]) == to for j in binaries[period]]
    if period:
        was_other = [round(x[j]) != to for j in binaries[period - 1]]
        changed = [now and before for now, before in zip(changed, was_other, strict=True)]
    return float(changed.count(True))
