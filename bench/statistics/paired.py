"""Compare columns of log times instance by instance: a speed-up, its intervals and its test."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..tolerances import FLOAT_NOISE
from . import student

Floats: TypeAlias = NDArray[np.float64]

ALPHA = 0.05
MIN_INSTANCES = 6
"""With fewer, even the range from the least to the greatest ratio is no 95% interval."""

FASTER, SLOWER = "faster", "slower"
NO_DIFFERENCE, TOO_FEW = "no measurable difference", "too few instances to tell"
UNFINISHED = "unfinished runs hide the difference"
COLUMNS = ["instances", "speedup", "ci_low", "ci_high", "p_value", "p_adjusted", "verdict", "bound"]
COLUMNS += ["verdict_low", "verdict_high"]

BOUNDS = {(False, False): "", (False, True): "at least", (True, False): "at most"}
BOUNDS[True, True] = "unknown"
_OPPOSITES = {FASTER: SLOWER, SLOWER: FASTER, "at least": "at most", "at most": "at least"}

_EXACT_UP_TO = 50
_MAX_WALSH = 1000

_FEW_INSTANCES, _MANY_INSTANCES = 50, 1000
_RESAMPLES, _RESAMPLES_OF_MANY = 4000, 1000
_BATCH = 100
"""Resamples at a time, to bound the memory."""


def contrast(
    logs: Floats, censored: Sequence[bool], pairs: Sequence[tuple[int, int]], families: float
) -> pd.DataFrame:
    """Return how many times as fast a is as b, for each pair of columns (a, b).

    The verdict is read off `verdict_low` and `verdict_high`. That interval holds both the
    bootstrap's and the signed-rank test's own, at the level that the correction gave this pair.

    Args:
        logs: Shifted log times, one row per instance.
        censored: By column, whether a run was charged the time limit.
        families: Among how many such sets of pairs the study's error rate is shared.
    """
    a, b = np.array(pairs, dtype=int).reshape(-1, 2).T
    count = len(logs)
    speedup = _ratio(logs.mean(axis=0), a, b)
    low, high = _interval(logs, a, b)
    p = np.array([signed_rank_p(logs[:, j] - logs[:, i]) for i, j in pairs])
    adjusted, levels = holm(p, families)
    hopeless = 2.0 ** (1 - count) * len(pairs) * families > ALPHA  # even if all instances agree
    rows = []
    for k, (i, j) in enumerate(pairs):
        ends = np.exp(_walsh(logs[:, j] - logs[:, i], levels[k]))
        least, most = min(low[k], ends[0]), max(high[k], ends[1])
        if adjusted[k] > ALPHA:  # ties can leave the test short of its interval
            least, most = min(least, 1), max(most, 1)
        sides = bool(censored[i]), bool(censored[j])
        least, most = (np.nan, np.nan) if hopeless else one_sided(least, most, *sides)
        verdict = verdict_for(least, most, hopeless, *sides)
        tested = p[k], adjusted[k], verdict, BOUNDS[sides], least, most
        rows.append((count, speedup[k], low[k], high[k], *tested))
    return pd.DataFrame(rows, columns=COLUMNS)


def one_sided(low: float, high: float, ours: bool, theirs: bool) -> tuple[float, float]:
    """Return the interval with its unknown ends open.

    A side with unfinished runs can be any amount slower than it looks.
    """
    return 0.0 if ours else low, np.inf if theirs else high


def reversed_test(test: Mapping[Any, Any]) -> dict[str, Any]:
    """Return a row of `COLUMNS` with its two sides exchanged."""
    return {column: test[column] for column in COLUMNS} | {
        "speedup": _inverse(test["speedup"]),
        "ci_low": _inverse(test["ci_high"]),
        "ci_high": _inverse(test["ci_low"]),
        "verdict_low": _inverse(test["verdict_high"]),
        "verdict_high": _inverse(test["verdict_low"]),
        "verdict": _OPPOSITES.get(test["verdict"], test["verdict"]),
        "bound": _OPPOSITES.get(test["bound"], test["bound"]),
    }


def _inverse(ratio: float) -> float:
    return 1 / ratio if ratio else np.inf


def verdict_for(low: float, high: float, too_few: bool, ours: bool, theirs: bool) -> str:
    if low > 1 or high < 1:
        return FASTER if low > 1 else SLOWER
    if too_few:
        return TOO_FEW
    return UNFINISHED if ours or theirs else NO_DIFFERENCE


def _ratio(means: Floats, a: Any, b: Any) -> Floats:
    """Return the ratio of shifted geometric means, b over a. The shift cancels."""
    times = np.expm1(means)
    return times[..., b] / times[..., a]


def _interval(logs: Floats, a: Any, b: Any) -> tuple[Floats, Floats]:
    """Return Hesterberg's expanded percentile bootstrap interval.

    The plain one is too narrow here.
    """
    count = len(logs)
    if count < MIN_INSTANCES:
        return np.full(len(a), np.nan), np.full(len(a), np.nan)
    tail = NormalDist().cdf(
        -np.sqrt(count / (count - 1)) * student.quantile(count - 1, 1 - ALPHA / 2)
    )
    batches = _few_resamples(count) if count <= _FEW_INSTANCES else _resamples(count)
    means = np.concatenate([weights @ logs / count for weights in batches])
    low, high = np.quantile(_ratio(means, a, b), [tail, 1 - tail], axis=0)
    return low, high


def _resamples(count: int) -> Iterator[Floats]:
    """Yield batches of resamples, each a row that counts the draws of each instance."""
    rng = np.random.default_rng(0)
    resamples = _RESAMPLES if count <= _MANY_INSTANCES else _RESAMPLES_OF_MANY
    for _ in range(resamples // _BATCH):
        drawn = rng.integers(count, size=(_BATCH, count)) + count * np.arange(_BATCH)[:, None]
        times_drawn = np.bincount(drawn.ravel(), minlength=_BATCH * count)
        yield times_drawn.reshape(_BATCH, count).astype(float)


@cache
def _few_resamples(count: int) -> list[Floats]:
    """Return the resamples of few instances as one batch, which is small enough to keep."""
    return [np.concatenate(list(_resamples(count)))]


@cache
def _rank_sums(count: int) -> Floats:
    """Return the chance of each sum of positive ranks or a smaller one, if signs are random.

    Not from `scipy.stats`, which takes longer to import than a small study takes to run.
    """
    top = count * (count + 1) // 2
    if count > _EXACT_UP_TO:
        normal = NormalDist(top / 2, np.sqrt(top * (2 * count + 1) / 12))
        return np.array([normal.cdf(total) for total in np.linspace(0, top, min(top + 1, 20_001))])
    chances = np.zeros(top + 1)
    chances[0] = 1
    for rank in range(1, count + 1):
        chances = (chances + np.roll(chances, rank)) / 2
    return chances.cumsum()


def signed_rank_p(differences: Floats) -> float:
    """Return the p-value of Wilcoxon's two-sided test.

    Instances that tie, such as two timeouts, say nothing.
    """
    decided = differences[abs(differences) > FLOAT_NOISE]
    if not (count := len(decided)):
        return 1.0
    _, which, ties = np.unique(abs(decided), return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[which]
    chances, least = _rank_sums(count), min(ranks[decided > 0].sum(), ranks[decided < 0].sum())
    place = np.ceil(
        least * (len(chances) - 1) / ranks.sum() * (1 - FLOAT_NOISE)
    )  # tied ranks: conservative
    return min(1.0, 2 * float(chances[int(place)]))


def _walsh(differences: Floats, level: float) -> tuple[float, float]:
    """Return the Hodges–Lehmann interval: the shifts that the signed-rank test does not reject."""
    decided = differences[abs(differences) > FLOAT_NOISE]
    if not len(decided) or len(decided) > _MAX_WALSH:
        return differences.mean(), differences.mean()
    i, j = np.triu_indices(len(decided))
    averages, chances = np.sort(decided[i] + decided[j]) / 2, _rank_sums(len(decided))
    if not (rejected := int((2 * chances <= level).sum())):
        return -np.inf, np.inf
    skipped = (rejected - 1) * len(averages) // (len(chances) - 1)
    return averages[skipped], averages[-1 - skipped]


def holm(p: Floats, families: float = 1, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Return the adjusted p-values, and the level at which Holm's method tests each.

    At each step, the tests that are left share the error rate in proportion to their weights.
    """
    weights = np.ones(len(p)) if weights is None else weights
    order = np.argsort(p / weights, kind="stable")
    weight_left = families * weights[order][::-1].cumsum()[::-1]
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate((p / weights)[order] * weight_left)
    # Holm's method stops at its first failure; the tests after that keep its level.
    step = np.minimum(np.argsort(order), (adjusted <= ALPHA).sum())
    return np.minimum(adjusted, 1), ALPHA * weights / weight_left[step]
