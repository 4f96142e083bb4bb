"""A t-test that may be looked at after every observation.

Its e-value is the Bayes factor of a normal prior on mean ÷ spread, against a mean of 0. If that
mean is right, the chance that the e-value ever reaches T is at most 1/T (Ville's inequality), and
half of that for each side. The interval holds all the means that have not been so refuted.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from .paired import ALPHA, Floats

_PRECISION = 0.5
"""This is the prior's precision. A smaller one decides clear cases sooner, and close ones later."""


class Estimate(NamedTuple):
    """Numbers, or arrays with one for each row of differences."""

    count: Any
    mean: Any
    variance: Any
    low: Any
    high: Any


def estimate(differences: Floats, tests: float = 1) -> Estimate:
    """Return the mean along the last axis, where NaN is missing.

    `tests` one-sided ones share ALPHA.
    """
    present = ~np.isnan(differences)
    count = present.sum(axis=-1)
    values = np.where(present, differences, 0.0)
    mean = values.sum(axis=-1) / np.maximum(count, 1)
    variance = np.maximum((values**2).sum(axis=-1) / np.maximum(count, 1) - mean**2, 0)
    reach = radius(count, variance, tests)
    return Estimate(count, mean, variance, mean - reach, mean + reach)


def radius(count: Any, variance: Any, tests: float) -> Any:
    """Return half the interval's width. It is infinite while no data could refute a mean."""
    weight, threshold = count + _PRECISION, max(tests, 2) / (2 * ALPHA)
    needed = (threshold**2 * weight / _PRECISION) ** (1 / np.maximum(count, 1))
    room = weight - needed * _PRECISION
    return np.where(room > 0, np.sqrt(variance * weight * (needed - 1) / abs(room)), np.inf)


def p_value(observed: Estimate) -> float:
    """Return the two-sided p-value for a mean of 0, which is valid at any time."""
    weight, square = observed.count + _PRECISION, observed.mean**2
    ratio = (
        weight
        * (observed.variance + square)
        / (weight * observed.variance + _PRECISION * square + sys.float_info.min)
    )
    log_e = 0.5 * np.log(_PRECISION / weight) + observed.count / 2 * np.log(
        max(ratio, sys.float_info.min)
    )
    return float(np.exp(-max(log_e, 0)))
