"""Bring the tables of an earlier format up to this one. Nothing that they held is changed."""

import numpy as np

from ..statistics.gaps import final_gaps
from ..verify.outcomes import Run
from ..verify.tolerance import unpolished
from .assembly import FORMAT_1_COLUMNS, FORMAT_2_COLUMNS, RUN_NUMBERS, Tables
from .manifest import Manifest


def from_format_1(tables: Tables, manifest: Manifest) -> Tables:
    runs, instances = tables.runs.copy(), tables.instances.copy()
    factors = {f for p in manifest.problems for each in p.formulations for f in each.factors}
    if "final_gap" not in runs or "final_gap" in factors:
        runs = runs.rename(
            columns={
                f: f"factor_{f}" for f in factors & set(FORMAT_2_COLUMNS) - set(FORMAT_1_COLUMNS)
            }
        )
        for name in (name for name in FORMAT_2_COLUMNS if name not in runs):
            runs[name] = np.nan if name in RUN_NUMBERS else ""
        senses = {problem.name: problem.sense for problem in manifest.problems}
        runs["final_gap"] = np.where(runs["status"].isin(["solved", "infeasible"]), 0, np.nan)
        stopped = runs["status"].isin(["timeout", "memout"])
        for (problem, _), own in runs[stopped.groupby(runs["instance"]).transform("any")].groupby(
            ["problem", "instance"]
        ):
            known = own[["status", "objective", "bound"]].astype(object).where(own.notna(), None)
            found = [Run.restore(fields) for fields in known.to_dict("records")]  # type: ignore[arg-type]
            runs.loc[own.index, "final_gap"] = np.array(
                final_gaps(found, senses[str(problem)]), float
            )
    # Format 1 kept an exact formulation's wrong answer with the solver that gave it.
    exact = {
        (p.name, f.name) for p in manifest.problems for f in p.formulations if f.verdict == "exact"
    }
    passed = np.array(
        [key in exact for key in zip(runs["problem"], runs["formulation"], strict=True)], bool
    )
    runs.loc[passed & (runs["status"] == "wrong"), "fault_of"] = "solver"
    runs["objective_slack"] = [unpolished(value).slack for value in runs["objective"].fillna(0)]
    instances["content"] = instances["file"].str.replace(r".*-|\.json", "", regex=True)
    instances["stated_optimum"] = np.nan
    others = [name for name in runs if name not in FORMAT_2_COLUMNS]
    return tables._replace(runs=runs[[*FORMAT_2_COLUMNS, *others]], instances=instances)
