"""Solve one instance, and judge the answer."""

from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..execution.dispatch import run_alone
from ..execution.pool import LocalPool, Pool
from ..judging.crosscheck import crosscheck
from ..judging.records import Run, Status
from ..problem import instances
from ..problem.catalog import Entry
from ..problem.problem import DIRECT
from .file import Limits, plain, validated
from .jobs import Job
from .sources import BUILD_S, read_instance
from .warm_up import solver_versions


@dataclass(frozen=True)
class SolveResult:
    """A judged answer. `objective` and `solution` are None unless the solution was verified."""

    status: Status
    objective: Fraction | float | None
    solution: dict[str, Any] | None
    problem: str
    formulation: str
    solver: str
    solve_s: float | None
    bound: float | None
    message: str


def solve(
    file: str | Path,
    *,
    problem: str | Path | None = None,
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float = 60,
    **options: Any,
) -> SolveResult:
    """Solve the instance in a file, and verify the answer.

    With no formulation or solver named, the problem's direct search is used if it should finish in
    time. `options` go to the problem's reader (`header`, `labels`, `decimal`, `sheet`) or set
    fields of the instance (`b`, `tolerance`).
    """
    limits = validated(Limits, {"time_limit": time_limit})
    limits = limits.model_copy(update={"build_limit": max(time_limit, BUILD_S)})
    source, instance = read_instance(Path(file), problem, options)
    with source.open() as entry:
        if formulation is None and solver is None and instance.search_s <= time_limit / 2:
            solver = DIRECT
        formulation = _formulation(entry, formulation, solver)
        data = instances.unpack(entry.problem, instance.text)
        hint = entry.problem.hint(data) if entry.problem.hint else ""
        sense, evaluated = entry.problem.sense, entry.problem.evaluate is not None

    def attempt(pool: Pool, formulation: str, solver: str) -> Run:
        setup = plain(solver)
        solver_versions(pool, [setup])
        job = Job(
            source, str(file), instance.text, formulation, setup, 0, limits, keep_solution=True
        )
        return job.result(run_alone(pool, job))

    with closing(LocalPool(1)) as pool:
        runs = [attempt(pool, formulation, solver or "highs")]
        if solver is None and runs[0].status == "unsupported":
            runs = [attempt(pool, formulation, "scip")]
        if formulation != DIRECT and instance.cheap:
            runs.append(attempt(pool, DIRECT, DIRECT))
    run = crosscheck(runs, instance.planted, sense, limits.gap, evaluated)[0]
    good = run.status != "wrong"
    return SolveResult(
        run.status,
        run.value if good else None,
        run.solution if good else None,
        run.problem,
        run.formulation,
        run.solver,
        run.solve_s,
        run.bound,
        hint if run.status == "infeasible" else run.message,
    )


def _formulation(entry: Entry, name: str | None, solver: str | None) -> str:
    if solver != DIRECT:
        default = entry.problem.preferred or next(iter(entry.formulations))
        return entry.formulation(name or default).name
    if entry.problem.direct is None:
        raise FormbenchError(f"{entry.problem.name} has no direct search")
    if name is not None:
        raise FormbenchError("the direct search uses no formulation; leave out one of the two")
    return DIRECT
