"""The effect of a factor, from the formulations that differ in it alone."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from . import paired
from .by_size import CHANGES, NO_TRENDS, pooled_families, trends_by_size
from .comparisons import raced
from .rankings import KEYS, Ranking
from .trends import Trend

_ABOUT = [
    "factor",
    "level",
    "versus",
    "pairs",
    "makes_inexact",
    "left_out",
    "lp_gap",
    "versus_lp_gap",
]
COLUMNS = [*KEYS, *_ABOUT, *paired.COLUMNS, CHANGES]
NOT_COMPARABLE = "no ranked pair"
_NO_RESULT = (0, *[np.nan] * 5, NOT_COMPARABLE, "", np.nan, np.nan)
"""The values are in the order of `paired.COLUMNS`."""

Twins = list[tuple[str, str]]
"""Pairs of formulations that differ in one factor."""
Factors = Mapping[str, Mapping[str, str]]
"""It maps each formulation and factor to the level."""
EffectTrends = Mapping[tuple[Ranking, str, str], Trend]
"""The keys are a ranking, a factor and a level."""


@dataclass(frozen=True)
class Effect:
    factor: str
    level: str
    versus: str
    pairs: Twins
    """A formulation with `level`, and its twin with `versus`."""

    def timed_in(self, ranking: Ranking) -> Twins:
        """Return the pairs in which both formulations are ranked."""
        return [pair for pair in self.pairs if set(pair) <= set(ranking.ranked)]


def effects_in(ranking: Ranking, formulations: pd.DataFrame) -> list[Effect]:
    of_problem = formulations[formulations["problem"] == ranking.problem]
    declared = dict(zip(of_problem["formulation"], of_problem["factors"], strict=True))
    factors = {name: declared.get(name, {}) for name in ranking.verdicts}
    return effects_among(factors, ranking.ranked)


def effects_among(factors: Factors, ranked: Collection[str]) -> list[Effect]:
    """Return each level against the first level that it has twins with, if possible ranked ones."""
    levels = _levels(factors)
    twins = _twins(factors, levels)

    def lacks_ranked_twin(effect: Effect) -> bool:
        return not any(twin in ranked for _, twin in effect.pairs)

    effects = []
    for factor, names in levels.items():
        for position, level in enumerate(names):
            possible = [
                Effect(factor, level, versus, twins[factor, level, versus])
                for versus in names[:position]
                if (factor, level, versus) in twins
            ]
            if possible:
                effects.append(min(possible, key=lacks_ranked_twin))
    return effects


def _levels(factors: Factors) -> dict[str, list[str]]:
    """Return each factor's levels, in the order of declaration."""
    levels: dict[str, list[str]] = {}
    for of_formulation in factors.values():
        for factor, level in of_formulation.items():
            if level not in levels.setdefault(factor, []):
                levels[factor].append(level)
    return levels


def _twins(factors: Factors, levels: Mapping[str, list[str]]) -> dict[tuple[str, str, str], Twins]:
    """Return the pairs of formulations that differ in one factor alone, by that factor and its
    levels.

    A factor that a formulation lacks is at its first level.
    """
    first_levels = {factor: names[0] for factor, names in levels.items()}
    filled = {name: first_levels | dict(declared) for name, declared in factors.items()}
    twins: dict[tuple[str, str, str], Twins] = {}
    for one, other in permutations(factors, 2):
        differing = [factor for factor in levels if filled[one][factor] != filled[other][factor]]
        if len(differing) != 1:
            continue
        (factor,) = differing
        if factor in factors[one] and factor in factors[other]:
            key = factor, filled[one][factor], filled[other][factor]
            twins.setdefault(key, []).append((one, other))
    return twins


def effect_trends(rankings: Sequence[Ranking], formulations: pd.DataFrame) -> EffectTrends:
    """Return each effect at each size, for the rankings that are judged size by size."""
    return trends_by_size(
        {
            (ranking, effect.factor, effect.level): (ranking, effect.timed_in(ranking))
            for ranking in rankings
            for effect in effects_in(ranking, formulations)
        }
    )


def factor_effects(
    rankings: Sequence[Ranking], formulations: pd.DataFrame, trends: EffectTrends = NO_TRENDS
) -> pd.DataFrame:
    """Return each effect pooled over all sizes or, for a sequential grid, at the largest size."""
    effects = {ranking: effects_in(ranking, formulations) for ranking in rankings}
    tested = [r for r in rankings if any(effect.timed_in(r) for effect in effects[r])]
    families = sum(not ranking.sequential for ranking in tested)
    rows = []
    for ranking in rankings:
        timed = [effect for effect in effects[ranking] if effect.timed_in(ranking)]
        results = _results(ranking, timed, families, trends)
        lp_gaps = _lp_gaps(ranking.largest if ranking.sequential else ranking)
        for effect in effects[ranking]:
            trend = trends.get((ranking, effect.factor, effect.level))
            result = next(results) if effect in timed else _NO_RESULT
            rows.append((*_about(ranking, effect, lp_gaps), *result, bool(trend and trend.changes)))
    return pd.DataFrame(rows, columns=COLUMNS)


def effects_by_size(
    rankings: Sequence[Ranking],
    formulations: pd.DataFrame,
    trends: EffectTrends,
    pooled: pd.DataFrame,
) -> pd.DataFrame:
    """Return the table of `factor_effects`, which is `pooled`, with a row for each size."""
    rows = []
    for ranking in rankings:
        if not ranking.is_judged_by_size:
            as_pooled = ranking.rows_of(pooled).itertuples(index=False)
            rows += [(*row, size.label) for row in as_pooled for size in ranking.sizes]
            continue
        effects = effects_in(ranking, formulations)
        for place, (size, part) in enumerate(ranking.by_size.items()):
            lp_gaps = _lp_gaps(part)
            for effect in effects:
                trend = trends.get((ranking, effect.factor, effect.level))
                result = trend.steps[place].values if trend else _NO_RESULT
                changes = bool(trend and trend.changes)
                rows.append((*_about(ranking, effect, lp_gaps), *result, changes, size.label))
    return pd.DataFrame(rows, columns=[*COLUMNS, "size"])


def _results(
    ranking: Ranking, effects: list[Effect], families: int, trends: EffectTrends
) -> Iterator[tuple[Any, ...]]:
    """Return the values of `paired.COLUMNS` for each effect."""
    if ranking.sequential:
        return (trends[ranking, e.factor, e.level].steps[-1].values for e in effects)
    timed = [effect.timed_in(ranking) for effect in effects]
    if ranking.raced:
        one_sided_tests = 2 * families * len(timed)
        return (raced(ranking, pairs, one_sided_tests, clipped=True) for pairs in timed)
    return iter(_grid_contrasts(ranking, timed, families).itertuples(index=False))


def _lp_gaps(ranking: Ranking) -> "pd.Series[float]":
    return ranking.runs.groupby("formulation")["lp_gap"].mean()


def _about(ranking: Ranking, effect: Effect, lp_gaps: "pd.Series[float]") -> tuple[Any, ...]:
    """Return the values of `KEYS` and `_ABOUT`. `left_out` names the twins that are not ranked."""
    pairs = effect.timed_in(ranking)
    names = dict.fromkeys(name for pair in effect.pairs for name in pair)
    return (
        *ranking.key,
        effect.factor,
        effect.level,
        effect.versus,
        len(pairs),
        "; ".join(made_inexact(ranking, effect.pairs)),
        "; ".join(name for name in names if name in ranking.excluded),
        lp_gaps.reindex([one for one, _ in pairs]).mean(),
        lp_gaps.reindex([twin for _, twin in pairs]).mean(),
    )


def made_inexact(ranking: Ranking, pairs: Twins) -> list[str]:
    """Return the first of each pair that is inexact while its twin is not."""
    verdicts = ranking.verdicts
    return [one for one, twin in pairs if verdicts[one] == "inexact" != verdicts[twin]]


def _grid_contrasts(ranking: Ranking, effects: Sequence[Twins], families: int) -> pd.DataFrame:
    """Return a row of `paired.COLUMNS` for each effect."""
    sides = [list(side) for pairs in effects for side in zip(*pairs, strict=True)]
    if not sides:
        return pd.DataFrame(columns=paired.COLUMNS)
    logs = np.column_stack([ranking.logs[side].mean(axis=1) for side in sides])
    censored = [bool(ranking.censored[side].any(axis=None)) for side in sides]
    places = [(first, first + 1) for first in range(0, len(sides), 2)]
    return paired.contrast(logs, censored, places, pooled_families(families, len(ranking.sizes)))
