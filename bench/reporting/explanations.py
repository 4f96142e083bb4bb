"""Sentences on what matters: factors, solvers, sizes and seeds."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..statistics import paired
from ..statistics.rankings import Ranking
from ..statistics.sizes import logs_by_size
from ..statistics.summary import FIRST, TIED
from ..study.results import StoredStudy
from .formats import duration, listed, number, percent, ratio, whole
from .sentences import speed


def across_solvers(results: StoredStudy, rankings: Sequence[Ranking]) -> str | None:
    """Does the answer change with the solver?"""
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


def why(results: StoredStudy, ranking: Ranking) -> str | None:
    """How the first in rank differs from the baseline, on the instances that both finished."""
    if not ranking.ranked or (first := ranking.ranked[0]) == (base := str(ranking.baseline)):
        return None
    runs = ranking.counted[ranking.counted["formulation"].isin([first, base])]
    gaps = runs.groupby("formulation")["lp_gap"].mean()
    runs = runs[runs["finished"] & runs["nodes"].notna()]
    runs = runs[runs.groupby(["instance", "seed"])["formulation"].transform("size") == 2]
    sums = (
        runs.assign(nodes=runs["nodes"].clip(lower=1))
        .groupby("formulation")[["nodes", "solve_s"]]
        .mean()
    )
    parts = []
    if len(gaps) == 2 and gaps.notna().all():
        parts.append(f"root LP gap {percent(gaps[first])} against {percent(gaps[base])}")
    if len(sums) == 2:
        nodes, each = sums["nodes"], sums["solve_s"] / sums["nodes"]
        parts.append(f"nodes {whole(nodes[first])} against {whole(nodes[base])}")
        parts.append(f"time per node {duration(each[first])} against {duration(each[base])}")
    return f"{first} against {base}: {'; '.join(parts)}." if parts else None


def within_ranking(results: StoredStudy, ranking: Ranking) -> list[str]:
    effects = ranking.rows_of(results.effects).to_dict("records")
    found = [_effect(ranking, effect) for effect in effects if effect["verdict"] != paired.TOO_FEW]
    found += [
        _inexact_speed(results, ranking),
        _across_sizes(results, ranking),
        _noise(results, ranking),
    ]
    return [sentence for sentence in found if sentence]


def _effect(ranking: Ranking, effect: Mapping[Any, Any]) -> str | None:
    """Does the level help, and is it still correct?"""
    level, versus = effect["level"], effect["versus"]
    broken = listed(effect["makes_inexact"].split("; "))
    if pd.isna(effect["speedup"]):
        text = f"{effect['factor']}: {level} is not correct where {versus} is"
        return f"{text}: {broken} failed the check." if broken else None
    text = f"{effect['factor']}: {speed(level, versus, effect, ranking.measure)}."
    if pd.notna(effect["lp_gap"]) and pd.notna(effect["versus_lp_gap"]):
        ours, theirs = percent(effect["lp_gap"]), percent(effect["versus_lp_gap"])
        text += f" LP gap: {ours} against {theirs}." * (ours != theirs)
    if broken:
        return f"{text} It is not always correct: {broken} failed the check, and is left out."
    return text + " It stays exact." * all(
        ranking.verdicts[name] == "exact" for name in ranking.ranked
    )


def _inexact_speed(results: StoredStudy, ranking: Ranking) -> str | None:
    """Can a correct model come near one that is fast because it is wrong?"""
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


def _across_sizes(results: StoredStudy, ranking: Ranking) -> str | None:
    """Does the answer change with the size?"""
    sizes = {
        name: logs[ranking.ranked]
        for name, logs in logs_by_size(ranking, results.instances).items()
    }
    if len(sizes) < 2 or len(ranking.ranked) < 2 or ranking.raced or ranking.measure == "gap":
        return None
    best, parts = ranking.ranked[0], []
    smallest, *_, largest = sizes
    if all(sizes[size].mean().idxmin() == best for size in (smallest, largest)):
        return None
    for size in smallest, largest:
        logs = sizes[size]
        if (rival := str(logs.mean().idxmin())) == best:
            parts.append(f"at {size}, {best} has the least mean time")
        else:  # the rival was picked from all the others, which the test must allow for
            censored = ranking.censored.loc[logs.index, [rival, best]].any().tolist()
            families = 2 * (len(ranking.ranked) - 1)
            found = paired.contrast(logs[[rival, best]].to_numpy(), censored, [(0, 1)], families)
            parts.append(f"at {size}, {speed(rival, best, found.iloc[0].to_dict())}")
    return f"size: {'; '.join(parts)}."


def _noise(results: StoredStudy, ranking: Ranking) -> str | None:
    rows = ranking.rows_of(results.summary)
    spreads = rows.loc[rows["rank"].notna(), "seed_spread"].dropna()
    if spreads.empty:
        return None
    return (
        f"seeds: on a typical instance the slowest seed takes {ratio(spreads.median())} × as "
        f"long as the fastest; for the least steady formulation, {number(spreads.max(), 2)} ×."
    )
