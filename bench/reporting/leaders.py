"""Who leads a ranking, and by how much, given that this may change with the size."""

import math
from collections.abc import Mapping
from typing import Any

from ..statistics.comparisons import against_baseline
from ..statistics.rankings import Ranking
from ..statistics.sizes import Size
from ..statistics.trends import Step
from ..study.results import StoredStudy


def rival_by_size(results: StoredStudy, ranking: Ranking) -> str | None:
    """Return a formulation that gains on the first in rank measurably, and leads at some size.

    Of several, it is the one that is furthest ahead at the largest size, or else at any size.
    """
    first, leads = ranking.ranked[0], {}
    for rival in ranking.ranked[1:]:
        trend = results.pair_trends.get((ranking, rival, first))
        if trend and trend.changes and max(map(_speedup, trend.steps)) > 1:
            leads[rival] = max(_speedup(trend.steps[-1]), 1), max(map(_speedup, trend.steps))
    return max(leads, key=leads.__getitem__, default=None)


def _speedup(step: Step) -> float:
    return 0 if math.isnan(step.test["speedup"]) else float(step.test["speedup"])


def leader(results: StoredStudy, ranking: Ranking) -> str:
    """Return the first in rank, unless a rival has overtaken it at the largest size."""
    first, rival = ranking.ranked[0], rival_by_size(results, ranking)
    if rival and _speedup(results.pair_trends[ranking, rival, first].steps[-1]) > 1:
        return rival
    return first


def gains_over_baseline(
    results: StoredStudy, ranking: Ranking
) -> tuple[Mapping[Any, Mapping[Any, Any]], Size | None]:
    """Return the other formulations' speed-ups, with their size if they are those of one size.

    They are those of the largest size if the leader, or its gain, changes with the size.
    """
    pooled = against_baseline(ranking, results.comparisons).to_dict("index")
    if not (pooled and ranking.is_judged_by_size):
        return pooled, None
    baseline = str(ranking.baseline)
    trends = {name: results.pair_trends[ranking, str(name), baseline] for name in pooled}
    of_first = trends.get(ranking.ranked[0])
    changes = rival_by_size(results, ranking) or (of_first and of_first.changes)
    if not (changes or ranking.sequential):
        return pooled, None
    return {name: trend.steps[-1].test for name, trend in trends.items()}, ranking.sizes[-1]
