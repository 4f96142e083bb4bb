"""One row per formulation in a contest: counts, means, rank and standing."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd

from ..judging.records import FINISHED, Status
from . import paired, sequential
from .contests import GAP_SHIFT, KEYS, Contest
from .means import shifted_log, unshifted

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
    contests: Sequence[Contest], comparisons: pd.DataFrame, node_shift: float
) -> pd.DataFrame:
    tables = [_summary(contest, contest.rows_of(comparisons), node_shift) for contest in contests]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def _summary(contest: Contest, comparisons: pd.DataFrame, node_shift: float) -> pd.DataFrame:
    counts = pd.crosstab(contest.runs["formulation"], contest.runs["status"])
    table = counts.reindex(index=list(contest.verdicts), columns=_STATUSES, fill_value=0)
    table[KEYS] = list(contest.key)
    table["verdict"] = pd.Series(contest.verdicts)
    table["runs"] = table[_STATUSES].sum(axis=1)
    shift, counted = contest.terms.time_shift, contest.counted if contest.raced else contest.common
    table["instances"] = counted.groupby("formulation")["unit"].nunique()
    table["instances"] = table["instances"].fillna(0).astype(int)
    times = _raced_times(contest) if contest.race else contest.mean("charged_s", shift)
    no_time = [name for name, why in contest.excluded.items() if "unsupported" in why]
    table["time_sgm"] = times.drop(no_time, errors="ignore")
    unfinished = counted.loc[~counted["finished"], "formulation"]
    table["time_is_lower_bound"] = table.index.isin(unfinished.unique())
    table["measured_sgm"] = contest.mean("solve_s", shift)
    logs = contest.by_instance(shifted_log(contest.common["charged_s"], shift))
    table["virtual_best_sgm"] = unshifted(logs[contest.ranked].min(axis=1).mean(), shift)
    table["build_sgm"] = contest.mean("build_s", shift)
    table["nodes_sgm"] = contest.mean("nodes", node_shift)
    table["seed_spread"] = _seed_spread(contest)
    table[_MEANS] = models(contest.runs, contest.verdicts)
    table["ranked_by"] = contest.measure
    table["gap_sgm"] = contest.mean("final_gap", GAP_SHIFT) if contest.has_objective else np.nan
    standings = _standings(contest, comparisons)
    # Those that the first is not known to beat come before those that it is.
    order = sorted(standings, key=lambda name: standings[name] == SLOWER)
    means = {} if contest.raced else contest.logs.mean().round(12)[order].to_dict()
    ranks = [
        next(k for k, n in enumerate(order, 1) if _level(n, name, means, standings))
        for name in order
    ]
    table["rank"] = pd.Series(ranks, order, dtype="Int64")
    table["standing"] = pd.Series(
        dict.fromkeys(contest.verdicts, UNSOLVED) | standings | contest.excluded
    )
    table = table.rename_axis(index="formulation", columns=None).reset_index()
    return table.sort_values(["rank", "time_sgm"], kind="stable")[COLUMNS]


def _level(one: str, other: str, means: Mapping[Any, Any], standings: Mapping[str, str]) -> bool:
    """Whether two formulations share a rank."""
    alike = (standings[one] == SLOWER) == (standings[other] == SLOWER)
    return one == other or (alike and one in means and means[one] == means[other])


def _raced_times(contest: Contest) -> "pd.Series[float]":
    """The leader's mean, and each other's at the ratio seen on the trials that both ran."""
    assert contest.race
    logs = shifted_log(contest.board.seconds, contest.terms.time_shift)
    ours = logs[contest.race.leader]
    means = np.nanmean(ours) + sequential.estimate(logs - ours).mean
    return pd.Series(unshifted(np.maximum(means, 0), contest.terms.time_shift), contest.rivals)


def _standings(contest: Contest, comparisons: pd.DataFrame) -> dict[str, str]:
    """Of those with anything to show. The first is `best` only if it beats each of the others."""
    runs = contest.runs
    showing = runs["status"].isin([*FINISHED, "capped"])
    if contest.measure == "gap":
        showing |= runs["objective"].notna()
    shown = (
        set(runs.loc[showing, "formulation"]) if showing[runs["status"] != "capped"].any() else ()
    )
    if not (ranked := [name for name in contest.ranked if name in shown]):
        return {}
    first = comparisons[comparisons["formulation"] == ranked[0]]
    beaten = set(first.loc[first["verdict"] == paired.FASTER, "versus"])
    near = len(first) and (first["verdict_low"] > 1 / (1 + contest.terms.margin)).all()
    lead = LEADS if not near else BEST if len(beaten) == len(first) else NEAR_BEST
    if race := contest.race:
        lead, beaten = race.verdict, {contest.rivals[f] for f in np.flatnonzero(race.out)}
    return {ranked[0]: lead} | {name: SLOWER if name in beaten else TIED for name in ranked[1:]}


def _seed_spread(contest: Contest) -> "pd.Series[float]":
    """The slowest seed's time over the fastest's, on the median instance."""
    finished = contest.counted[contest.counted["status"].isin(["solved", "infeasible", "timeout"])]
    times = finished.groupby(["formulation", "instance"])["charged_s"].agg(["min", "max", "size"])
    spread = (times["max"] / times["min"]).where(times["size"] > 1, np.nan)
    return spread.groupby("formulation").median()


def models(runs: pd.DataFrame, order: Iterable[str]) -> pd.DataFrame:
    """Each formulation's mean LP gap and size over the instances, which no solver affects."""
    per_instance = runs.groupby(["formulation", "instance"])[_MEANS].first().astype(float)
    means = per_instance.groupby("formulation").mean()
    return means.loc[[name for name in dict.fromkeys(order) if name in means.index]]
