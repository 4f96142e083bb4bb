"""One row per formulation in a ranking: counts, means, rank and standing."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd

from ..verify.outcomes import FINISHED, Status
from . import paired, sequential
from .means import shifted_log, unshifted
from .rankings import GAP_SHIFT, KEYS, Ranking

_STATUSES = list(get_args(Status))
_MEANS = ["lp_gap", "n_rows", "n_columns", "n_nonzeros", "n_integers"]
COLUMNS = [
    *(*KEYS, "formulation", "rank", "standing", "verdict", "instances", "runs", *_STATUSES),
    *("time_sgm", "time_is_lower_bound", "measured_sgm", "virtual_best_sgm", "build_sgm"),
    *("nodes_sgm", "seed_spread", *_MEANS, "ranked_by", "gap_sgm"),
]

BEST, NEAR_BEST, LEADS = FIRST = "best", "near-best", "leads"
TIED, SLOWER, UNSOLVED = "tied", "slower", "none finished"


def summarise(
    rankings: Sequence[Ranking], comparisons: pd.DataFrame, node_shift: float
) -> pd.DataFrame:
    tables = [_summary(ranking, ranking.rows_of(comparisons), node_shift) for ranking in rankings]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def _summary(ranking: Ranking, comparisons: pd.DataFrame, node_shift: float) -> pd.DataFrame:
    counts = pd.crosstab(ranking.runs["formulation"], ranking.runs["status"])
    table = counts.reindex(index=list(ranking.verdicts), columns=_STATUSES, fill_value=0)
    table[KEYS] = list(ranking.key)
    table["verdict"] = pd.Series(ranking.verdicts)
    table["runs"] = table[_STATUSES].sum(axis=1)
    shift, counted = (
        ranking.scoring.time_shift,
        ranking.counted if ranking.raced else ranking.common,
    )
    table["instances"] = counted.groupby("formulation")["unit"].nunique()
    table["instances"] = table["instances"].fillna(0).astype(int)
    times = _raced_times(ranking) if ranking.race else ranking.mean("charged_s", shift)
    no_time = [name for name, why in ranking.excluded.items() if "unsupported" in why]
    table["time_sgm"] = times.drop(no_time, errors="ignore")
    unfinished = counted.loc[~counted["finished"], "formulation"]
    table["time_is_lower_bound"] = table.index.isin(unfinished.unique())
    table["measured_sgm"] = ranking.mean("measured_s", shift)
    logs = ranking.by_instance(shifted_log(ranking.common["charged_s"], shift))
    table["virtual_best_sgm"] = unshifted(logs[ranking.ranked].min(axis=1).mean(), shift)
    table["build_sgm"] = ranking.mean("build_s", shift)
    table["nodes_sgm"] = ranking.mean("nodes", node_shift)
    table["seed_spread"] = _seed_spread(ranking)
    table[_MEANS] = models(
        (ranking.largest if ranking.sequential else ranking).runs, ranking.verdicts
    )
    table["ranked_by"] = ranking.measure.words.cost
    table["gap_sgm"] = ranking.mean("final_gap", GAP_SHIFT) if ranking.has_objective else np.nan
    standings = _standings(ranking, comparisons)
    # Those that the first is not known to beat come before those that it is.
    order = sorted(standings, key=lambda name: standings[name] == SLOWER)
    means = {} if ranking.raced else ranking.logs.mean().round(12)[order].to_dict()
    ranks = [
        next(k for k, n in enumerate(order, 1) if _level(n, name, means, standings))
        for name in order
    ]
    table["rank"] = pd.Series(ranks, order, dtype="Int64")
    table["standing"] = pd.Series(
        dict.fromkeys(ranking.verdicts, UNSOLVED) | standings | ranking.excluded
    )
    table = table.rename_axis(index="formulation", columns=None).reset_index()
    return table.sort_values(["rank", "time_sgm"], kind="stable")[COLUMNS]


def _level(one: str, other: str, means: Mapping[Any, Any], standings: Mapping[str, str]) -> bool:
    """Return whether two formulations share a rank."""
    alike = (standings[one] == SLOWER) == (standings[other] == SLOWER)
    return one == other or (alike and one in means and means[one] == means[other])


def _raced_times(ranking: Ranking) -> "pd.Series[float]":
    """Return the leader's mean, and each rival's from its ratio on their common replicates."""
    assert ranking.race
    logs = ranking.board.logs
    if not ranking.measure.is_time:
        logs = shifted_log(ranking.board.seconds, ranking.scoring.time_shift)
    ours = logs[ranking.race.leader]
    means = np.nanmean(ours) + sequential.estimate(logs - ours).mean
    return pd.Series(unshifted(np.maximum(means, 0), ranking.scoring.time_shift), ranking.rivals)


def _standings(ranking: Ranking, comparisons: pd.DataFrame) -> dict[str, str]:
    """Return the standing of each formulation with anything to show.

    The first is `best` only if it beats each of the others.
    """
    runs = ranking.runs
    showing = runs["status"].isin([*FINISHED, "capped"])
    if not ranking.measure.is_time:
        showing |= runs["objective"].notna()
    shown = (
        set(runs.loc[showing, "formulation"]) if showing[runs["status"] != "capped"].any() else ()
    )
    if not (ranked := [name for name in ranking.ranked if name in shown]):
        return {}
    first = comparisons[comparisons["formulation"] == ranked[0]]
    beaten = set(first.loc[first["verdict"] == paired.FASTER, "versus"])
    near = len(first) and (first["verdict_low"] > 1 / (1 + ranking.scoring.margin)).all()
    lead = LEADS
    if near:
        lead = BEST if len(beaten) == len(first) else NEAR_BEST
    if race := ranking.race:
        lead, beaten = race.verdict, {ranking.rivals[f] for f in np.flatnonzero(race.out)}
    return {ranked[0]: lead} | {name: SLOWER if name in beaten else TIED for name in ranked[1:]}


def _seed_spread(ranking: Ranking) -> "pd.Series[float]":
    """Return the slowest seed's time over the fastest's, on the median instance."""
    finished = ranking.counted[ranking.counted["status"].isin(["solved", "infeasible", "timeout"])]
    times = finished.groupby(["formulation", "instance"])["charged_s"].agg(["min", "max", "size"])
    spread = (times["max"] / times["min"]).where(times["size"] > 1, np.nan)
    return spread.groupby("formulation").median()


def models(runs: pd.DataFrame, order: Iterable[str]) -> pd.DataFrame:
    """Return each formulation's mean LP gap and size, which no solver affects."""
    per_instance = runs.groupby(["formulation", "instance"])[_MEANS].first().astype(float)
    means = per_instance.groupby("formulation").mean()
    means["lp_gap"] = on_shared_instances(runs, "lp_gap").mean()
    return means.loc[[name for name in dict.fromkeys(order) if name in means.index]]


def on_shared_instances(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return a column as instances × formulations, where all that have any value have one."""
    known = runs.reindex(columns=["instance", "formulation", column]).dropna()
    if known.empty:
        return pd.DataFrame(dtype=float)
    return known.groupby(["instance", "formulation"])[column].mean().unstack().dropna()
