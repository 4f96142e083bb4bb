"""Bring the tables of an earlier format up to this one. Nothing that they held is changed."""

import numpy as np
import pandas as pd

from ..judge.judging import unpolished
from ..statistics.gaps import final_gaps
from ..verify.outcomes import Run
from .assembly import FORMAT_1_COLUMNS, FORMAT_2_COLUMNS, RUN_NUMBERS, Tables
from .manifest import Manifest


def from_format_1(tables: Tables, manifest: Manifest) -> Tables:
    runs, instances = tables.runs.copy(), tables.instances.copy()
    factors = {name for p in manifest.problems for info in p.formulations for name in info.factors}
    if "final_gap" not in runs or "final_gap" in factors:
        runs = _with_new_columns(runs, factors)
        _set_final_gaps(runs, manifest)
    _blame_solvers(runs, manifest)
    runs["objective_slack"] = [unpolished(value).slack for value in runs["objective"].fillna(0)]
    instances["content"] = instances["file"].str.replace(r".*-|\.json", "", regex=True)
    instances["stated_optimum"] = np.nan
    others = [name for name in runs if name not in FORMAT_2_COLUMNS]
    return tables._replace(runs=runs[[*FORMAT_2_COLUMNS, *others]], instances=instances)


def _with_new_columns(runs: pd.DataFrame, factors: set[str]) -> pd.DataFrame:
    """Add the columns of format 2. A factor that has the name of one of them makes way."""
    new = set(FORMAT_2_COLUMNS) - set(FORMAT_1_COLUMNS)
    runs = runs.rename(columns={name: f"factor_{name}" for name in factors & new})
    for name in (name for name in FORMAT_2_COLUMNS if name not in runs):
        runs[name] = np.nan if name in RUN_NUMBERS else ""
    return runs


def _set_final_gaps(runs: pd.DataFrame, manifest: Manifest) -> None:
    senses = {problem.name: problem.sense for problem in manifest.problems}
    runs["final_gap"] = np.where(runs["status"].isin(["solved", "infeasible"]), 0, np.nan)
    stopped = runs["status"].isin(["timeout", "memout"])
    with_stopped_runs = runs[stopped.groupby(runs["instance"]).transform("any")]
    for (problem, _), rows in with_stopped_runs.groupby(["problem", "instance"]):
        known = rows[["status", "objective", "bound"]].astype(object).where(rows.notna(), None)
        restored = [Run.restore(fields) for fields in known.to_dict("records")]  # type: ignore[arg-type]
        runs.loc[rows.index, "final_gap"] = np.array(
            final_gaps(restored, senses[str(problem)]), float
        )


def _blame_solvers(runs: pd.DataFrame, manifest: Manifest) -> None:
    """Mark wrong answers as the solver's fault.

    Format 1 kept an exact formulation's wrong answer with the solver that gave it.
    """
    exact = {
        (p.name, f.name) for p in manifest.problems for f in p.formulations if f.verdict == "exact"
    }
    keys = zip(runs["problem"], runs["formulation"], strict=True)
    passed = np.array([key in exact for key in keys], bool)
    runs.loc[passed & (runs["status"] == "wrong"), "fault_of"] = "solver"
