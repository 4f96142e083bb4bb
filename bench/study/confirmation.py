"""Time the winner and the baseline again, on replicates that had no part in the choice."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..statistics.confirmation import MAX_PAIRS, MIN_PAIRS, Gain, gain
from ..statistics.rankings import GAP_SHIFT, Measure
from .file import Candidate
from .timer import OVERHEAD_S, Timer, Timing


@dataclass
class Confirmation:
    timer: Timer
    baseline: Candidate
    winner: Candidate
    measure: Measure
    timings: dict[Candidate, list[Timing]] = field(default_factory=dict)

    def run(self, expected: Mapping[Candidate, float], spare: float = 0.0) -> None:
        """`expected` has the seconds of a run: of the two, and of any others to be shown.

        Those others get a third as many runs, or none if they are too dear. The last run
        may overdraw the budget by `spare`, since one that is cut short leaves the interval open.
        """
        timer, pair = self.timer, [self.baseline, self.winner]
        cost = {candidate: seconds + OVERHEAD_S for candidate, seconds in expected.items()}
        each, others = sum(cost[c] for c in pair), [c for c in expected if c not in pair]
        room = 0 if self.measure == "gap" else max(timer.left - MIN_PAIRS * each, timer.left / 8)
        while others and 2 * sum(cost[c] for c in others) > room:
            others.remove(max(others, key=cost.__getitem__))
        affordable = timer.left / (each + sum(cost[c] for c in others) / 3)
        planned = max(MIN_PAIRS, min(MAX_PAIRS, int(affordable)))
        if self.measure == "gap":
            planned = MIN_PAIRS + 1
        cap = timer.left / (2 * planned)
        self.timings = {candidate: [] for candidate in (*pair, *others)}
        for replicate in range(planned):
            if self.measure == "time":
                if replicate >= MIN_PAIRS and timer.left < each:
                    break
                share = (timer.left + spare) / max(MIN_PAIRS - replicate, 1)
                cap = share - min(cost[self.winner], share / 2)
            starts = [(candidate, replicate, cap) for candidate in pair[:: (-1) ** replicate]]
            if replicate < max(2, round(planned / 3)):
                starts += [(c, replicate, min(cap, 3 * max(cost[c], each))) for c in others]
            timer.run(starts)
            for candidate, _, _ in starts:
                self.timings[candidate] += filter(None, [timer.timing(candidate, replicate)])

    def gain_of(self, candidate: Candidate) -> Gain:
        """Over the baseline. A candidate that was dropped has none that could be claimed."""
        ours = self.timings[candidate]
        theirs = self.timings[self.baseline][: len(ours)]
        if self.timer.dropped(candidate) or self.timer.dropped(self.baseline):
            return Gain(1.0, 0.0, math.inf)
        if self.measure == "gap":
            before, after = (np.array([t.gap + GAP_SHIFT for t in side]) for side in (theirs, ours))
            return gain(before, after)
        return gain(
            np.array([timing.seconds for timing in theirs]),
            np.array([timing.seconds for timing in ours]),
            open_above=not all(timing.finished for timing in theirs),
            open_below=not all(timing.finished for timing in ours),
        )
