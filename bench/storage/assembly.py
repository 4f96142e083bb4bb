"""Turn the journal's records into the tables of runs and instances, judging them on the way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import zip_longest
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from ..judging.crosscheck import crosscheck
from ..judging.records import FINISHED, Run
from ..problem.problem import DIRECT
from .manifest import Manifest, ProblemInfo, Stored

RUN_NUMBERS = {
    "seed": "int64",
    **dict.fromkeys(("objective", "bound", "lp_bound", "lp_gap", "peak_mb"), "float64"),
    **dict.fromkeys(("build_s", "handover_s", "solve_s", "cpu_s"), "float64"),
    **dict.fromkeys(("nodes", "iterations", "workers"), "Int64"),
    **dict.fromkeys(("n_rows", "n_columns", "n_nonzeros", "n_integers"), "Int64"),
}
INSTANCE_NUMBERS = {"size": "int64", "optimum": "float64", "direct_s": "float64"}

_FIELDS = [f.name for f in fields(Run) if f.name not in ("exact_objective", "solution")]
RUN_COLUMNS = [*_FIELDS, "lp_bound", "lp_gap", "benchmark"]
INSTANCE_COLUMNS = ["problem", "instance", "benchmark", "point", "file", *INSTANCE_NUMBERS]


@dataclass(frozen=True, slots=True)
class PlannedCase:
    problem: str
    instance: str
    benchmark: str
    point: str
    file: str
    size: int
    planted: str | float | None
    """A string is an exact fraction."""
    timed: list[str]
    aids: list[str]


class Plan(Stored):
    cases: list[PlannedCase]


def assemble(
    manifest: Manifest, plan: Plan, stored: dict[str, Run], gap: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of runs and of instances."""
    problems = {problem.name: problem for problem in manifest.problems}
    values = attrgetter(*_FIELDS)
    order = attrgetter("formulation", "solver", "seed")
    runs, instances = [], []
    for case in plan.cases:
        timed = sorted((stored[key] for key in case.timed if key in stored), key=order)
        aids = [stored[key] for key in case.aids if key in stored]
        lp_bounds = {aid.formulation: aid.bound for aid in aids}
        searches = [aid for aid in aids if aid.formulation == DIRECT]
        judged = _judged(case, [*searches, *timed], problems[case.problem], gap)
        optimum = next((run.objective for run in judged if run.status == "solved"), None)
        for run in judged[len(searches) :]:
            bound = lp_bounds.get(run.formulation)
            lp_gap = abs((bound - optimum) / optimum) if optimum and bound is not None else None
            runs.append((*values(run), bound, lp_gap, case.benchmark))
        direct_s = _direct_seconds(judged)
        known = case.problem, case.instance, case.benchmark, case.point, case.file, case.size
        instances.append((*known, optimum, direct_s))
    table = _table(runs, RUN_COLUMNS, RUN_NUMBERS)
    digits = {"build_s": 6, "handover_s": 6, "solve_s": 6, "cpu_s": 4, "peak_mb": 0, "lp_gap": 6}
    table = _with_factors(table.round(digits | {"bound": 9, "lp_bound": 9}), manifest.problems)
    return table, _table(instances, INSTANCE_COLUMNS, INSTANCE_NUMBERS).round({"direct_s": 6})


def _judged(case: PlannedCase, runs: list[Run], problem: ProblemInfo, gap: float) -> list[Run]:
    planted = Fraction(case.planted) if isinstance(case.planted, str) else case.planted
    return crosscheck(runs, planted, problem.sense, gap, problem.evaluated)


def _direct_seconds(runs: Iterable[Run]) -> float | None:
    finished = (r for r in runs if r.formulation == DIRECT and r.status in FINISHED)
    return next((run.solve_s for run in finished), None)


def _table(rows: list[Any], columns: list[str], numbers: dict[str, str]) -> pd.DataFrame:
    table = {}
    for name, values in zip_longest(columns, zip(*rows, strict=True), fillvalue=()):
        cells = np.array(values, dtype=float if name in numbers else object)  # None becomes NaN
        table[name] = cells
    return pd.DataFrame(table).astype({name: numbers.get(name, "str") for name in columns})


def _with_factors(runs: pd.DataFrame, problems: Sequence[ProblemInfo]) -> pd.DataFrame:
    """Each factor becomes a column; one whose name is taken is called `factor_<name>`."""
    levels = {(p.name, f.name): f.factors for p in problems for f in p.formulations}
    of_run = [levels.get(key, {}) for key in zip(runs["problem"], runs["formulation"], strict=True)]
    for factor in dict.fromkeys(factor for factors in levels.values() for factor in factors):
        column = f"factor_{factor}" if factor in RUN_COLUMNS else factor
        runs[column] = pd.Series([factors.get(factor, "") for factors in of_run], dtype="str")
    return runs
