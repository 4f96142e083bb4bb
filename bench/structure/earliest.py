"""When all jobs can start as early as their order allows, and how late that can be.

    t(j) ≥ t(i) + d − M·(1 − y)      t(j) ≥ release(j)

No time may have a reward, and a row may need a time to be large only as a difference or as a lower
bound does. For any values of the other variables, the times then have one least solution, which is
no worse than any other. It is made of longest paths, and those visit no time twice.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..model.rounding import quotient, without_noise
from .differences import Difference
from .graphs import components
from .inequalities import Inequalities, Inequality


@dataclass(frozen=True)
class Earliest:
    """Whatever the other variables are, these times can all take their least values at no loss."""

    latest: dict[int, float]
    """It maps each column to an upper bound on its least value."""
    whole: bool
    """The least values are integers."""


class _Delay(NamedTuple):
    """A row that keeps `time` after `tail`, or after 0 if there is none, by `most` at most."""

    time: int
    tail: int | None
    most: float
    whole: bool
    """It is an integer, whatever the binaries are."""


def earliest(rows: Inequalities, differences: list[Difference], jobs: set[int]) -> Earliest | None:
    """Return the earliest schedule's bounds for the jobs and their tied times, if nothing gains
    from delay.
    """
    model, times = rows.model, _tied_to(jobs, differences, len(rows.lower))
    rewarded = any(model.sign * model.cost[j] < 0 for j in times)
    if rewarded or model.quadratic or times & model.in_constructs:
        return None
    if (delays := _delays(rows, differences, times)) is None:
        return None
    releases = _releases(rows, times, delays)
    bounds = [rows.lower[j] for j in times if math.isfinite(rows.lower[j])]
    whole = all(delay.whole for delay in delays) and not any(bound % 1 for bound in bounds)
    if not all(map(math.isfinite, releases.values())):
        return None
    if not whole and any(rows.integer[j] for j in times):  # rounding up would lengthen the paths
        return None
    return Earliest(_longest_paths(releases, delays), whole)


def _tied_to(jobs: set[int], differences: list[Difference], width: int) -> set[int]:
    part = components(width, ((difference.tail, difference.head) for difference in differences))
    parts = {part[j] for j in jobs}
    return {j for j in range(width) if part[j] in parts}


def _delays(
    rows: Inequalities, differences: list[Difference], times: set[int]
) -> list[_Delay] | None:
    """Return the delays between times, or None if any other row pushes a time up."""
    tails = {difference.inequality: difference.tail for difference in differences}
    delays = []
    for time in times:
        for inequality in rows.of[time]:
            if inequality.terms[time] > 0:
                continue
            numbers = [j for j in inequality.terms if not rows.binary[j]]
            if inequality not in tails and len(numbers) > 1:
                return None
            delays.append(_delay(rows, inequality, time, tails.get(inequality)))
    return delays


def _delay(rows: Inequalities, inequality: Inequality, time: int, tail: int | None) -> _Delay:
    unit = -inequality.terms[time]
    of_binaries = {j: a for j, a in inequality.terms.items() if rows.binary[j]}
    size = max(map(abs, [*of_binaries.values(), inequality.limit])) / unit
    largest = rows.most_of_binaries(of_binaries)
    most = without_noise(quotient([*largest, -inequality.limit], unit), size)
    steps = [most, *(without_noise(a / unit) for a in of_binaries.values())]
    return _Delay(time, tail, most, whole=not any(step % 1 for step in steps))


def _releases(rows: Inequalities, times: set[int], delays: list[_Delay]) -> dict[int, float]:
    """Return the largest lower bound that each time can get without any other time."""
    releases = {j: rows.lower[j] for j in times}
    for delay in delays:
        if delay.tail is None:
            releases[delay.time] = max(releases[delay.time], delay.most)
    return releases


def _longest_paths(releases: dict[int, float], delays: list[_Delay]) -> dict[int, float]:
    """Return a bound on the longest path.

    A path leaves each time once at most, and enters each once at most. Both give a bound.
    """
    leaving, entering = dict.fromkeys(releases, 0.0), dict.fromkeys(releases, 0.0)
    for time, tail, most, _ in delays:
        if tail is not None:
            leaving[tail] = max(leaving[tail], most)
            entering[time] = max(entering[time], most)
    by_leaving = max(releases.values()) + math.fsum(leaving.values())
    by_entering = max(releases[j] - entering[j] for j in releases) + math.fsum(entering.values())
    return {j: min(by_leaving - leaving[j], by_entering) for j in releases}
