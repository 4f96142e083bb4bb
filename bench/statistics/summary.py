"""One row per formulation in a race: counts, means, rank and standing."""

from collections.abc import Iterable, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from ..judging.records import Status
from . import paired
from .contests import KEYS, Race
from .means import unshifted

_STATUSES = list(get_args(Status))
_MEANS = ["lp_gap", "n_rows", "n_columns", "n_nonzeros", "n_integers"]
COLUMNS = [
    *(*KEYS, "formulation", "rank", "standing", "verdict", "instances", "runs", *_STATUSES),
    *("time_sgm", "time_is_lower_bound", "measured_sgm", "virtual_best_sgm", "build_sgm"),
    *("nodes_sgm", "seed_spread", *_MEANS),
]

BEST, LEADS, TIED, SLOWER, UNSOLVED = "best", "leads", "tied", "slower", "none finished"


def summarise(races: Sequence[Race], comparisons: pd.DataFrame, node_shift: float) -> pd.DataFrame:
    tables = [_summary(race, race.rows_of(comparisons), node_shift) for race in races]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def _summary(race: Race, comparisons: pd.DataFrame, node_shift: float) -> pd.DataFrame:
    counts = pd.crosstab(race.runs["formulation"], race.runs["status"])
    table = counts.reindex(index=list(race.verdicts), columns=_STATUSES, fill_value=0)
    table[KEYS] = list(race.key)
    table["verdict"] = pd.Series(race.verdicts)
    table["instances"] = race.logs.count()
    table["runs"] = counts.sum(axis=1)
    times = race.mean("charged_s", race.shift)
    table["time_sgm"] = times.drop([n for n, why in race.excluded.items() if why == "unsupported"])
    table["time_is_lower_bound"] = race.unfinished.any()
    table["measured_sgm"] = race.mean("solve_s", race.shift)
    table["virtual_best_sgm"] = unshifted(race.logs[race.ranked].min(axis=1).mean(), race.shift)
    table["build_sgm"] = race.mean("build_s", race.shift)
    table["nodes_sgm"] = race.mean("nodes", node_shift)
    table["seed_spread"] = _seed_spread(race)
    table[_MEANS] = models(race.runs, race.verdicts)
    finished = [name for name in race.ranked if table.loc[name, ["solved", "infeasible"]].any()]
    table["rank"] = times[finished].rank(method="min").reindex(table.index).astype("Int64")
    standings = dict.fromkeys(race.verdicts, UNSOLVED) | _standings(finished, comparisons)
    table["standing"] = pd.Series(standings | race.excluded)
    table = table.rename_axis(index="formulation", columns=None).reset_index()
    return table.sort_values(["rank", "time_sgm"], kind="stable")[COLUMNS]


def _standings(ranked: list[str], comparisons: pd.DataFrame) -> dict[str, str]:
    """The first is `best` only if it is measurably faster than each of the others."""
    if not ranked:
        return {}
    first = comparisons[comparisons["formulation"] == ranked[0]]
    beaten = first["verdict"] == paired.FASTER
    others = {n: SLOWER if n in set(first.loc[beaten, "versus"]) else TIED for n in ranked[1:]}
    return {ranked[0]: BEST if len(first) and beaten.all() else LEADS, **others}


def _seed_spread(race: Race) -> "pd.Series[float]":
    """The slowest seed's time over the fastest's, on the median instance."""
    finished = race.runs[race.runs["status"].isin(["solved", "infeasible", "timeout"])]
    times = finished.groupby(["formulation", "instance"])["charged_s"].agg(["min", "max", "size"])
    spread = (times["max"] / times["min"]).where(times["size"] > 1, np.nan)
    return spread.groupby("formulation").median()


def models(runs: pd.DataFrame, order: Iterable[str]) -> pd.DataFrame:
    """Each formulation's mean LP gap and size over the instances, which no solver affects."""
    per_instance = runs.groupby(["formulation", "instance"])[_MEANS].first().astype(float)
    means = per_instance.groupby("formulation").mean()
    return means.loc[[name for name in dict.fromkeys(order) if name in means.index]]
