"""Estimate comparisons of formulations at each size of a ranking."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from . import trends
from .means import unshifted
from .paired import ALPHA
from .rankings import Ranking
from .sizes import Size
from .trends import Sample, Series, Trend

CHANGES = "changes_with_size"
"""The column that says that a pooled figure holds for no single size."""

_LARGEST_WEIGHT = 8
"""A sequential grid's largest size costs the most to decide, so it gets more of the error rate."""

NO_TRENDS: Mapping[Any, Trend] = {}

KeyT = TypeVar("KeyT")
Pairs = Sequence[tuple[str, str]]
"""The first of each pair is on our side of a comparison, and the second on theirs."""
PairTrends = Mapping[tuple[Ranking, str, str], Trend]
"""It maps a ranking and two of its formulations to the speed of the first against the second."""


def trends_by_size(
    comparisons: Mapping[KeyT, tuple[Ranking, Pairs]], error_share: float = 1
) -> dict[KeyT, Trend]:
    """Return a trend for each comparison whose ranking is judged size by size."""
    rankings = dict.fromkeys(ranking for ranking, _ in comparisons.values())
    costs = {
        ranking: {
            size.label: _Costs(part, _weight(ranking, size))
            for size, part in ranking.by_size.items()
        }
        for ranking in rankings
        if ranking.is_judged_by_size
    }
    family = {
        key: Series(
            {label: at_size.sample(pairs) for label, at_size in costs[ranking].items()},
            ranking.scoring.margin,
            ranking.sizes[0].is_ordered,
        )
        for key, (ranking, pairs) in comparisons.items()
        if ranking in costs and pairs
    }
    return dict(zip(family, trends.estimate(list(family.values()), error_share), strict=True))


def pooled_families(families: float, sizes: int) -> float:
    """Return what a pooled test's error rate is divided by.

    With several sizes, a part of that rate is kept for the claim that the effect changes.
    """
    return families * ALPHA / (ALPHA - trends.CHANGE_ALPHA) if sizes > 1 else families


def pair_trends(rankings: Sequence[Ranking]) -> PairTrends:
    """Return the trend of every pair of ranked formulations, in both directions."""
    comparisons = {
        (ranking, *pair): (ranking, [pair])
        for ranking in rankings
        for pair in combinations(ranking.ranked, 2)
    }
    forward = trends_by_size(comparisons, min((r.error_share for r in rankings), default=1))
    return forward | {(ranking, b, a): t.reversed() for (ranking, a, b), t in forward.items()}


def _weight(ranking: Ranking, size: Size) -> float:
    return _LARGEST_WEIGHT if ranking.sequential and size is ranking.sizes[-1] else 1


class _Costs:
    """The log costs of a ranking at one size, as arrays of instances × formulations."""

    def __init__(self, ranking: Ranking, weight: float) -> None:
        logs, censored = ranking.paired_logs()
        self._place = {name: place for place, name in enumerate(logs.columns)}
        self._logs, self._censored = logs.to_numpy(float), censored.to_numpy(bool)
        self._weight = weight
        self._is_sequential = ranking.raced or ranking.sequential
        if ranking.measure.is_time:
            # The shift damps a ratio of short times, which would pass for a change with size.
            self._logs = np.log(unshifted(self._logs, ranking.shift))

    def sample(self, pairs: Pairs) -> Sample:
        ours, theirs = ([self._place[name] for name in side] for side in zip(*pairs, strict=True))
        differences = (self._logs[:, theirs] - self._logs[:, ours]).mean(axis=1)
        shared = ~np.isnan(differences)
        censored = self._censored[shared]
        return Sample(
            differences[shared],
            ours_censored=bool(censored[:, ours].any()),
            theirs_censored=bool(censored[:, theirs].any()),
            is_sequential=self._is_sequential,
            weight=self._weight,
        )
