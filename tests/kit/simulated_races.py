"""The error rates of the race's rules, on made-up times.

python tests/kit/simulated_races.py [RACES PER SETTING]
"""

import math
import sys
from collections import Counter
from itertools import product

import numpy as np

from formbench.statistics import racing
from formbench.statistics.paired import Floats

MARGIN = 0.25
REPLICATES = 300
KINDS = "equal", "beyond the margin", "blows up", "spread out"


def race(times: Floats, budget: float, shift: float = 0.0) -> tuple[racing.Standing, float]:
    """On formulations × instances of known times, with the seconds that it spent."""
    board, spent = racing.Board.empty(*times.shape), 0.0
    while True:
        now = racing.standing(board, MARGIN)
        starts = racing.next_runs(board, now, 0, budget)
        if not starts or spent >= budget or starts[0].replicate >= times.shape[1]:
            return now, spent
        for f, replicate, cap in starts:
            seconds = min(times[f, replicate], cap)
            board.logs[f, replicate], board.seconds[f, replicate] = (
                math.log(seconds + shift),
                seconds,
            )
            board.finished[f, replicate] = seconds < cap
            board.caps[f, replicate] = np.nan if seconds < cap else cap
            spent += seconds


def draw(
    rng: np.random.Generator, size: int, kind: str, spread: float, heavy: bool
) -> tuple[Floats, Floats]:
    """Times, and each formulation's true mean log time. `spread` is that of a paired log ratio."""
    means = np.zeros(size)
    if kind == "beyond the margin":
        means[1:] = math.log1p(MARGIN) + 0.01
    elif kind != "equal":
        means[1:] = np.linspace(0.3, 1.5, size - 1)
    noise = (
        rng.standard_t(3, (size, REPLICATES)) / math.sqrt(3)
        if heavy
        else rng.normal(size=(size, REPLICATES))
    )
    logs = means[:, None] + rng.normal(0, 0.5, REPLICATES) + noise * spread / math.sqrt(2)
    if kind == "blows up":  # usually 1.5 × as fast as the fastest, and 30 × slower on a fifth
        usual, blown = -math.log(1.5), math.log(30)
        logs[-1] += np.where(rng.random(REPLICATES) < 0.2, blown, usual) - means[-1]
        means[-1] = 0.2 * blown + 0.8 * usual
    order = rng.permutation(size)
    return np.exp(logs[order]), means[order]


def outcomes(size: int, kind: str, spread: float, heavy: bool, races: int) -> Counter[str]:
    rng, tally = (
        np.random.default_rng([size, KINDS.index(kind), int(10 * spread), heavy]),
        Counter[str](),
    )
    for _ in range(races):
        times, means = draw(rng, size, kind, spread, heavy)
        now, _ = race(times, budget=120.0 * size)
        behind, rivals = means[now.leader] - means.min(), np.delete(means, now.leader)
        false_best = now.verdict == "best" and means[now.leader] >= rivals.min()
        false_near = now.verdict == "near-best" and behind > math.log1p(MARGIN)
        tally[now.verdict] += 1
        tally["errors"] += bool(false_best or false_near or now.out[means.argmin()])
        tally["any of equals dropped"] += bool(now.out[means == means.min()].any())
    return tally


if __name__ == "__main__":
    count, worst = int(sys.argv[1]) if sys.argv[1:] else 1000, 0
    for setting in product((2, 5, 16), KINDS, (0.4, 1.5), (False, True)):
        found = outcomes(*setting, count)
        worst = max(worst, found["errors"])
        print(*setting, dict(found), flush=True)
    print(f"at most {worst} errors in {count} races")
