"""Compare columns of log times instance by instance: a speed-up, its interval and its test."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

ALPHA = 0.05
MIN_INSTANCES = 6
"""With fewer, even the range from the least to the greatest ratio is no 95% interval."""

FASTER, SLOWER = "faster", "slower"
NO_DIFFERENCE, TOO_FEW = "no measurable difference", "too few instances to tell"
COLUMNS = ["instances", "speedup", "ci_low", "ci_high", "p_value", "p_adjusted", "verdict", "bound"]

_BOUNDS = {(False, False): "", (False, True): "at least", (True, False): "at most"}


def contrast(
    logs: Floats, censored: Sequence[bool], pairs: Sequence[tuple[int, int]], families: int
) -> pd.DataFrame:
    """For each pair of columns (a, b), how many times as fast a is as b.

    Args:
        logs: Shifted log times, one row per instance.
        censored: By column, whether a run was charged the time limit.
        families: Among how many such sets of pairs the study's error rate is shared.
    """
    a, b = np.array(pairs, dtype=int).reshape(-1, 2).T
    count = len(logs)
    speedup = _ratio(logs.mean(axis=0), a, b)
    low, high = _interval(logs, a, b)
    p = np.array([signed_rank_p(logs[:, i] - logs[:, j]) for i, j in pairs])
    adjusted = np.minimum(1, holm(p) * families)
    significant = adjusted <= ALPHA
    hopeless = 2.0 ** (1 - count) * len(pairs) * families > ALPHA  # even if all instances agree
    verdict = np.select(
        [significant & (low > 1), significant & (high < 1)],
        [FASTER, SLOWER],
        TOO_FEW if hopeless else NO_DIFFERENCE,
    )
    bound = [_BOUNDS.get((bool(censored[i]), bool(censored[j])), "unknown") for i, j in pairs]
    values = count, speedup, low, high, p, adjusted, verdict, bound
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def _ratio(means: Floats, a: Any, b: Any) -> Floats:
    """The ratio of shifted geometric means, b over a. The shift cancels."""
    times = np.expm1(means)
    return times[..., b] / times[..., a]


def _interval(logs: Floats, a: Any, b: Any) -> tuple[Floats, Floats]:
    """Hesterberg's expanded percentile bootstrap: the plain one is too narrow for few instances."""
    count = len(logs)
    if count < MIN_INSTANCES:
        return np.full(len(a), np.nan), np.full(len(a), np.nan)
    from scipy import stats

    tail = stats.norm.cdf(np.sqrt(count / (count - 1)) * stats.t.ppf(ALPHA / 2, count - 1))
    rng = np.random.default_rng(0)
    means = []
    for _ in range(40 if count <= 1000 else 10):  # batches of 100, to bound the memory
        drawn = rng.integers(count, size=(100, count)) + count * np.arange(100)[:, None]
        weights = np.bincount(drawn.ravel(), minlength=100 * count).reshape(100, count)
        means.append(weights @ logs / count)
    low, high = np.quantile(_ratio(np.concatenate(means), a, b), [tail, 1 - tail], axis=0)
    return low, high


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's two-sided test. Instances that tie, such as two timeouts, say nothing."""
    from scipy import stats

    decided = differences[abs(differences) > 1e-12]
    if not len(decided):
        return 1.0
    # With tied ranks the exact table is conservative, where SciPy's default is slow.
    return float(
        stats.wilcoxon(decided, method="exact" if len(decided) <= 50 else "asymptotic").pvalue
    )


def holm(p: Floats) -> Floats:
    """Adjust p-values so that the chance of any false finding among them stays at the level."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)
