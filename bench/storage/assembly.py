"""Turn the journal's records into the tables of runs and instances, judging them on the way."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..judge.judging import ObjectiveValue
from ..problem.problem import DIRECT
from ..solvers import RELAXATION
from ..statistics.gaps import best_objective, final_gaps, primal_integral
from ..verify.crosscheck import Known, crosscheck
from ..verify.outcomes import FINISHED, Run
from .manifest import Manifest, ProblemInfo, Stored, read_stored

RUN_NUMBERS = {
    "seed": "int64",
    **dict.fromkeys(("objective", "bound", "lp_bound", "lp_gap", "peak_mb"), "float64"),
    **dict.fromkeys(("build_s", "handover_s", "solve_s", "cpu_s"), "float64"),
    **dict.fromkeys(("objective_slack", "derive_s", "cap_s", "final_gap"), "float64"),
    **dict.fromkeys(("nodes", "iterations", "workers"), "Int64"),
    **dict.fromkeys(("n_rows", "n_columns", "n_nonzeros", "n_integers"), "Int64"),
    **dict.fromkeys(("presolved_rows", "presolved_integers"), "Int64"),
    **dict.fromkeys(("start_s", "primal_integral"), "float64"),
    **dict.fromkeys(("root_bound", "root_gap", "separation_s"), "float64"),
    **dict.fromkeys(("separation_rounds", "constraints_added"), "Int64"),
}
INSTANCE_NUMBERS = {"size": "int64", "optimum": "float64", "direct_s": "float64"}
INSTANCE_NUMBERS |= dict.fromkeys(("stated_optimum", "best_known"), "float64")

TRACE_NUMBERS = dict.fromkeys(("seconds", "bound", "objective"), "float64")

_FIELDS = [
    *("problem", "instance", "formulation", "solver", "seed", "status", "objective"),
    *("build_s", "handover_s", "solve_s", "cpu_s", "nodes", "iterations", "bound"),
    *("n_rows", "n_columns", "n_nonzeros", "n_integers", "peak_mb", "host", "workers"),
    *("message", "log"),
]
_FORMAT_2_FIELDS = [
    "fault_of",
    "model_digest",
    "objective_slack",
    "derive_s",
    "cap_s",
    "invocation",
]
_OPTIONAL_FIELDS = ["presolved_rows", "presolved_integers", "start_s"]
"""A stored table may lack these."""
FORMAT_1_COLUMNS = [*_FIELDS, "lp_bound", "lp_gap", "benchmark"]
FORMAT_2_COLUMNS = [*FORMAT_1_COLUMNS, "final_gap", *_FORMAT_2_FIELDS]
_LATEST_FIELDS = ["root_bound", "solver_version", "method"]
_LATEST_FIELDS += ["separation_rounds", "constraints_added", "separation_s"]
RUN_COLUMNS = [*FORMAT_2_COLUMNS, *_OPTIONAL_FIELDS, "primal_integral", "root_gap", *_LATEST_FIELDS]
FORMAT_2_INSTANCE_COLUMNS = ["problem", "instance", "benchmark", "point", "file", "size"]
FORMAT_2_INSTANCE_COLUMNS += ["optimum", "direct_s", "stated_optimum", "content"]
INSTANCE_COLUMNS = [*FORMAT_2_INSTANCE_COLUMNS, "stated", "best_known", "class"]
TRACE_COLUMNS = ["benchmark", "solver", "instance", "formulation", *TRACE_NUMBERS]

_TRACED_INSTANCES = 5
_VALUES, _LATER_VALUES = attrgetter(*_FIELDS), attrgetter(*_FORMAT_2_FIELDS, *_OPTIONAL_FIELDS)
_LATEST_VALUES = attrgetter(*_LATEST_FIELDS)
_ORDER = attrgetter("formulation", "solver", "seed")
_DECIMALS = {
    **dict.fromkeys(("build_s", "handover_s", "solve_s", "derive_s", "cap_s", "direct_s"), 6),
    **dict.fromkeys(("bound", "lp_bound", "root_bound", "final_gap"), 9),
    **{
        "lp_gap": 6,
        "root_gap": 6,
        "separation_s": 6,
        "cpu_s": 4,
        "start_s": 6,
        "primal_integral": 6,
        "peak_mb": 0,
    },
}


class Tables(NamedTuple):
    runs: pd.DataFrame
    instances: pd.DataFrame
    traces: pd.DataFrame


@dataclass(frozen=True, slots=True)
class PlannedInstance:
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
    """The keys of the supporting runs. This name and `Plan.cases` are those of the stored file."""
    content: str = ""
    """A digest that identical instances share."""
    optimum: float | None = None
    """The study states this optimum."""
    prices: dict[str, tuple[float, float]] | None = None
    """These are the stored form of `Known.objectives`."""
    stated: str = ""
    """What the study says of it: optimal, best known, infeasible or unbounded."""
    best_known: float | None = None
    class_name: str = ""


def known_of(plan: PlannedInstance, problem: ProblemInfo) -> Known:
    return Known(
        problem.sense,
        problem.evaluated,
        Fraction(plan.planted) if isinstance(plan.planted, str) else plan.planted,
        plan.optimum,
        problem.reference,
        problem.inexact,
        {name: ObjectiveValue(*objective) for name, objective in (plan.prices or {}).items()},
        plan.best_known,
        plan.stated == "unbounded",
        problem.is_test_set,
    )


class Plan(Stored):
    cases: list[PlannedInstance]


def stored_plan(path: Path) -> list[PlannedInstance]:
    return read_stored(Plan, path).cases if path.exists() else []


def assemble(
    manifest: Manifest, planned: Iterable[PlannedInstance], stored: Mapping[str, Run]
) -> Tables:
    problems = {problem.name: problem for problem in manifest.problems}
    runs, instances, traces = [], [], list[Any]()
    traced: Counter[str] = Counter()
    for plan in planned:
        timed = sorted((stored[key] for key in plan.timed if key in stored), key=_ORDER)
        supporting = [stored[key] for key in plan.aids if key in stored]
        run_rows, instance_row = _rows(plan, problems[plan.problem], timed, supporting)
        runs += run_rows
        instances.append(instance_row)
        traced[plan.benchmark] += 1
        if traced[plan.benchmark] <= _TRACED_INSTANCES:
            traces += _trace_rows(plan, timed)
    return Tables(
        _with_factors(_table(runs, RUN_COLUMNS, RUN_NUMBERS).round(_DECIMALS), manifest.problems),
        _table(instances, INSTANCE_COLUMNS, INSTANCE_NUMBERS).round(_DECIMALS),
        _table(traces, TRACE_COLUMNS, TRACE_NUMBERS),
    )


def _rows(
    plan: PlannedInstance, problem: ProblemInfo, timed: list[Run], supporting: list[Run]
) -> tuple[list[tuple[Any, ...]], tuple[Any, ...]]:
    """Return the rows of an instance's runs, and its own row, in the order of their tables'
    columns.
    """
    lp_bounds = {run.formulation: run.bound for run in supporting if run.solver == RELAXATION}
    direct = [run for run in supporting if run.solver != RELAXATION]
    judged = crosscheck([*direct, *timed], known_of(plan, problem))
    optimum, gaps = _optimum(judged, problem), final_gaps(judged, problem.sense)
    rows, best = [], best_objective(judged, problem.sense)
    target = plan.optimum if optimum is None else optimum
    for run, gap in zip(judged[len(direct) :], gaps[len(direct) :], strict=True):
        bound = lp_bounds.get(run.formulation)
        later = *_LATER_VALUES(run), primal_integral(run, best), _gap_to(target, run.root_bound)
        first = *_VALUES(run), bound, _gap_to(target, bound), plan.benchmark, gap
        rows.append((*first, *later, *_LATEST_VALUES(run)))
    known = plan.problem, plan.instance, plan.benchmark, plan.point, plan.file, plan.size
    stated = plan.stated, plan.best_known, plan.class_name
    return rows, (*known, optimum, _direct_seconds(judged), plan.optimum, plan.content, *stated)


def _gap_to(optimum: float | None, bound: float | None) -> float | None:
    return abs((bound - optimum) / optimum) if optimum and bound is not None else None


def _trace_rows(plan: PlannedInstance, timed: list[Run]) -> Iterator[tuple[Any, ...]]:
    """Yield the trace of the last run of each candidate with the first seed."""
    first_seed = min((run.seed for run in timed), default=0)
    last_runs = {(run.solver, run.formulation): run for run in timed if run.seed == first_seed}
    for run in last_runs.values():
        for point in run.trace or ():
            yield plan.benchmark, run.solver, plan.instance, run.formulation, *point


def _optimum(runs: Iterable[Run], problem: ProblemInfo) -> float | None:
    runs = (run for run in runs if run.formulation not in problem.inexact)
    solved = [r.objective for r in runs if r.status == "solved" and r.objective is not None]
    return (max if problem.sense == "max" else min)(solved, default=None)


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
    """Return the runs with a column for each factor. One whose name is taken is `factor_<name>`.

    A factor called `method` had that column first, so the run's own method is then `run_method`.
    """
    levels = {(p.name, f.name): f.factors for p in problems for f in p.formulations}
    of_run = [levels.get(key, {}) for key in zip(runs["problem"], runs["formulation"], strict=True)]
    for factor in dict.fromkeys(factor for factors in levels.values() for factor in factors):
        if factor == "method":
            runs = runs.rename(columns={"method": "run_method"})
        column = f"factor_{factor}" if factor in runs and factor in RUN_COLUMNS else factor
        runs[column] = pd.Series([factors.get(factor, "") for factors in of_run], dtype="str")
    return runs
