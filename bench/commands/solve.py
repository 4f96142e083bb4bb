"""Solve one instance, and judge the answer."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..errors import Disjunctive, FormbenchError
from ..model.io.libraries import ReadObject
from ..problem import instance_data
from ..problem.catalog import Entry
from ..problem.problem import DIRECT
from ..study.blocks import StudyInstance
from ..study.checker import Checker
from ..study.file import Candidate, Limits, SolverSetup, validated
from ..study.problems import StudiedProblem
from ..study.tasks.models import BUILD_S
from ..study.tasks.solve import SolveTask
from ..study.tasks.warm_up import solver_versions
from ..study.variants import survey
from ..verify.outcomes import Run, Status
from .check import local_runner
from .instance import read_instance, with_big_ms
from .sources import Sources, is_model, listed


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
    read: InitVar[ReadObject | None] = None

    def __post_init__(self, read: ReadObject | None) -> None:
        object.__setattr__(self, "_read", read)  # no field, so that `asdict` gives plain values

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process cannot know this one's variables."""
        return vars(self) | {"_read": None}

    def value(self, variable: Any) -> Any:
        """Of a variable of the model object that was solved, whether or not it has a name.

        An array, a list or a dictionary of variables gives values in the same shape.
        """
        if self.solution is None:
            reason = f"{self.status} ({self.message})" if self.message else self.status
            raise FormbenchError(f"there is no answer: the status is {reason}")
        read: ReadObject | None = vars(self)["_read"]
        if read is None:
            raise FormbenchError(
                "only the answer for a model object knows its variables; see `solution`"
            )
        return read.value(variable, self.solution)


def solve(
    file: Sources,
    *,
    problem: str | Path | None = None,
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float = 60,
    solver_options: Mapping[str, bool | int | float | str] | None = None,
    **options: Any,
) -> SolveResult:
    """Solve an instance or a model, and verify the answer.

    Args:
        file: An instance file, an LP or MPS file, a model object, `file.py:name`, or a list of
            `file.py:name` and a data file.
        solver: With neither this nor a formulation, the problem's direct search is used if it
            should finish in time.
        solver_options: By the solver's own names.
        options: For a model, `recipe`; the answer is then in the original's variables. Otherwise
            they go to the problem's reader (`header`, `labels`, `decimal`, `sheet`) or set fields
            of the instance (`b`, `tolerance`).
    """
    limits = validated(Limits, {"time_limit": time_limit})
    limits = limits.model_copy(update={"build_limit": max(time_limit, BUILD_S)})
    if "recipe" in options and not problem and is_model(listed(file)[0]):
        formulation = options.pop("recipe") or formulation
    with read_instance(file, problem, options, formulation) as (studied, instance, name, read):
        result = _solve(studied, instance, name, solver, dict(solver_options or {}), limits)
    return replace(result, read=read)


def _solve(
    studied: StudiedProblem,
    instance: StudyInstance,
    formulation: str | None,
    solver: str | None,
    options: dict[str, Any],
    limits: Limits,
) -> SolveResult:
    packed = instance.data
    with studied.source.open() as entry:
        if (
            formulation is None
            and solver is None
            and packed.search_s <= limits.time_limit / 2
            and not options
        ):
            solver = DIRECT
        formulation = _formulation(entry, formulation, solver)
        data = instance_data.unpack(entry.problem, packed.text)
        hint = entry.problem.hint(data) if entry.problem.hint else ""

    with local_runner() as runner:

        def solved(name: str, solver: str) -> Run:
            setup = validated(
                SolverSetup, {"solver": solver, "options": {} if solver == DIRECT else options}
            )
            solver_versions(runner.pool, [setup])
            about = studied.source, instance.name, packed.text, Candidate(name, setup), limits
            ((task, outcome),) = runner.untimed([SolveTask(*about)])
            return task.result(outcome)

        runner.take_on(studied)
        try:
            survey(runner, [studied], limits, formulation)
        except Disjunctive:
            formulation = with_big_ms(studied, formulation)
            survey(runner, [studied], limits, formulation)
        runs = [solved(formulation, solver or "highs")]
        if solver is None and not options and runs[0].status == "unsupported":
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
