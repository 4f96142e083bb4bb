"""Sentences on what matters: factors, solvers, sizes and seeds."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..statistics import paired
from ..statistics.contests import Race
from ..statistics.effects import NOT_COMPARABLE
from ..statistics.sizes import logs_by_size
from ..statistics.summary import BEST, LEADS, TIED
from ..study.results import Results
from .findings import speed
from .formats import listed, number, percent, ratio


def across_solvers(results: Results, races: Sequence[Race]) -> str | None:
    """Does the answer change with the solver?"""
    tops = {}
    for race in races:
        rows = race.rows_of(results.summary)
        if paired.FASTER in set(race.rows_of(results.comparisons)["verdict"]):
            tops[race.solver] = list(
                rows.loc[rows["standing"].isin([BEST, LEADS, TIED]), "formulation"]
            )
    if len(tops) < 2:
        return None
    leaders = listed([f"{names[0]} on {solver}" for solver, names in tops.items()])
    shared = [n for n in next(iter(tops.values())) if all(n in names for names in tops.values())]
    if not shared:
        return f"The answer changes with the solver: none leads or ties on all. First: {leaders}."
    return f"Fastest, or tied with the fastest, on each of {listed(list(tops))}: {listed(shared)}."


def within_race(results: Results, race: Race) -> list[str]:
    effects = race.rows_of(results.effects).to_dict("records")
    found = [_effect(race, effect) for effect in effects]
    found += [_inexact_speed(results, race), _across_sizes(results, race), _noise(results, race)]
    return [sentence for sentence in found if sentence]


def _effect(race: Race, effect: Mapping[Any, Any]) -> str | None:
    """Does the level help, and is it still correct?"""
    level, versus = effect["level"], effect["versus"]
    broken = listed(effect["makes_inexact"].split("; "))
    if effect["verdict"] == NOT_COMPARABLE:
        text = f"{effect['factor']}: {level} is not correct where {versus} is"
        return f"{text}: {broken} failed the check." if broken else None
    text = f"{effect['factor']}: {speed(level, versus, effect)}."
    if pd.notna(effect["lp_gap"]) and pd.notna(effect["versus_lp_gap"]):
        ours, theirs = percent(effect["lp_gap"]), percent(effect["versus_lp_gap"])
        text += f" LP gap: {'the same' if ours == theirs else f'{ours} against {theirs}'}."
    if broken:
        return f"{text} It is not always correct: {broken} failed the check, and is left out."
    return text + " It stays exact." * all(race.verdicts[name] == "exact" for name in race.ranked)


def _inexact_speed(results: Results, race: Race) -> str | None:
    """Can a correct model come near one that is fast because it is wrong?"""
    times = race.rows_of(results.summary).set_index("formulation")
    inexact = times.loc[times["standing"] == "inexact", "measured_sgm"].dropna()
    if inexact.empty or race.baseline is None:
        return None
    base, best = times["time_sgm"][race.baseline], race.ranked[0]
    return (
        f"The quickest inexact formulation, {inexact.idxmin()}, takes "
        f"{percent(inexact.min() / base)} of the time of {race.baseline}. The quickest ranked one, "
        f"{best}, takes {percent(times['time_sgm'][best] / base)}."
    )


def _across_sizes(results: Results, race: Race) -> str | None:
    """Does the answer change with the size?"""
    sizes = {
        name: logs[race.ranked] for name, logs in logs_by_size(race, results.instances).items()
    }
    if len(sizes) < 2 or len(race.ranked) < 2:
        return None
    best, parts = race.ranked[0], []
    smallest, *_, largest = sizes
    if all(sizes[size].mean().idxmin() == best for size in (smallest, largest)):
        return f"size: {best} has the least mean time both at {smallest} and at {largest}."
    for size in smallest, largest:
        logs = sizes[size]
        if (rival := str(logs.mean().idxmin())) == best:
            parts.append(f"at {size}, {best} has the least mean time")
        else:  # the rival was picked from all the others, which the test must allow for
            censored = race.unfinished.loc[logs.index, [rival, best]].any().tolist()
            families = 2 * (len(race.ranked) - 1)
            found = paired.contrast(logs[[rival, best]].to_numpy(), censored, [(0, 1)], families)
            parts.append(f"at {size}, {speed(rival, best, found.iloc[0].to_dict())}")
    return f"size: {'; '.join(parts)}."


def _noise(results: Results, race: Race) -> str | None:
    rows = race.rows_of(results.summary)
    spreads = rows.loc[rows["rank"].notna(), "seed_spread"].dropna()
    if spreads.empty:
        return None
    return (
        f"seeds: on a typical instance the slowest seed takes {ratio(spreads.median())} × as "
        f"long as the fastest; for the least steady formulation, {number(spreads.max(), 2)} ×."
    )
