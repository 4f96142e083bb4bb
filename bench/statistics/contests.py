"""A race: the formulations of one problem on one solver and one set of instances.

Every statistic is computed within a race, so nothing is pooled across problems or solvers.
"""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..judging.records import FINISHED
from ..problem.problem import DIRECT
from .means import shifted_log, unshifted

KEYS = ["problem", "benchmark", "solver"]

_CLOCK_S = 1e-6  # stored times are rounded to this, and a ratio needs them above 0


@dataclass(frozen=True, eq=False)
class Race:
    problem: str
    benchmark: str
    solver: str
    runs: pd.DataFrame
    """With `finished`, and `charged_s`: the solve time if finished, else the time limit."""
    verdicts: dict[str, str]
    """By formulation, in the order of declaration."""
    excluded: dict[str, str]
    """The formulations that are not ranked, with the reason."""
    shift: float

    @property
    def key(self) -> tuple[str, str, str]:
        return self.problem, self.benchmark, self.solver

    @cached_property
    def common(self) -> pd.DataFrame:
        """The runs on those instances and seeds that every ranked formulation has been run on."""
        rivals = ~self.runs["formulation"].isin(list(self.excluded))
        present = rivals.groupby([self.runs["instance"], self.runs["seed"]]).transform("sum")
        return self.runs[present == len(self.verdicts) - len(self.excluded)]

    def by_instance(self, values: "pd.Series[float]") -> pd.DataFrame:
        """The mean over seeds of a value per common run: instances × formulations."""
        means = values.groupby([self.common["instance"], self.common["formulation"]]).mean()
        table = means.unstack() if len(means) else pd.DataFrame(dtype=float)
        return table.reindex(columns=list(self.verdicts))

    def mean(self, column: str, shift: float) -> "pd.Series[float]":
        """A column's shifted geometric mean by formulation, with equal weight for each instance."""
        logs = self.by_instance(shifted_log(self.common[column].astype(float), shift))
        means: pd.Series[float] = unshifted(logs.mean(), shift)
        return means

    @cached_property
    def logs(self) -> pd.DataFrame:
        """Shifted log times, instances × formulations."""
        return self.by_instance(shifted_log(self.common["charged_s"], self.shift))

    @cached_property
    def unfinished(self) -> pd.DataFrame:
        """Whether any seed failed to finish, instances × formulations."""
        return self.by_instance(self.common["finished"].astype(float)) < 1

    @cached_property
    def ranked(self) -> list[str]:
        """Fastest first."""
        means = self.logs.drop(columns=list(self.excluded)).mean().dropna()
        return list(means.sort_values(kind="stable").index)

    @property
    def baseline(self) -> str | None:
        """The ranked formulation that was declared first."""
        return next((name for name in self.verdicts if name in self.ranked), None)

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[(table[KEYS] == list(self.key)).all(axis=1)]


def races(runs: pd.DataFrame, formulations: pd.DataFrame, limit: float, shift: float) -> list[Race]:
    finished = runs["status"].isin(FINISHED)
    charged = runs["solve_s"].where(finished, limit).clip(lower=_CLOCK_S)
    runs = runs.assign(finished=finished, charged_s=charged)
    found = []
    for problem, of_problem in runs.groupby("problem", sort=False):
        declared = formulations[formulations["problem"] == problem]
        verdicts = dict(zip(declared["formulation"], declared["verdict"], strict=True))
        verdicts |= {
            n: "unchecked" for n in of_problem["formulation"].unique() if n not in verdicts
        }
        ever_wrong = set(of_problem.loc[of_problem["status"] == "wrong", "formulation"])
        for (benchmark, solver), group in of_problem.groupby(KEYS[1:]):
            statuses = group.groupby("formulation")["status"].agg(frozenset).to_dict()
            present = {name: verdict for name, verdict in verdicts.items() if name in statuses}
            reasons = {
                n: _exclusion(n, v, statuses[n], n in ever_wrong) for n, v in present.items()
            }
            excluded = {name: reason for name, reason in reasons.items() if reason}
            found.append(
                Race(str(problem), str(benchmark), str(solver), group, present, excluded, shift)
            )
    return found


def _exclusion(name: str, verdict: str, statuses: frozenset[str], ever_wrong: bool) -> str | None:
    if name == DIRECT:
        return "yardstick"
    if statuses == {"unsupported"}:
        return "unsupported"
    if verdict == "inexact":
        return "inexact"
    # A formulation that passed the check loses its rank only on the solver that got it wrong.
    if "wrong" in statuses or (ever_wrong and verdict != "exact"):
        return "wrong answers"
    return "failed" if statuses <= {"error", "unsupported"} else None
