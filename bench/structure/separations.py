"""Big-M rows that keep two jobs or rectangles apart in one of several ways.

    x(j) ≥ x(i) + w(i) − M·(1 − left(i, j))      left + right + above + below ≥ 1

A mode is a choice such as the job's machine, or whether a rectangle is turned. Which binaries are
modes and which choose the way is a guess. `Separation.cases` tries all their values, so what it
says is true whatever the guess. `separation_blocks.py` finds the separations.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ..tolerances import exceeds
from .differences import Difference
from .durations import Durations
from .inequalities import Inequality

Ones = frozenset[int]
"""The binaries that are 1."""


@dataclass(eq=False)
class Job:
    """A job has a start time. A rectangle is a job with a time on each axis."""

    times: tuple[int, ...]
    """The column of its start, or of its position on each axis."""
    binaries: set[int] = field(default_factory=set)
    modes: list[Ones] = field(default_factory=lambda: [Ones()])


class Way(NamedTuple):
    """On this axis, this one of the two jobs comes first."""

    axis: int
    first: int


class Case(NamedTuple):
    """If these are the binaries that are 1, the second job is after the first by so much."""

    ones: Ones
    lags: dict[Way, float]


@dataclass(frozen=True, eq=False)
class Separation:
    jobs: tuple[Job, Job]
    binaries: dict[int, range]
    """These binaries choose the way. Each has the values that its bounds allow."""
    differences: dict[Difference, Way]
    ties: list[Inequality]
    """Rows of binaries alone."""
    durations: Durations

    @property
    def rows(self) -> set[int]:
        return {one.inequality.row for one in self.differences} | {tie.row for tie in self.ties}

    @cached_property
    def cases(self) -> dict[tuple[Ones, Ones], list[Case]]:
        """Return all that the ties allow, by the modes of the two jobs."""
        choices = [
            Ones(j for j, value in zip(self.binaries, values, strict=True) if value)
            for values in product(*self.binaries.values())
        ]
        return {
            modes: list(self._cases(modes[0] | modes[1], choices))
            for modes in product(self.jobs[0].modes, self.jobs[1].modes)
        }

    def _cases(self, modes: Ones, choices: list[Ones]) -> Iterator[Case]:
        for choice in choices:
            ones = modes | choice
            if any(_is_broken(tie, ones) for tie in self.ties):
                continue
            lags: dict[Way, float] = {}
            for difference, way in self.differences.items():
                lags[way] = max(self.durations.lag(difference, ones), lags.get(way, -math.inf))
            yield Case(choice, lags)

    @cached_property
    def needs(self) -> dict[tuple[Ones, Ones], dict[Way, float]]:
        """Return the lags of which one must hold, for the modes in which the two must be apart."""
        least = {modes: _least_lags(cases) for modes, cases in self.cases.items()}
        return {modes: lags for modes, lags in least.items() if lags}

    def best_case(self, modes: tuple[Ones, Ones], places: list[list[float]]) -> Case | None:
        """Return the case that these places of the two jobs miss by least."""

        def shortfall(case: Case) -> float:
            return max(
                lag - (places[1 - first][axis] - places[first][axis])
                for (axis, first), lag in case.lags.items()
            )

        return min(self.cases.get(modes, ()), key=shortfall, default=None)


def _is_broken(tie: Inequality, ones: Ones) -> bool:
    return exceeds(sum(a for j, a in tie.terms.items() if j in ones), tie.limit)


def _least_lags(cases: list[Case]) -> dict[Way, float]:
    """Return the least lag of each way, or nothing if some case lets the two be at one place."""
    least: dict[Way, float] = {}
    for _, lags in cases:
        way = max(lags, key=lags.__getitem__)
        if not exceeds(lags[way], 0):
            return {}
        least[way] = min(lags[way], least.get(way, math.inf))
    return least
