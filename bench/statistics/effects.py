"""The effect of a factor, from the formulations that differ in it alone."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from . import paired
from .comparisons import raced
from .rankings import KEYS, Ranking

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
COLUMNS = [*KEYS, *_ABOUT, *paired.COLUMNS]
NOT_COMPARABLE = "no ranked pair"
_NO_RESULT = (0, *[np.nan] * 5, NOT_COMPARABLE, "", np.nan, np.nan)
"""In the order of `paired.COLUMNS`."""

Twins = list[tuple[str, str]]
"""Pairs of formulations that differ in one factor."""
Factors = Mapping[str, Mapping[str, str]]
"""By formulation and factor, the level."""


@dataclass(frozen=True)
class Effect:
    factor: str
    level: str
    versus: str
    pairs: Twins
    """A formulation with `level`, and its twin with `versus`."""

    def timed_in(self, ranking: Ranking) -> Twins:
        """Only pairs of ranked formulations count."""
        return [pair for pair in self.pairs if set(pair) <= set(ranking.ranked)]


def effects_in(ranking: Ranking, formulations: pd.DataFrame) -> list[Effect]:
    of_problem = formulations[formulations["problem"] == ranking.problem]
    declared = dict(zip(of_problem["formulation"], of_problem["factors"], strict=True))
    factors = {name: declared.get(name, {}) for name in ranking.verdicts}
    return effects_among(factors, ranking.ranked)


def effects_among(factors: Factors, ranked: Collection[str]) -> list[Effect]:
    """Each level against the first level that it has twins with, if possible ranked ones."""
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
    """By factor, in the order of declaration."""
    levels: dict[str, list[str]] = {}
    for of_formulation in factors.values():
        for factor, level in of_formulation.items():
            if level not in levels.setdefault(factor, []):
                levels[factor].append(level)
    return levels


def _twins(factors: Factors, levels: Mapping[str, list[str]]) -> dict[tuple[str, str, str], Twins]:
    """By factor and its two levels. A factor that a formulation lacks is at its first level."""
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


def factor_effects(rankings: Sequence[Ranking], formulations: pd.DataFrame) -> pd.DataFrame:
    """`left_out` names the twins that are not ranked."""
    effects = {ranking: effects_in(ranking, formulations) for ranking in rankings}
    tested = [r for r in rankings if any(effect.timed_in(r) for effect in effects[r])]
    rows = [row for ranking in rankings for row in _rows(ranking, effects[ranking], len(tested))]
    return pd.DataFrame(rows, columns=COLUMNS)


def _rows(ranking: Ranking, effects: list[Effect], families: int) -> Iterator[tuple[Any, ...]]:
    timed = [pairs for effect in effects if (pairs := effect.timed_in(ranking))]
    if ranking.raced:
        one_sided_tests = 2 * families * len(timed)
        results = iter([raced(ranking, pairs, one_sided_tests, clipped=True) for pairs in timed])
    else:
        results = grid_contrasts(ranking, timed, families).itertuples(index=False)
    lp_gaps = ranking.runs.groupby("formulation")["lp_gap"].mean()
    for effect in effects:
        pairs = effect.timed_in(ranking)
        names = dict.fromkeys(name for pair in effect.pairs for name in pair)
        yield (
            *ranking.key,
            effect.factor,
            effect.level,
            effect.versus,
            len(pairs),
            "; ".join(made_inexact(ranking, effect.pairs)),
            "; ".join(name for name in names if name in ranking.excluded),
            lp_gaps.reindex([one for one, _ in pairs]).mean(),
            lp_gaps.reindex([twin for _, twin in pairs]).mean(),
            *(next(results) if pairs else _NO_RESULT),
        )


def made_inexact(ranking: Ranking, pairs: Twins) -> list[str]:
    """The first of each pair that is inexact while its twin is not."""
    verdicts = ranking.verdicts
    return [one for one, twin in pairs if verdicts[one] == "inexact" != verdicts[twin]]


def grid_contrasts(
    ranking: Ranking, effects: Sequence[Twins], families: int, instances: Any = slice(None)
) -> pd.DataFrame:
    """A row of `paired.COLUMNS` for each effect, on all of a grid's instances or on some."""
    sides = [list(side) for pairs in effects for side in zip(*pairs, strict=True)]
    if not sides:
        return pd.DataFrame(columns=paired.COLUMNS)
    logs = np.column_stack([ranking.logs.loc[instances, side].mean(axis=1) for side in sides])
    censored = [bool(ranking.censored.loc[instances, side].any(axis=None)) for side in sides]
    places = [(first, first + 1) for first in range(0, len(sides), 2)]
    return paired.contrast(logs, censored, places, families)
