"""Results with chosen times, stored as a study would store them."""

from pathlib import Path

import numpy as np
import pandas as pd

from formbench.execution.environment import this_machine
from formbench.statistics.rankings import Scoring, rankings
from formbench.storage.assembly import PlannedInstance, assemble
from formbench.storage.folder import Folder
from formbench.storage.manifest import (
    Environment,
    FormulationInfo,
    Manifest,
    ProblemInfo,
    SolverInfo,
)
from formbench.storage.tables import write_table
from formbench.study.results import load
from formbench.verify.outcomes import Run

LIMIT = 10


def frame(times, solver="highs"):
    """`times[formulation]` is by instance, then by seed. A string is a status instead of a time."""
    rows = [
        (name, f"i{i}", seed, *((t, 0.001) if isinstance(t, str) else ("solved", t)))
        for name, by_instance in times.items()
        for i, by_seed in enumerate(by_instance)
        for seed, t in enumerate(by_seed if isinstance(by_seed, list | np.ndarray) else [by_seed])
    ]
    runs = pd.DataFrame(rows, columns=["formulation", "instance", "seed", "status", "solve_s"])
    return runs.assign(problem="p", benchmark="p", solver=solver)


def rankings_of(runs, factors=None, verdict="exact"):
    """For frames, which may be of several solvers."""
    runs = runs.assign(unit=runs["instance"], final_gap=np.nan, lp_gap=np.nan)
    runs["fault_of"] = runs.get("fault_of", "")
    names = list(runs["formulation"].unique())
    table = pd.DataFrame({"problem": "p", "formulation": names, "verdict": verdict})
    table["factors"] = [(factors or {}).get(name, {}) for name in names]
    return rankings(runs, table, Scoring(LIMIT)), table


def stored(
    path,
    times,
    *,
    factors=None,
    inexact=(),
    solver="highs",
    study="",
    version="1",
    sizes=None,
    **fields,
):
    """`fields` are the same for every run, or lists with a value for each.

    `sizes` has the parameter n of each instance.
    """
    folder, runs = Folder(Path(path)), {}
    for i, row in enumerate(frame(times, solver).drop(columns="benchmark").to_dict("records")):
        objective = 1.0 if row["status"] == "solved" else None
        usual = {
            "objective": objective,
            "build_s": 0.01,
            "nodes": 100,
            "n_rows": 50,
            "n_columns": 9,
        }
        own = {k: v[i] if isinstance(v, list) else v for k, v in fields.items()}
        runs[str(i)] = Run(**row | usual | {"host": this_machine().host} | own)
    names = dict.fromkeys(run.instance for run in runs.values())
    keys = {name: [key for key, run in runs.items() if run.instance == name] for name in names}
    sizes = [1] * len(names) if sizes is None else list(map(int, sizes))
    cases = [
        PlannedInstance("p", name, "p", f"n={n}", f"{name}.json", n, None, keys[name], [], name)
        for name, n in zip(names, sizes, strict=True)
    ]
    formulations = [
        FormulationInfo(
            name=name,
            description=f"About {name}.",
            factors=(factors or {}).get(name, {}),
            verdict="inexact" if name in inexact else "exact",
            coverage="all of it",
            counterexample=f"fault: {name}" * (name in inexact),
        )
        for name in times
    ]
    problem = ProblemInfo(
        name="p", description="", sense="min", evaluated=True, formulations=formulations
    )
    planned = len(times) * max(
        sum(run.formulation == name for run in runs.values()) for name in times
    )
    manifest = Manifest(
        name="s", command="", planned=planned, problems=[problem], tables_current=True
    )
    manifest.write(folder.manifest)
    solvers = [SolverInfo(name=solver, solver="highs", version=version)]
    Environment(
        started="", commit=None, workers=1, machines=[this_machine()], solvers=solvers
    ).write(folder.environment)
    folder.study.write_text(f'time_limit = {LIMIT}\n{study}\n[[benchmark]]\nproblem = "p"')
    for name, table in assemble(manifest, cases, runs)._asdict().items():
        write_table(folder.table(name), table)
    return load(path)
