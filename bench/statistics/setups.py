"""Rank solver setups as formulations are ranked, with the formulation held fixed.

Such a ranking has the two roles exchanged: its rivals, under `formulation`, are the setups, and its
`solver` is the formulation that they share. Every other statistic then applies as it is.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from .means import shifted_log, unshifted
from .rankings import Ranking, beyond_all

_SETUPS_SHARE = 0.2
"""If a study compares both, setups get this share of its error rate, and formulations the rest."""


def setup_rankings(rankings: Sequence[Ranking]) -> list[Ranking]:
    """Return a ranking for each formulation that two or more setups have run on a benchmark."""
    columns: dict[tuple[str, str], list[Ranking]] = {}
    for ranking in (ranking for ranking in rankings if ranking.has_models):
        for name in set(ranking.runs["formulation"]) & ranking.verdicts.keys():
            columns.setdefault((ranking.benchmark, name), []).append(ranking)
    order = list(dict.fromkeys((r.benchmark, name) for r in rankings for name in r.verdicts))
    return [
        _across(columns[key], key[1])
        for key in order
        if len(columns.get(key, ())) > 1 and columns[key][0].verdicts[key[1]] != "inexact"
    ]


def _across(by_solver: list[Ranking], name: str) -> Ranking:
    runs = pd.concat([r.runs[r.runs["formulation"] == name] for r in by_solver])
    excluded = {r.solver: r.excluded[name] for r in by_solver if name in r.excluded}
    taken = runs[~runs["instance"].isin(beyond_all(runs["instance"], runs["status"]))]
    for solver in taken.loc[taken["status"] == "unsupported", "solver"].unique():
        excluded.setdefault(solver, "partly unsupported")
    instances = set(runs["instance"])
    return replace(
        by_solver[0],
        solver=name,
        runs=with_roles_exchanged(runs),
        verdicts={ranking.solver: ranking.verdicts[name] for ranking in by_solver},
        excluded=excluded,
        sizes=tuple(
            size for size in by_solver[0].sizes if not instances.isdisjoint(size.instances)
        ),
        of_setups=True,
    )


def with_roles_exchanged(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(formulation=table["solver"], solver=table["formulation"])


def error_shares(rankings: Sequence[Ranking]) -> tuple[float, float]:
    """Return the shares of the error rate for comparing formulations, and for comparing setups."""
    has_formulations = any(len(ranking.rivals) > 1 for ranking in rankings)
    with_models = [(r.benchmark, r.solver) for r in rankings if r.has_models]
    has_setups = len({benchmark for benchmark, _ in with_models}) < len(with_models)
    return (1 - _SETUPS_SHARE, _SETUPS_SHARE) if has_formulations and has_setups else (1, 1)


class Pair(NamedTuple):
    formulation: str
    solver: str
    mean: float
    """The shifted geometric mean of the time, or of the gap."""
    instances: int


def fastest_pairs(by_solver: Sequence[Ranking]) -> list[Pair]:
    """Return each setup's first in rank, best first, by means over the runs that all have made."""
    ranked = [r for r in by_solver if r.ranked and r.measure == by_solver[0].measure]
    costs = {}
    for ranking in ranked:
        runs = ranking.common if not ranking.raced else ranking.counted
        its_runs = runs[runs["formulation"] == ranking.ranked[0]]
        costs[ranking.ranked[0], ranking.solver] = its_runs.set_index(["instance", "seed"])["cost"]
    table = pd.DataFrame(costs).dropna()
    if len(costs) < 2 or table.empty:
        return []
    logs = shifted_log(table, ranked[0].shift).groupby("instance").mean()
    means = unshifted(logs.mean(), ranked[0].shift).sort_values(kind="stable")
    return [Pair(name, solver, means[name, solver], len(logs)) for name, solver in means.index]
