"""How often a search's quoted interval holds the true gain, on made-up times.

python tests/kit/simulated_searches.py [SEARCHES PER SETTING]
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import product

import numpy as np

from formbench.solvers.tuning import Tuning
from formbench.statistics.confirmation import Gain
from formbench.statistics.measures import TIME, Measure
from formbench.statistics.racing import LEAST_CAP_S
from formbench.storage.searches import LEAST_GAIN
from formbench.study.confirmation import Confirmation
from formbench.study.file import Candidate, SolverSetup, plain
from formbench.study.scheduling import Request
from formbench.study.search import Search, find_baseline
from formbench.study.standings import Standings
from formbench.study.timer import OVERHEAD_S, Timer, Timing

BUDGET_S, BASELINE_S = 120, 2.0
HIGHS = plain("highs")
KINDS = "equal", "all twice as fast", "spread out"


class MadeUp:
    """A timer whose times are drawn as they are needed."""

    width = 1

    def __init__(self, draw: Callable[[Candidate], float], left: float) -> None:
        self.draw, self.left, self.timings = draw, left, dict[tuple[Candidate, int], Timing]()
        self.wrong: set[Candidate] = set()

    def run(self, requests: Iterable[Request]) -> None:
        for candidate, replicate, cap in requests:
            earlier = self.timings.get((candidate, replicate))
            if not earlier or (not earlier.finished and cap > 2 * earlier.seconds):
                seconds, cap = self.draw(candidate), max(cap, LEAST_CAP_S)
                gap = 0.0 if seconds < cap else min(1, 0.01 * seconds / cap)
                self.timings[candidate, replicate] = Timing(
                    min(seconds, cap), seconds < cap, gap, 100
                )
                self.left -= min(seconds, cap) + OVERHEAD_S

    def timing(self, candidate: Candidate, replicate: int) -> Timing | None:
        return self.timings.get((candidate, replicate))

    def dropped(self, candidate: Candidate) -> str | None:
        return "wrong answers" if candidate in self.wrong and self.timing(candidate, 0) else None


def search_on(
    timer: Timer,
    names: Sequence[str],
    setups: Sequence[SolverSetup] = (HIGHS,),
    tuning: Tuning | None = None,
    measure: Measure = TIME,
) -> tuple[Search, Candidate]:
    """Return a search with all of the timer's budget, and its baseline, which has run once."""
    candidates = (Candidate(name, setup) for setup in setups for name in names)
    baseline = find_baseline(timer, candidates, timer.left, measure)
    assert baseline
    tunings = {setup.name: tuning for setup in setups} if tuning else {}
    return Search(Standings(timer), baseline, setups, tunings, measure), baseline


def searched(rng: np.random.Generator, gains: list[float], spread: float) -> tuple[float, Gain]:
    """The true gain of the candidate that was timed again, and what was measured of it."""
    names = list(map(str, range(len(gains))))

    def draw(candidate: Candidate) -> float:
        return BASELINE_S / gains[int(candidate.formulation)] * rng.lognormal(0, spread / 2**0.5)

    timer = MadeUp(draw, BUDGET_S)
    search, baseline = search_on(timer, names)
    best, _ = search.best(names[1:], [])
    if best == baseline:
        return 1.0, Gain(1, 1, 1)
    confirmation = Confirmation(MadeUp(draw, timer.left), baseline, best, TIME)
    confirmation.run({c: search.standings.seconds(c) for c in (baseline, best)}, 0.08 * BUDGET_S)
    return gains[int(best.formulation)], confirmation.gain_of(best)


def outcomes(size: int, kind: str, spread: float, searches: int) -> Counter[str]:
    """`spread` is that of the logarithm of a ratio of two runs."""
    rng, tally = np.random.default_rng([size, KINDS.index(kind), int(10 * spread)]), Counter[str]()
    for _ in range(searches):
        others = (
            np.exp(rng.normal(0, 0.7, size - 1))
            if kind == KINDS[2]
            else np.full(size - 1, 1.0 + KINDS.index(kind))
        )
        truth, gain = searched(rng, [1.0, *others], spread)
        tally["covered"] += bool(gain.low <= truth <= gain.high)
        tally["claimed"] += gain.low > 1 and gain.ratio >= LEAST_GAIN
    return tally


if __name__ == "__main__":
    count, least, most = int(sys.argv[1]) if sys.argv[1:] else 1000, 1.0, 0.0
    for setting in product((2, 10, 50), KINDS, (0.2, 0.7, 1.5)):
        result = outcomes(*setting, count)
        print(*setting, dict(result), flush=True)
        least = min(least, result["covered"] / count)
        if setting[1] == "equal":
            most = max(most, result["claimed"] / count)
    print(f"covered in at least {least:.1%}; among equals, a gain claimed in at most {most:.1%}")
