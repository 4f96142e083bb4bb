"""Ends of jobs, whose duration may depend on binaries.

    end = start + Σ p(m)·mode(m)

A difference defines an end if it is an equation, or if nothing else delays the end.
"""

from collections import Counter, defaultdict
from collections.abc import Container
from functools import cached_property

from ..model.rounding import without_noise
from .differences import Difference
from .inequalities import Inequalities


class Durations:
    """A row on an end is read as one on its start."""

    def __init__(self, rows: Inequalities, differences: list[Difference]) -> None:
        in_big_m_rows = {d.tail for d in differences if d.binaries and d.inequality.alone}
        heads = Counter(difference.head for difference in differences)
        self.by_end = {
            d.head: d
            for d in differences
            if (rows.is_equation(d.inequality) or (d.head in in_big_m_rows and heads[d.head] == 1))
            and _is_duration(rows, d)
        }
        self._by_start = defaultdict(list)
        for duration in self.by_end.values():
            self._by_start[duration.tail].append(duration)

    @cached_property
    def all_binaries(self) -> set[int]:
        return {j for duration in self.by_end.values() for j in duration.binaries}

    def starts(self, difference: Difference) -> tuple[int, int]:
        """Return the starts of its tail and its head."""
        tail, head = difference.tail, difference.head
        return self._start(tail), self._start(head)

    def _start(self, time: int) -> int:
        return self.by_end[time].tail if time in self.by_end else time

    def binaries_of_job(self, start: int) -> list[int]:
        return [j for duration in self._by_start.get(start, ()) for j in duration.binaries]

    def binaries(self, difference: Difference) -> set[int]:
        """Return all that its lag between the two starts depends on."""
        binaries = set(difference.binaries)
        for time in difference.tail, difference.head:
            if time in self.by_end:
                binaries.update(self.by_end[time].binaries)
        return binaries

    def lag(self, difference: Difference, ones: Container[int]) -> float:
        """Return the lag between the two starts."""
        lag = difference.lag_if(ones)
        if difference.tail in self.by_end:
            lag += self.by_end[difference.tail].lag_if(ones)
        if difference.head in self.by_end:
            lag -= self.by_end[difference.head].lag_if(ones)
        return without_noise(lag)


def _is_duration(rows: Inequalities, difference: Difference) -> bool:
    """Return whether the row is an equation, or can be made one at no loss since nothing else
    delays the end.
    """
    end, least = difference.head, difference.lag()
    if least < 0 or not (least or difference.binaries):
        return False
    if rows.is_equation(difference.inequality):
        return True
    model = rows.model
    delayed_by = [one for one in rows.of[end] if one.terms[end] < 0]
    unrewarded = model.sign * model.cost[end] >= 0 and not model.quadratic and not model.constructs
    above_its_bound = rows.lower[end] <= rows.lower[difference.tail] + least
    can_be_any = not rows.integer[end] or (rows.integer[difference.tail] and _is_whole(difference))
    return len(delayed_by) == 1 and unrewarded and above_its_bound and can_be_any


def _is_whole(difference: Difference) -> bool:
    lags = [difference.lag_if(()), *(difference.lag_if((j,)) for j in difference.binaries)]
    return not any(lag % 1 for lag in lags)
