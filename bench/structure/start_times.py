"""Tasks that choose a start time among binaries, as in a time-indexed model.

    Σ over t of x(j, t) = 1      start(j) = Σ t·x(j, t)

An assignment is one if some row gives its binaries coefficients that rise in even steps.
"""

from collections import Counter
from typing import NamedTuple

from .inequalities import Inequalities, Inequality

_LEAST_TIMES = 4


class StartTimes(NamedTuple):
    binaries: list[int]
    """The binary of the earliest time comes first. Exactly one of them is 1."""
    time: int | None
    """The column that an equation makes the chosen time, if there is one."""
    equation: Inequality | None
    """Its side on which that column's coefficient is negative."""


def start_times(rows: Inequalities) -> list[StartTimes]:
    assignments = dict.fromkeys(rows.assignment_of.values())
    timed = (_timed(rows, list(one.terms)) for one in assignments if len(one.terms) >= _LEAST_TIMES)
    return [task for task in timed if task]


def _timed(rows: Inequalities, binaries: list[int]) -> StartTimes | None:
    """Return the binaries as start times, if some row's coefficients rise in even steps.

    That of time 0 may be missing.
    """
    nearby = Counter(one for j in binaries[:3] for one in rows.of[j])
    spanning = [one for one, hits in nearby.items() if hits > 1 and _has_even_steps(one, binaries)]
    if not spanning:
        return None
    ordered = sorted(binaries, key=lambda j: abs(spanning[0].terms.get(j, 0)))
    for inequality in filter(rows.is_equation, spanning):
        others = list(inequality.terms.keys() - set(binaries))
        if len(others) == 1 and inequality.terms[others[0]] < 0:
            return StartTimes(ordered, others[0], inequality)
    return StartTimes(ordered, None, None)


def _has_even_steps(inequality: Inequality, binaries: list[int]) -> bool:
    if len(inequality.terms) < len(binaries) - 1:
        return False
    times = sorted(inequality.terms.get(j, 0) for j in binaries)
    step = times[1] - times[0]
    return step > 0 and all(round((t - times[0]) / step) == k for k, t in enumerate(times))
