"""Solve one instance, and judge the answer."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..problem import instance_data
from ..problem.catalog import Entry
from ..problem.problem import DIRECT
from ..study.checker import Checker
from ..study.file import Candidate, Limits, plain, validated
from ..study.tasks.models import BUILD_S
from ..study.tasks.solve import SolveTask
from ..study.tasks.warm_up import solver_versions
from ..study.variants import survey
from ..verify.outcomes import Run, Status
from .check import local_runner
from .instance import read_instance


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
    """Solve the instance or the LP or MPS model in a file, and verify the answer.

    With no formulation or solver named, the problem's direct search is used if it should finish in
    time. `options` go to the problem's reader (`header`, `labels`, `decimal`, `sheet`) or set
    fields of the instance (`b`, `tolerance`).
    """
    limits = validated(Limits, {"time_limit": time_limit})
    limits = limits.model_copy(update={"build_limit": max(time_limit, BUILD_S)})
    studied, instance = read_instance(Path(file), problem, options)
    packed = instance.data
    with studied.source.open() as entry:
        if formulation is None and solver is None and packed.search_s <= time_limit / 2:
            solver = DIRECT
        formulation = _formulation(entry, formulation, solver)
        data = instance_data.unpack(entry.problem, packed.text)
        hint = entry.problem.hint(data) if entry.problem.hint else ""

    with local_runner() as runner:

        def solved(name: str, setup: str) -> Run:
            solver_versions(runner.pool, [plain(setup)])
            about = (
                studied.source,
                instance.name,
                packed.text,
                Candidate(name, plain(setup)),
                limits,
            )
            ((task, outcome),) = runner.untimed([SolveTask(*about)])
            return task.result(outcome)

        runner.take_on(studied)
        survey(runner, [studied], limits)
        runs = [solved(formulation, solver or "highs")]
        if solver is None and runs[0].status == "unsupported":
            runs = [solved(formulation, "scip")]
        if formulation != DIRECT and packed.cheap:
            runs.append(solved(DIRECT, DIRECT))
        run = Checker(runner, limits).review(studied, instance, runs)[0]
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
        entry.lineage(name or default)
        return name or default
    if entry.problem.direct is None:
        raise FormbenchError(f"{entry.problem.name} has no direct search")
    if name is not None:
        raise FormbenchError("the direct search uses no formulation; leave out one of the two")
    return DIRECT
