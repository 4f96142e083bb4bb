"""How often the interval of a search with a deadline holds the truth, on made-up answers.

python tests/kit/simulated_deadlines.py [SEARCHES PER SETTING]
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product

import numpy as np
from simulated_searches import search_on

from formbench.statistics.measures import answer_at
from formbench.storage.searches import LEAST_DIFFERENCE
from formbench.study.confirmation import Confirmation
from formbench.study.file import Candidate
from formbench.study.scheduling import Request
from formbench.study.timer import OVERHEAD_S, Timing

BUDGET_S, DEADLINE_S = 120, 5.0
FACTORS = {"equal": 1.0, "half the gap": 0.5, "a tenth of the gap": 0.1}
"""Of the rivals' gaps, against the baseline's."""
Draw = Callable[[np.random.Generator, int], np.ndarray]
SHAPES: dict[str, Draw] = {
    "narrow": lambda rng, size: 0.05 * rng.lognormal(0, 0.3, size),
    "skewed": lambda rng, size: 0.05 * rng.lognormal(0, 0.8, size),
    "good or poor": lambda rng, size: rng.choice([0.15, 0.6], size) * rng.uniform(0.9, 1.1, size),
}


@cache
def mean_gap(shape: str) -> float:
    return float(SHAPES[shape](np.random.default_rng(0), 10**6).clip(max=1).mean())


class MadeUp:
    width = 1

    def __init__(self, draw: Callable[[Candidate], float], left: float) -> None:
        self.draw, self.left, self.timings = draw, left, dict[tuple[Candidate, int], Timing]()

    def run(self, requests: Iterable[Request]) -> None:
        for candidate, replicate, cap in requests:
            assert cap == DEADLINE_S
            if (candidate, replicate) not in self.timings:
                self.timings[candidate, replicate] = Timing(cap, False, self.draw(candidate), 1)
                self.left -= cap + OVERHEAD_S

    def timing(self, candidate: Candidate, replicate: int) -> Timing | None:
        return self.timings.get((candidate, replicate))

    def dropped(self, candidate: Candidate) -> None:
        return None


def outcomes(kind: str, shape: str, searches: int) -> Counter[str]:
    rng, tally = np.random.default_rng([len(kind), len(shape)]), Counter[str]()
    names = list(map(str, range(5)))

    def draw(candidate: Candidate) -> float:
        factor = 1 if candidate.formulation == names[0] else FACTORS[kind]
        return factor * min(float(SHAPES[shape](rng, 1)[0]), 1)

    for _ in range(searches):
        timer = MadeUp(draw, BUDGET_S)
        search, baseline = search_on(timer, names, measure=answer_at(DEADLINE_S))
        best, _ = search.best(names[1:], [])
        if best == baseline:
            continue
        confirmation = Confirmation(MadeUp(draw, timer.left), baseline, best, answer_at(DEADLINE_S))
        confirmation.run(dict.fromkeys((baseline, best), DEADLINE_S))
        difference, low, high = confirmation.difference_of(best)
        tally["confirmations"] += 1
        tally["covered"] += low <= (1 - FACTORS[kind]) * mean_gap(shape) <= high
        tally["claimed"] += low > 0 and difference >= LEAST_DIFFERENCE
    return tally


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    for setting in product(FACTORS, SHAPES):
        result = outcomes(*setting, count)
        covered, claimed = result["covered"] / result["confirmations"], result["claimed"] / count
        print(f"{', '.join(setting)}: covered in {covered:.1%}, a gain claimed in {claimed:.1%}")
