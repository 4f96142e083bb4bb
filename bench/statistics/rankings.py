"""A ranking: the formulations of one problem on one solver and one set of instances.

Every statistic is computed within a ranking, so nothing is pooled across problems or solvers.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..problem.problem import DIRECT
from ..verify.outcomes import FINISHED
from . import racing
from .clocks import Clock, clock_rate
from .gaps import WORST_GAP
from .means import shifted_log, unshifted
from .measures import GAP, TIME, Measure
from .sizes import Size

KEYS = ["problem", "benchmark", "solver"]
GAP_SHIFT = 0.01

COSTED_FIELDS = "status", "solve_s", "cpu_s", "start_s", "cap_s", "final_gap"
"""All that scoring needs to know of a run."""
_CLOCK_S = 1e-6  # stored times are rounded to this, and a ratio needs them above 0


@dataclass(frozen=True)
class Scoring:
    """What a study says about ranking."""

    time_limit: float
    time_shift: float = 0.01
    margin: float = 0.25
    rank_by: Measure | None = None
    clock: Clock = "wall"

    def measure(self, statuses: Iterable[str], has_objective: bool) -> Measure:
        """Return the study's measure.

        If it names none, that is the gap where most runs time out.
        """
        if not has_objective:
            return TIME
        ended = Counter(statuses)
        mostly_timeouts = ended["timeout"] > sum(ended[status] for status in FINISHED)
        return self.rank_by or (GAP if mostly_timeouts else TIME)

    def shift(self, measure: Measure) -> float:
        return self.time_shift if measure.is_time else GAP_SHIFT

    def cost(self, measure: Measure, runs: Mapping[str, Any]) -> tuple[Any, Any]:
        """Return what each run is charged, and whether that is more than a lower bound.

        `runs` has an array for each of `COSTED_FIELDS`.
        """
        if not measure.is_time:
            gaps = np.maximum(np.nan_to_num(runs["final_gap"], nan=WORST_GAP), _CLOCK_S)
            return gaps, np.full(len(gaps), True)
        seconds = self._wall_seconds(runs) * clock_rate(self.clock, runs)
        return np.maximum(seconds, _CLOCK_S), np.isin(runs["status"], FINISHED)

    def _wall_seconds(self, runs: Mapping[str, Any]) -> Any:
        has_own_time = np.isin(runs["status"], [*FINISHED, "capped"])
        return np.maximum(np.where(has_own_time, runs["solve_s"], self.time_limit), _CLOCK_S)

    def board(self, measure: Measure, size: int, runs: Mapping[str, Any]) -> racing.Board:
        """Return a race's board. `runs` also has the numbers `candidate` and `replicate`."""
        board = racing.Board.empty(size, int(np.max(runs["replicate"], initial=0)) + 1)
        cost, finished = self.cost(measure, runs)
        cells = runs["candidate"], runs["replicate"]
        board.logs[cells], board.finished[cells] = shifted_log(cost, self.shift(measure)), finished
        board.caps[cells] = np.where(runs["status"] == "capped", runs["cap_s"], np.nan)
        board.seconds[cells] = self._wall_seconds(runs)  # caps and budgets are in wall time
        return board


@dataclass(frozen=True, eq=False)
class Ranking:
    problem: str
    benchmark: str
    solver: str
    runs: pd.DataFrame
    verdicts: dict[str, str]
    """The keys are the formulations, in the order of declaration."""
    excluded: dict[str, str]
    """The formulations that are not ranked, with the reason."""
    scoring: Scoring
    raced: bool = False
    has_objective: bool = True
    title: str = ""
    """The benchmark, as a reader sees it."""
    sequential: bool = False
    """It is true if each size was run only until it was decided. The largest size then ranks."""
    sizes: tuple[Size, ...] = ()
    """The smallest comes first."""
    of_setups: bool = False
    """It is true if the rivals are solver setups, as `setups.py` explains."""
    error_share: float = 1.0
    """The share of the study's error rate for all rankings of its kind."""

    @property
    def rival_kind(self) -> str:
        return "solver setup" if self.of_setups else "formulation"

    @property
    def heading(self) -> str:
        return f"{self.title} {'with' if self.of_setups else 'on'} {self.solver}"

    @property
    def is_fixed_grid(self) -> bool:
        return not (self.raced or self.sequential)

    @property
    def is_judged_by_size(self) -> bool:
        return len(self.sizes) > 1 or self.sequential

    @cached_property
    def by_size(self) -> dict[Size, "Ranking"]:
        """Return the ranking on the instances of each size alone."""
        if len(self.sizes) == 1:
            return {self.sizes[0]: self}
        scoring = replace(self.scoring, rank_by=self.measure)
        return {
            size: replace(self, runs=_of_size(self.runs, size), scoring=scoring, sizes=(size,))
            for size in self.sizes
        }

    @property
    def largest(self) -> "Ranking":
        return self.by_size[self.sizes[-1]]

    @property
    def key(self) -> tuple[str, str, str]:
        return self.problem, self.benchmark, self.solver

    @property
    def has_models(self) -> bool:
        """Return False for a direct search, which is a yardstick and no rival."""
        return "yardstick" not in self.excluded.values()

    @property
    def rivals(self) -> list[str]:
        return [name for name in self.verdicts if name not in self.excluded]

    @cached_property
    def measure(self) -> Measure:
        of_rivals = self.runs[self.runs["formulation"].isin(self.rivals)]
        return self.scoring.measure(of_rivals["status"].tolist(), self.has_objective)

    @property
    def shift(self) -> float:
        return self.scoring.shift(self.measure)

    @cached_property
    def counted(self) -> pd.DataFrame:
        """Return each task's last run, with `cost`, `charged_s`, and whether these are exact."""
        runs = self.runs.drop_duplicates(["instance", "formulation", "seed"], keep="last")
        runs = runs[~runs["instance"].isin(beyond_all(runs["instance"], runs["status"]))]
        arrays = _costed_arrays(runs)
        cost, exact = self.scoring.cost(self.measure, arrays)
        charged_s, finished = self.scoring.cost(TIME, arrays)
        measured_s = arrays["solve_s"] * clock_rate(self.scoring.clock, arrays)
        return runs.assign(
            cost=cost, exact=exact, charged_s=charged_s, finished=finished, measured_s=measured_s
        )

    @cached_property
    def common(self) -> pd.DataFrame:
        """Return the runs on those instances and seeds that every ranked formulation has been run
        on.
        """
        runs = _of_size(self.counted, self.sizes[-1]) if self.sequential else self.counted
        rivals = runs["formulation"].isin(self.rivals)
        present = rivals.groupby([runs["instance"], runs["seed"]]).transform("sum")
        return runs[present == len(self.rivals)]

    def by_instance(self, values: "pd.Series[float]") -> pd.DataFrame:
        """Return the mean over seeds and identical instances: instances × formulations."""
        means = values.groupby([self.counted["unit"], self.counted["formulation"]]).mean()
        table = means.unstack() if len(means) else pd.DataFrame(dtype=float)
        return table.reindex(columns=list(self.verdicts))

    def mean(self, column: str, shift: float) -> "pd.Series[float]":
        """Return a column's shifted geometric mean by formulation, with equal weight for each
        instance.
        """
        logs = self.by_instance(shifted_log(self.common[column].astype(float), shift))
        means: pd.Series[float] = unshifted(logs.mean(), shift)
        return means

    @cached_property
    def logs(self) -> pd.DataFrame:
        """Return the shifted log costs, instances × formulations."""
        return self.by_instance(shifted_log(self.common["cost"], self.shift))

    @cached_property
    def censored(self) -> pd.DataFrame:
        """Return whether any seed's cost is only a lower bound, instances × formulations."""
        return self.by_instance(self.common["exact"].astype(float)) < 1

    def paired_logs(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return `logs` and `censored`; for a race, with the instances that only some have run."""
        if not self.raced:
            return self.logs, self.censored
        logs = self.by_instance(shifted_log(self.counted["cost"], self.shift))
        return logs, self.by_instance(self.counted["exact"].astype(float)) < 1

    def seconds(self, name: str) -> float:
        """Return a formulation's mean solve time, on all the instances that it has run."""
        runs, shift = self.counted, self.scoring.time_shift
        times = runs.loc[runs["formulation"] == name, "charged_s"]
        return float(unshifted(shifted_log(times, shift).mean(), shift))

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """Return a race's counted runs of its rivals, each with the number of its `replicate`."""
        runs = self.counted[self.counted["formulation"].isin(self.rivals)]
        runs = runs.sort_values("seed", kind="stable")
        return runs.assign(replicate=runs.groupby(["seed", "instance"], sort=False).ngroup())

    @cached_property
    def board(self) -> racing.Board:
        arrays = _costed_arrays(self.replicates)
        arrays["replicate"] = self.replicates["replicate"].to_numpy()
        arrays["candidate"] = self.replicates["formulation"].map(self.rivals.index).to_numpy(int)
        return self.scoring.board(self.measure, len(self.rivals), arrays)

    @cached_property
    def race(self) -> racing.Standing | None:
        return (
            racing.standing(self.board, self.scoring.margin) if self.raced and self.rivals else None
        )

    @cached_property
    def ranked(self) -> list[str]:
        """Return the ranked formulations, the best first."""
        if race := self.race:
            others = np.arange(len(self.rivals)) != race.leader
            return [self.rivals[f] for f in np.lexsort((race.lead.mean, race.out, others))]
        means = self.logs.drop(columns=list(self.excluded)).mean().dropna()
        return list(means.sort_values(kind="stable").index)

    @property
    def baseline(self) -> str | None:
        """Return the ranked formulation that was declared first."""
        return next((name for name in self.verdicts if name in self.ranked), None)

    def worst_gains(self) -> pd.DataFrame:
        """Return each formulation's least `gain` over the baseline and its `instance`, if there are
        several.
        """
        logs = self.logs[self.ranked].dropna()
        if len(logs) < 2 or not self.baseline:
            return pd.DataFrame(columns=["instance", "gain"])
        gains = logs.drop(columns=self.baseline).rsub(logs[self.baseline], axis=0)
        return pd.DataFrame({"instance": gains.idxmin(), "gain": np.exp(gains.min())})

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[(table[KEYS] == list(self.key)).all(axis=1)]


def _of_size(runs: pd.DataFrame, size: Size) -> pd.DataFrame:
    return runs[runs["instance"].isin(size.instances)]


def _costed_arrays(runs: pd.DataFrame) -> dict[str, Any]:
    """Return the columns of `COSTED_FIELDS`. One that older results lack is all NaN."""
    table = runs.reindex(columns=list(COSTED_FIELDS))
    return {column: table[column].to_numpy() for column in COSTED_FIELDS}


def rankings(
    runs: pd.DataFrame,
    formulations: pd.DataFrame,
    scoring: Scoring,
    raced: Mapping[str, Collection[str]] = {},
    aimless: Collection[str] = (),
    sequential: Collection[str] = (),
) -> list[Ranking]:
    """Return a ranking for each benchmark and solver.

    `runs` has a `unit`, which identical instances share.

    Args:
        raced: The benchmarks with a budget, and their formulations.
        aimless: The problems with no objective.
        sequential: The benchmarks with a budget that are sequential grids. The others are races.
    """
    every_ranking = []
    for problem, of_problem in runs.groupby("problem", sort=False):
        declared = formulations[formulations["problem"] == problem]
        verdicts = dict(zip(declared["formulation"], declared["verdict"], strict=True))
        for name in of_problem["formulation"].unique():
            verdicts.setdefault(name, "unchecked")
        blamed = of_problem[of_problem["status"].isin(["wrong", "disputed"])]
        blame = set(map(tuple, blamed[["formulation", "solver", "status", "fault_of"]].to_numpy()))
        for (benchmark, solver), group in of_problem.groupby(KEYS[1:], sort=False):
            supported = group[
                ~group["instance"].isin(beyond_all(group["instance"], group["status"]))
            ]
            statuses = dict.fromkeys(group["formulation"].unique(), frozenset(["unsupported"]))
            statuses |= supported.groupby("formulation")["status"].agg(frozenset).to_dict()
            # Those that were not allowed to start belong in a race's table too.
            barred = [
                name for name in raced.get(str(benchmark), ()) if verdicts.get(name) == "inexact"
            ]
            statuses = dict.fromkeys(barred, frozenset[str]()) | statuses
            present = {name: verdict for name, verdict in verdicts.items() if name in statuses}
            reasons = {
                n: exclusion(n, str(solver), v, statuses[n], blame) for n, v in present.items()
            }
            excluded = {name: reason for name, reason in reasons.items() if reason}
            key = str(problem), str(benchmark), str(solver)
            ranking = Ranking(
                *key,
                group,
                present,
                excluded,
                scoring,
                raced=benchmark in raced and benchmark not in sequential,
                has_objective=problem not in aimless,
                title=str(benchmark),
                sequential=benchmark in sequential,
            )
            every_ranking.append(ranking)
    return every_ranking


def beyond_all(instances: Iterable[str], statuses: Iterable[str]) -> set[str]:
    """Return the instances that the solver takes from no formulation, as under a licence's size
    limit.
    """
    pairs = set(zip(list(instances), list(statuses), strict=True))
    return {name for name, _ in pairs} - {name for name, s in pairs if s != "unsupported"}


def exclusion(
    name: str,
    solver: str,
    verdict: str,
    statuses: Collection[str],
    blame: Collection[tuple[str, ...]],
) -> str | None:
    """Return why a formulation is not ranked on a solver.

    Args:
        statuses: Of its runs in this ranking.
        blame: Formulation, solver, status and fault of the problem's wrong and disputed runs.
    """
    if name == DIRECT:
        return "yardstick"
    if set(statuses) == {"unsupported"}:
        return "unsupported"
    its_runs = [(where, status, fault) for who, where, status, fault in blame if who == name]
    if incorrect := _incorrect(solver, verdict, its_runs):
        return incorrect
    if "unsupported" in statuses:
        return "partly unsupported"
    return "failed" if set(statuses) == {"error"} else None


def _incorrect(solver: str, verdict: str, blamed: list[tuple[str, str, str]]) -> str | None:
    if verdict == "inexact" or any(fault == "formulation" for *_, fault in blamed):
        return "inexact"
    # Only a fault that is known to be the solver's stays with that solver.
    if any(status == "wrong" and (where == solver or not fault) for where, status, fault in blamed):
        return "wrong answers"
    if verdict == "disputed" or any(status == "disputed" for _, status, _ in blamed):
        return "disputed"
    return None
