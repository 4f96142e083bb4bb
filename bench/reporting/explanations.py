"""Sentences on what matters: factors, solvers, sizes and seeds."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..statistics import paired
from ..statistics.rankings import Ranking
from ..statistics.summary import FIRST, TIED
from ..study.results import StoredStudy
from ..wording import listed
from .answers.causes import compared
from .answers.trend_sentences import either_side
from .output.formats import number, percent, ratio
from .speedups import clause


def across_solvers(results: StoredStudy, rankings: Sequence[Ranking]) -> str | None:
    """Return a sentence on whether the answer changes with the solver."""
    tops = {}
    for ranking in rankings:
        rows = ranking.rows_of(results.summary)
        if paired.FASTER in set(ranking.rows_of(results.comparisons)["verdict"]):
            tops[ranking.solver] = list(
                rows.loc[rows["standing"].isin([*FIRST, TIED]), "formulation"]
            )
    if len(tops) < 2:
        return None
    leaders = listed([f"{names[0]} on {solver}" for solver, names in tops.items()])
    shared = [n for n in next(iter(tops.values())) if all(n in names for names in tops.values())]
    if not shared:
        return f"The answer changes with the solver: none leads or ties on all. First: {leaders}."
    return f"Fastest, or tied with the fastest, on each of {listed(list(tops))}: {listed(shared)}."


def why(ranking: Ranking) -> str | None:
    """Return how the leader differs from the baseline, on the instances that both finished."""
    if not ranking.ranked or ranking.ranked[0] == ranking.baseline:
        return None
    first, baseline = ranking.ranked[0], str(ranking.baseline)
    clues = compared(ranking.largest if ranking.sequential else ranking, [(first, baseline)])
    return f"{first} against {baseline}: {clues}." if clues else None


def within_ranking(results: StoredStudy, ranking: Ranking) -> list[str]:
    effects = [] if ranking.of_setups else ranking.rows_of(results.effects).to_dict("records")
    sentences = [
        *(_effect(results, ranking, row) for row in effects if row["verdict"] != paired.TOO_FEW),
        _inexact_speed(results, ranking),
        _noise(results, ranking),
    ]
    return list(filter(None, sentences))


def _effect(results: StoredStudy, ranking: Ranking, effect: Mapping[Any, Any]) -> str | None:
    """Return sentences on whether the level helps, and whether it is still correct."""
    level, versus = effect["level"], effect["versus"]
    broken = listed(effect["makes_inexact"].split("; "))
    if pd.isna(effect["speedup"]):
        text = f"{effect['factor']}: {level} is not correct where {versus} is"
        return f"{text}: {broken} failed the check." if broken else None
    trend = results.effect_trends.get((ranking, effect["factor"], level))
    if trend and trend.changes:
        by_size = either_side(trend, level, versus, ranking.measure)
        text = f"{effect['factor']}: it depends on the size: {by_size}."
    else:
        text = f"{effect['factor']}: {clause(level, versus, effect, ranking.measure)}."
    if pd.notna(effect["lp_gap"]) and pd.notna(effect["versus_lp_gap"]):
        ours, theirs = percent(effect["lp_gap"]), percent(effect["versus_lp_gap"])
        if ours != theirs:
            text += f" LP gap: {ours} against {theirs}."
    if broken:
        return f"{text} It is not always correct: {broken} failed the check, and is left out."
    all_exact = all(ranking.verdicts[name] == "exact" for name in ranking.ranked)
    return f"{text} It stays exact." if all_exact else text


def _inexact_speed(results: StoredStudy, ranking: Ranking) -> str | None:
    """Return sentences on how near a correct model's time is to that of a fast, wrong one."""
    times = ranking.rows_of(results.summary).set_index("formulation")
    inexact = times.loc[times["standing"] == "inexact", "measured_sgm"].dropna()
    if inexact.empty or ranking.baseline is None or ranking.raced:
        return None
    base, best = times["time_sgm"][ranking.baseline], ranking.ranked[0]
    return (
        f"The quickest inexact formulation, {inexact.idxmin()}, takes "
        f"{percent(inexact.min() / base)} of the time of {ranking.baseline}. "
        "The quickest ranked one, "
        f"{best}, takes {percent(times['time_sgm'][best] / base)}."
    )


def _noise(results: StoredStudy, ranking: Ranking) -> str | None:
    rows = ranking.rows_of(results.summary)
    spreads = rows.loc[rows["rank"].notna(), "seed_spread"].dropna()
    if spreads.empty:
        return None
    varied = "seeds and permutations" if results.study.permute else "seeds"
    return (
        f"{varied}: on a typical instance the slowest seed takes {ratio(spreads.median())} × as "
        f"long as the fastest; for the least steady {ranking.rival_kind}, "
        f"{number(spreads.max(), 2)} ×."
    )
