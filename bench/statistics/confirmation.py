"""The gain of a winner, from a number of runs that was set before any of them was made."""

import math
from typing import NamedTuple

import numpy as np

from . import student
from .paired import ALPHA, Floats

MIN_PAIRS, MAX_PAIRS = 4, 30
_LONG_TAIL = 1.6
"""It widens the upper end, so that eight pairs of log-normal gaps cover their mean in 93%."""
_MOST_LOG_REACH = 20
"""This limit keeps the exponential finite."""


class Gain(NamedTuple):
    """A ratio of geometric means, with Student's interval for the paired logarithms."""

    ratio: float
    low: float
    high: float


def gain(
    baseline: Floats, winner: Floats, open_above: bool = False, open_below: bool = False
) -> Gain:
    """Return the gain with its interval.

    An unfinished run leaves an end open: the upper one if it is the baseline's.
    """
    ratio, low, high = np.exp(mean_with_interval(np.log(baseline / winner))).tolist()
    return Gain(ratio, 0.0 if open_below else low, math.inf if open_above else high)


def mean_with_interval(values: Floats) -> tuple[float, float, float]:
    """Return the mean with Student's interval."""
    mean, count, reach = float(values.mean()), len(values), math.inf
    if count > 1:
        error = float(values.std(ddof=1)) / math.sqrt(count)
        reach = student.quantile(count - 1, 1 - ALPHA / 2) * error
    return mean, mean - reach, mean + reach


def gap_difference(baseline: Floats, winner: Floats) -> tuple[float, float, float]:
    """Return by how much the winner's mean primal gap is smaller, with its interval.

    Gaps are skewed: a few runs are far worse than the rest, and a sample that lacks them looks
    surer than it is. So each end is the further of Student's for the paired differences, and of
    that which the two sides' own intervals give on a logarithmic scale.
    """
    difference, low, high = mean_with_interval(baseline - winner)
    (theirs_below, theirs_above), (ours_below, ours_above) = map(_skewed_reach, (baseline, winner))
    low = min(low, difference - math.hypot(theirs_below, ours_above) * _unpaired(baseline, winner))
    high = max(
        high, difference + math.hypot(theirs_above, ours_below) * _unpaired(baseline, winner)
    )
    return difference, max(low, -1.0), min(high, 1.0)


def _skewed_reach(gaps: Floats) -> tuple[float, float]:
    """Return how far the mean may be below and above that of the sample."""
    mean, _, high = mean_with_interval(gaps)
    if not 0 < mean < high:
        return 0.0, 0.0
    log_reach = min((high - mean) / mean, _MOST_LOG_REACH)
    return mean - mean / math.exp(log_reach), min(mean * math.exp(_LONG_TAIL * log_reach), 1) - mean


def _unpaired(baseline: Floats, winner: Floats) -> float:
    """Return the share of the two sides' spread that pairing leaves."""
    apart = float(baseline.var() + winner.var())
    return min(1.0, math.sqrt(float((baseline - winner).var()) / apart)) if apart else 0.0


def unseen_rate(runs: int) -> float:
    """Return the largest share of runs that an event can hit, and still be missed by so many of
    them.
    """
    return float(1 - ALPHA ** (1 / runs))
