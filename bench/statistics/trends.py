"""An effect along an ordered axis: its interval at each step, and whether it changes.

At each step the paired log ratios get Student's interval, or that of the sequential t-test if the
data decided when to stop. Holm's method corrects over all steps of all trends that are estimated
together. Welch's analysis of variance tests whether the steps of one trend differ.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import paired, sequential, student
from .paired import ALPHA, MIN_INSTANCES, Floats

CHANGE_ALPHA = 0.01
"""The part of the error rate that goes to claims of a change. Pooled effects have the rest."""
_LEAST_VARIANCE = 1e-18
"""Times that were made up, or that all reached a limit, have no variance to divide by."""


@dataclass(frozen=True)
class Sample:
    """The observations at one step: for each instance, log(their time ÷ our time)."""

    differences: Floats
    ours_censored: bool = False
    """It is true if a time of ours is only a lower bound.

    `theirs_censored` says so of the other side.
    """
    theirs_censored: bool = False
    is_sequential: bool = False
    """It is true if the number of instances depended on their times."""
    weight: float = 1.0
    """Its share of the error rate, against that of the other samples."""

    @property
    def is_testable(self) -> bool:
        return len(self.differences) >= MIN_INSTANCES

    @cached_property
    def mean(self) -> float:
        return float(self.differences.mean()) if len(self.differences) else math.nan

    @cached_property
    def variance(self) -> float:
        return float(self.differences.var(ddof=1)) if len(self.differences) > 1 else math.nan

    @property
    def _error(self) -> float:
        return math.sqrt(max(self.variance, _LEAST_VARIANCE) / len(self.differences))

    @cached_property
    def p_value(self) -> float:
        """Return the two-sided p-value for a mean of 0."""
        if self.is_sequential:
            return sequential.p_value(sequential.estimate(self.differences))
        return 2 * student.share_below(len(self.differences) - 1, -abs(self.mean) / self._error)

    def interval(self, level: float) -> tuple[float, float]:
        """Return the speed-ups that a two-sided test at this level does not reject."""
        count = len(self.differences)
        if self.is_sequential:
            one_sided_tests = 2 * ALPHA / level
            reach = float(sequential.radius(count, self.differences.var(), one_sided_tests))
        else:
            reach = student.quantile(count - 1, 1 - level / 2) * self._error
        with np.errstate(over="ignore"):
            low, high = np.exp([self.mean - reach, self.mean + reach])
        return float(low), float(high)


@dataclass(frozen=True)
class Step:
    label: str
    test: Mapping[Any, Any]
    """It has the keys of `paired.COLUMNS`."""
    variance: float = math.nan
    """The variance of the paired log ratios."""

    @property
    def values(self) -> tuple[Any, ...]:
        return tuple(self.test[column] for column in paired.COLUMNS)


@dataclass(frozen=True)
class Trend:
    steps: Sequence[Step]
    changes: bool = False
    """It is true if the effect differs measurably between steps, and by more than the margin."""
    is_ordered: bool = True

    def reversed(self) -> "Trend":
        """Return the trend of their speed against ours."""
        steps = [replace(step, test=paired.reversed_test(step.test)) for step in self.steps]
        return Trend(steps, self.changes, self.is_ordered)


@dataclass(frozen=True)
class Series:
    """The samples of one trend, by the labels of their steps."""

    samples: Mapping[str, Sample]
    margin: float
    is_ordered: bool = True


def estimate(family: Sequence[Series], error_share: float = 1) -> list[Trend]:
    """Return a trend for each series. Together they get this share of the error rate."""
    samples = [sample for series in family for sample in series.samples.values()]
    tests = _tests(samples, error_share)
    change_level = (
        error_share * CHANGE_ALPHA / max(sum(len(series.samples) > 1 for series in family), 1)
    )
    trends = []
    for series in family:
        steps = [
            Step(label, next(tests), sample.variance) for label, sample in series.samples.items()
        ]
        changes = _is_notable(series) and (
            _changes_sides(steps)
            or _fixed_steps_differ(series, change_level)
            or _sequential_steps_differ(series, error_share * ALPHA / len(samples))
        )
        trends.append(Trend(steps, changes, series.is_ordered))
    return trends


def _tests(samples: Sequence[Sample], error_share: float) -> Iterator[dict[str, Any]]:
    testable = [sample for sample in samples if sample.is_testable]
    p_values = np.array([sample.p_value for sample in testable])
    weights = np.array([sample.weight for sample in testable])
    corrections = zip(*paired.holm(p_values, 1 / error_share, weights), strict=True)
    for sample in samples:
        yield _tested(sample, *next(corrections)) if sample.is_testable else _untested(sample)


def _untested(sample: Sample) -> dict[str, Any]:
    return dict.fromkeys(paired.COLUMNS, math.nan) | {
        "instances": len(sample.differences),
        "speedup": math.exp(sample.mean),
        "verdict": paired.TOO_FEW,
        "bound": paired.BOUNDS[sample.ours_censored, sample.theirs_censored],
    }


def _tested(sample: Sample, p_adjusted: float, level: float) -> dict[str, Any]:
    censored = sample.ours_censored, sample.theirs_censored
    low, high = sample.interval(level)
    too_few = math.isinf(high)  # no data on so few instances could refute a mean
    if p_adjusted > ALPHA:
        low, high = min(low, 1), max(high, 1)
    low, high = (math.nan, math.nan) if too_few else paired.one_sided(low, high, *censored)
    ci_low, ci_high = sample.interval(ALPHA)
    return _untested(sample) | {
        "ci_low": ci_low,
        "ci_high": ci_high,
        "p_value": sample.p_value,
        "p_adjusted": p_adjusted,
        "verdict": paired.verdict_for(low, high, too_few, *censored),
        "verdict_low": low,
        "verdict_high": high,
    }


def _is_notable(series: Series) -> bool:
    """Return whether the effects at two steps are further apart than the margin."""
    means = [sample.mean for sample in series.samples.values() if len(sample.differences)]
    return bool(means) and max(means) - min(means) > math.log1p(series.margin)


def _changes_sides(steps: Sequence[Step]) -> bool:
    return {paired.FASTER, paired.SLOWER} <= {step.test["verdict"] for step in steps}


def _fixed_steps_differ(series: Series, level: float) -> bool:
    groups = _comparable_groups(series)
    return len(groups) > 1 and welch_p(groups) <= level


def _sequential_steps_differ(series: Series, level: float) -> bool:
    """Return whether two steps have disjoint intervals, which hold whenever the runs stopped."""
    intervals = [
        paired.one_sided(*sample.interval(level), sample.ours_censored, sample.theirs_censored)
        for sample in series.samples.values()
        if sample.is_sequential and sample.is_testable
    ]
    return any(high < low for low, _ in intervals for _, high in intervals)


def _comparable_groups(series: Series) -> list[Floats]:
    """Return the steps' differences, with neighbours joined until each group can be tested.

    A time limit shrinks a ratio, and stopping on the data biases it. Either would pass for a
    change, so such steps are left out.
    """
    groups: list[Floats] = []
    waiting = np.empty(0)
    for sample in series.samples.values():
        if sample.ours_censored or sample.theirs_censored or sample.is_sequential:
            continue
        waiting = np.concatenate([waiting, sample.differences])
        if len(waiting) >= MIN_INSTANCES:
            groups.append(waiting)
            waiting = np.empty(0)
    if groups:
        groups[-1] = np.concatenate([groups[-1], waiting])
    return groups


def welch_p(groups: Sequence[Floats]) -> float:
    """Return the p-value of Welch's test that groups with unequal variances have one mean."""
    counts = np.array([len(group) for group in groups])
    means = np.array([group.mean() for group in groups])
    variances = np.maximum([group.var(ddof=1) for group in groups], _LEAST_VARIANCE)
    weights = counts / variances
    freedom = len(groups) - 1
    between = weights @ (means - np.average(means, weights=weights)) ** 2 / freedom
    imbalance = ((1 - weights / weights.sum()) ** 2 / (counts - 1)).sum() / (len(groups) ** 2 - 1)
    statistic = between / (1 + 2 * (freedom - 1) * imbalance)
    return student.share_above_f(freedom, 1 / (3 * imbalance), statistic)
