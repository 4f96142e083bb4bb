"""Time the winner and the baseline again, on replicates that had no part in the choice."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..statistics.confirmation import MAX_PAIRS, MIN_PAIRS, Gain, gain, gap_difference
from ..statistics.measures import GAP, Measure
from ..statistics.rankings import GAP_SHIFT
from .file import Candidate
from .scheduling import Request, taking_turns
from .standings import Standings
from .timer import OVERHEAD_S, Timer, Timing

_GAP_PAIRS = MIN_PAIRS + 1
"""Gaps are compared in few pairs, since a gap says more the longer the runs are."""
_OTHERS_SHARE = 1 / 3
"""The candidates that only show where the gain comes from run on this share of the replicates."""
_LEAST_RUNS_OF_OTHERS = 2
_LEAST_ROOM_FOR_OTHERS = 1 / 8
"""Those candidates get at least this share of the time."""
_OTHERS_CAP = 3
"""Their runs stop at this multiple of the expected time."""


@dataclass
class Confirmation:
    timer: Timer
    baseline: Candidate
    winner: Candidate
    measure: Measure
    derive_s: float = 0.0
    """The seconds to derive the winner. When gaps are compared, they come out of its time."""
    timings: dict[Candidate, list[Timing]] = field(default_factory=dict)

    def run(self, expected: Mapping[Candidate, float], spare: float = 0.0) -> None:
        """Time the pairs.

        `expected` has the seconds of a run: of the two, and of any others to be shown.

        The last run may overdraw the budget by `spare`, since one that is cut short leaves the
        interval open.
        """
        timer = self.timer
        cost = {candidate: seconds + OVERHEAD_S for candidate, seconds in expected.items()}
        pair_s = cost[self.baseline] + cost[self.winner]
        others = self._affordable_others(cost, pair_s)
        planned = self._planned_pairs(pair_s + _OTHERS_SHARE * sum(cost[c] for c in others))
        cap = self.measure.deadline or timer.left / (2 * planned)
        for replicate in range(planned):
            if self.measure.is_time:
                if replicate >= MIN_PAIRS and timer.left < pair_s:
                    break
                for_this_pair = (timer.left + spare) / max(MIN_PAIRS - replicate, 1)
                cap = for_this_pair - min(cost[self.winner], for_this_pair / 2)
            caps = dict.fromkeys(taking_turns(self.baseline, self.winner, replicate), cap)
            if self.measure == GAP:
                caps[self.winner] = cap - self.derive_s
            if replicate < max(_LEAST_RUNS_OF_OTHERS, round(_OTHERS_SHARE * planned)):
                caps |= {c: min(cap, _OTHERS_CAP * max(cost[c], pair_s)) for c in others}
            timer.run([Request(candidate, replicate, cap) for candidate, cap in caps.items()])
        # Only now, since a gap depends on the best answer of all runs.
        self.timings = {
            c: Standings(timer).timings(c) for c in (self.baseline, self.winner, *others)
        }

    def _affordable_others(self, cost: Mapping[Candidate, float], pair_s: float) -> list[Candidate]:
        """Return the other candidates that there is time for.

        The dearest are left out first. Gaps need all the time for the pair.
        """
        if not self.measure.is_time:
            return []
        left = self.timer.left
        room = max(left - MIN_PAIRS * pair_s, _LEAST_ROOM_FOR_OTHERS * left)
        others = [c for c in cost if c not in (self.baseline, self.winner)]
        while others and _LEAST_RUNS_OF_OTHERS * sum(cost[c] for c in others) > room:
            others.remove(max(others, key=cost.__getitem__))
        return others

    def _planned_pairs(self, replicate_s: float) -> int:
        if self.measure == GAP:
            return _GAP_PAIRS
        return max(MIN_PAIRS, min(MAX_PAIRS, int(self.timer.left / replicate_s)))

    def difference_of(self, candidate: Candidate) -> tuple[float, float, float]:
        """Return by how much its mean primal gap is below the baseline's, with the interval."""
        if self.timer.dropped(candidate) or self.timer.dropped(self.baseline):
            return 0.0, -1.0, 1.0
        sides = self.timings[self.baseline], self.timings[candidate]
        return gap_difference(
            *(np.array([min(timing.gap, 1) for timing in side]) for side in sides)
        )

    def gain_of(self, candidate: Candidate) -> Gain:
        """Return the gain over the baseline.

        A candidate that was dropped has none that could be claimed.
        """
        ours = self.timings[candidate]
        theirs = self.timings[self.baseline][: len(ours)]
        if self.timer.dropped(candidate) or self.timer.dropped(self.baseline):
            return Gain(1.0, 0.0, math.inf)
        if not self.measure.is_time:
            before, after = (np.array([t.gap + GAP_SHIFT for t in side]) for side in (theirs, ours))
            return gain(before, after)
        return gain(
            np.array([timing.seconds for timing in theirs]),
            np.array([timing.seconds for timing in ours]),
            open_above=not all(timing.finished for timing in theirs),
            open_below=not all(timing.finished for timing in ours),
        )
