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


@dataclass(frozen=True)
class Effect:
    factor: str
    level: str
    versus: str
    pairs: list[tuple[str, str]]
    """A formulation with `level`, and its twin with `versus`."""


def effects_among(
    factors: Mapping[str, Mapping[str, str]], ranked: Collection[str]
) -> list[Effect]:
    """Each level against the first level that it has twins with, if possible ranked ones.

    A factor that a formulation does not have counts as being at its first level.
    """
    levels: dict[str, list[str]] = {}
    for own in factors.values():
        for factor, level in own.items():
            levels[factor] = list(dict.fromkeys([*levels.get(factor, []), level]))
    filled = {name: {f: own.get(f, levels[f][0]) for f in levels} for name, own in factors.items()}
    twins: dict[tuple[str, str, str], list[tuple[str, str]]] = {}
    for one, other in permutations(factors, 2):
        differing = [f for f in levels if filled[one][f] != filled[other][f]]
        if len(differing) == 1 and (f := differing[0]) in factors[one] and f in factors[other]:
            twins.setdefault((f, filled[one][f], filled[other][f]), []).append((one, other))
    found = []
    for factor, names in levels.items():
        for position, level in enumerate(names):
            keys = [key for versus in names[:position] if (key := (factor, level, versus)) in twins]
            keys.sort(key=lambda key: not any(other in ranked for _, other in twins[key]))
            found += [Effect(*key, twins[key]) for key in keys[:1]]
    return found


def factor_effects(rankings: Sequence[Ranking], formulations: pd.DataFrame) -> pd.DataFrame:
    """Only pairs of ranked formulations are timed; `left_out` names the others."""
    keys = zip(formulations["problem"], formulations["formulation"], strict=True)
    factors = dict(zip(keys, formulations["factors"], strict=True))
    effects = {
        ranking: effects_among(
            {name: factors.get((ranking.problem, name), {}) for name in ranking.verdicts},
            ranking.ranked,
        )
        for ranking in rankings
    }
    families = sum(any(_timed(ranking, e) for e in effects[ranking]) for ranking in rankings)
    rows = [row for ranking in rankings for row in _rows(ranking, effects[ranking], families)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _timed(ranking: Ranking, effect: Effect) -> list[tuple[str, str]]:
    return [pair for pair in effect.pairs if set(pair) <= set(ranking.ranked)]


def _rows(ranking: Ranking, effects: list[Effect], families: int) -> Iterator[tuple[Any, ...]]:
    sides = [list(side) for e in effects for side in zip(*_timed(ranking, e), strict=True)]
    results: Iterator[tuple[Any, ...]] = iter(())
    if ranking.raced:
        timed_effects = [pairs for effect in effects if (pairs := _timed(ranking, effect))]
        results = (
            raced(ranking, p, 2 * families * len(timed_effects), clipped=True)
            for p in timed_effects
        )
    elif sides:
        logs = np.column_stack([ranking.logs[side].mean(axis=1) for side in sides])
        censored = [bool(ranking.censored[side].any(axis=None)) for side in sides]
        places = [(i, i + 1) for i in range(0, len(sides), 2)]
        results = iter(paired.contrast(logs, censored, places, families).itertuples(index=False))
    lp_gap = ranking.runs.groupby("formulation")["lp_gap"].mean()
    for effect in effects:
        timed = _timed(ranking, effect)
        names = dict.fromkeys(name for pair in effect.pairs for name in pair)
        left_out = "; ".join(n for n in names if n in ranking.excluded)
        broken = "; ".join(
            one
            for one, other in effect.pairs
            if ranking.verdicts[one] == "inexact" != ranking.verdicts[other]
        )
        gaps = [lp_gap.reindex([pair[side] for pair in timed]).mean() for side in (0, 1)]
        result = next(results) if timed else (0, *[np.nan] * 5, NOT_COMPARABLE, "", np.nan, np.nan)
        about = effect.factor, effect.level, effect.versus, len(timed), broken, left_out
        yield (*ranking.key, *about, *gaps, *result)
