"""What a search knows of its candidates so far: their times, and how far one is behind another."""

import math
from dataclasses import dataclass
from itertools import count, takewhile
from statistics import fmean, geometric_mean

from ..statistics.rankings import GAP_SHIFT
from .file import Candidate
from .timer import Timer, Timing

NOISE = 0.7
"""A deficit is a log ratio of times. One replicate does not give this one, 2 ×, by chance."""
WORTHWHILE = 0.05
"""A lead of less than this, 5%, is not worth a change."""

_SHIFT_S = 0.002
"""Shorter times are mostly the clock's noise."""
_STOPPED = math.log(2)
"""A run that was stopped counts twice its time, and at least twice the other's."""


@dataclass
class Standings:
    timer: Timer
    first: int = 0
    """The replicate at which comparisons begin."""
    gap_cap: float = 0.0
    """It is above 0 if candidates are compared by their gaps after this time."""

    def timings(self, candidate: Candidate) -> list[Timing]:
        timings = (self.timer.timing(candidate, replicate) for replicate in count(self.first))
        return list(filter(None, takewhile(bool, timings)))

    def every_timing(self, candidate: Candidate) -> list[Timing]:
        """Return its timings, with the baseline's long first run, if that is compared with no
        other.
        """
        long_run = self.timer.timing(candidate, 0) if self.first else None
        return [*filter(None, [long_run]), *self.timings(candidate)]

    def seconds(self, candidate: Candidate) -> float:
        """Return the mean time. A run that was stopped early counts as a usual one."""
        timings = self.every_timing(candidate)
        finished = [timing.seconds for timing in timings if timing.finished]
        if not finished:
            return max(timing.seconds for timing in timings)
        usual = geometric_mean(finished)
        return geometric_mean(t.seconds if t.finished else max(t.seconds, usual) for t in timings)

    def deficit(self, candidate: Candidate, leader: Candidate, unknown: float = math.inf) -> float:
        """Return a candidate's mean log ratio to another, over their common replicates."""
        pairs = list(zip(self.timings(candidate), self.timings(leader), strict=False))
        return fmean(deficit_between(*pair) for pair in pairs) if pairs else unknown


def deficit_between(ours: Timing, theirs: Timing) -> float:
    if not (ours.finished or theirs.finished):
        return math.log((ours.gap + GAP_SHIFT) / (theirs.gap + GAP_SHIFT))
    deficit = math.log((ours.seconds + _SHIFT_S) / (theirs.seconds + _SHIFT_S))
    if ours.finished and theirs.finished:
        return deficit
    return min(deficit, 0) - _STOPPED if ours.finished else max(deficit, 0) + _STOPPED
