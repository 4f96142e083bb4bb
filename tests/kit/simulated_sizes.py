"""How often a change with the size is found or falsely claimed, on made-up times.

python tests/kit/simulated_sizes.py [STUDIES PER SETTING]
"""

import math
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np

from formbench.statistics import paired, trends
from formbench.statistics.by_size import pooled_families
from formbench.statistics.trends import Sample, Series

MARGIN = 0.25
INSTANCES = 10
TWICE = math.log(2)
EFFECTS = {
    "sides change, 2 sizes": [-TWICE, TWICE],
    "sides change, 4 sizes": [-TWICE, -TWICE / 3, TWICE / 3, TWICE],
    "no effect": [0, 0, 0],
    "the same effect": [TWICE, TWICE, TWICE],
    "an effect at one size": [0, 0, 2 * TWICE],
}
"""The true mean log ratio at each size."""


def outcomes(
    rng: np.random.Generator, effects: Sequence[float], spread: float, heavy: bool
) -> dict[str, bool]:
    """Return what one study says. `spread` is that of a paired log ratio."""
    shape = len(effects), INSTANCES
    noise = rng.standard_t(3, shape) / math.sqrt(3) if heavy else rng.normal(size=shape)
    differences = np.array(effects)[:, None] + spread * noise
    samples = {str(size): Sample(row) for size, row in enumerate(differences)}
    (trend,) = trends.estimate([Series(samples, MARGIN)])
    sides = [{paired.FASTER: 1, paired.SLOWER: -1}.get(s.test["verdict"], 0) for s in trend.steps]
    is_false = any(side and side != np.sign(e) for side, e in zip(sides, effects, strict=True))
    if len(set(effects)) == 1:
        is_false = trend.changes or (not effects[0] and _has_pooled_verdict(differences))
    return {
        "a change": trend.changes,
        "both sides": trend.changes and {1, -1} <= set(sides),
        "a false claim": is_false,
    }


def _has_pooled_verdict(differences: paired.Floats) -> bool:
    logs = 10 + np.column_stack([np.zeros(differences.size), differences.ravel()])
    families = pooled_families(1, len(differences))
    verdict = paired.contrast(logs, [False, False], [(0, 1)], families)["verdict"][0]
    return verdict in (paired.FASTER, paired.SLOWER)


def rates(kind: str, spread: float, heavy: bool, studies: int) -> dict[str, float]:
    rng, counts = np.random.default_rng(0), Counter[str]()
    for _ in range(studies):
        counts.update(outcomes(rng, EFFECTS[kind], spread, heavy))
    return {outcome: count / studies for outcome, count in counts.items()}


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    for setting in product(EFFECTS, (0.4, 0.7, 1.0), (False, True)):
        found = ", ".join(f"{name} {rate:.1%}" for name, rate in rates(*setting, repeats).items())
        print("{}, spread {}, heavy tails {}:".format(*setting), found)
