"""Solve one instance, and judge the answer."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, Literal

from ..errors import Disjunctive, FormbenchError
from ..model.io.libraries import ReadObject
from ..model.io.solution_files import read_solution, solution_text
from ..problem import instance_data
from ..problem.catalog import Entry
from ..problem.files import write_atomically
from ..problem.problem import DIRECT
from ..study.blocks import StudyInstance
from ..study.checker import Checker
from ..study.file import FROM_THE_LP, Candidate, Limits, SolverSetup, validated
from ..study.problems import StudiedProblem
from ..study.runner import Runner
from ..study.tasks.models import BUILD_S
from ..study.tasks.restore import RestoreTask
from ..study.tasks.solve import SolveTask
from ..study.tasks.warm_up import solver_versions
from ..study.variants import survey
from ..verify.outcomes import Run, Status
from .check import local_runner
from .export import require_other_file
from .instance import read_instance, with_big_ms
from .sources import Sources, is_model, listed


@dataclass(frozen=True)
class SolveResult:
    """A judged answer. `objective` and `solution` are None unless the solution was verified."""

    status: Status | Literal["feasible"]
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
    gap: float = 0,
    start: str | Path | None = None,
    write_solution: str | Path | None = None,
    **options: Any,
) -> SolveResult:
    """Solve an instance or a model, and verify the answer.

    Args:
        file: An instance file, an LP or MPS file, a model object, `file.py:name`, or a list of
            `file.py:name` and a data file.
        solver: With neither this nor a formulation, the problem's direct search is used if it
            should finish in time.
        time_limit: Seconds for the recipe, the start and the solver together.
        gap: The relative gap at which the solver may stop, such as 0.01.
        start: "lp", or a solution file. It is repaired if it no longer fits.
        write_solution: A file for the verified answer, which can serve as a start.
        solver_options: By the solver's own names.
        options: For a model, `recipe`; the answer is then in the original's variables. Otherwise
            they go to the problem's reader (`header`, `labels`, `decimal`, `sheet`) or set fields
            of the instance (`b`, `tolerance`).
    """
    limits = validated(Limits, {"time_limit": time_limit, "gap": gap})
    limits = limits.model_copy(update={"build_limit": max(time_limit, BUILD_S)})
    if "recipe" in options and not problem and is_model(listed(file)[0]):
        formulation = options.pop("recipe") or formulation
    if write_solution is not None:
        require_other_file(write_solution, listed(file))
    request = _Request(
        solver,
        dict(solver_options or {}),
        limits,
        None if start is None else str(start),
        None if start in (None, FROM_THE_LP) else read_solution(Path(start or "")),
        with_columns=write_solution is not None,
    )
    with read_instance(file, problem, options, formulation) as (studied, instance, name, read):
        run = _solve(studied, instance, name, request)
    if write_solution is not None and run.columns is not None and run.status != "wrong":
        write_atomically(Path(write_solution), solution_text(run.objective or 0, run.columns))
    return replace(_result(run), read=read)


def restore_file(source: Sources, recipe: str | None, solution: str | Path) -> SolveResult:
    limits = Limits(time_limit=BUILD_S, build_limit=BUILD_S)
    request = _Request("highs", {}, limits, values=read_solution(Path(solution)), kind=RestoreTask)
    with read_instance(source, None, {}, recipe) as (studied, instance, name, read):
        run = _solve(studied, instance, name, request)
    if run.solution is None or run.status == "wrong":
        reason = run.message.removeprefix("the solver stopped at a limit, but ")
        raise FormbenchError(f"{solution}: {reason.replace('its answer', 'it')}")
    return replace(_result(run), status="feasible", solver="", message="", read=read)


@dataclass(frozen=True)
class _Request:
    solver: str | None
    options: dict[str, Any]
    limits: Limits
    start: str | None = None
    values: dict[str, float] | None = None
    with_columns: bool = False
    kind: type[SolveTask] = SolveTask

    @property
    def needs_a_model(self) -> bool:
        return bool(self.options or self.start or self.with_columns)

    def run(
        self,
        runner: Runner,
        studied: StudiedProblem,
        instance: StudyInstance,
        name: str,
        solver: str,
    ) -> Run:
        setup = {"solver": solver, "options": self.options, "start": self.start}
        candidate = Candidate(
            name, validated(SolverSetup, {"solver": DIRECT} if solver == DIRECT else setup)
        )
        solver_versions(runner.pool, [candidate.setup])
        about = studied.source, instance.name, instance.data.text, candidate, self.limits
        task = self.kind(
            *about, start_values=self.values, with_recipe=True, with_columns=self.with_columns
        )
        ((_, outcome),) = runner.untimed([task])
        return task.result(outcome)


def _solver_for(request: _Request, formulation: str | None, search_s: float) -> str | None:
    """If the user has left the choice open, the direct search gets what it can finish."""
    if request.solver == DIRECT and (request.start or request.with_columns):
        raise FormbenchError(
            "the direct search has no model, so it has no solution files or starts"
        )
    left_open = formulation is None and request.solver is None and not request.needs_a_model
    return DIRECT if left_open and search_s <= request.limits.time_limit / 2 else request.solver


def _solve(
    studied: StudiedProblem, instance: StudyInstance, formulation: str | None, request: _Request
) -> Run:
    packed, limits = instance.data, request.limits
    solver = _solver_for(request, formulation, packed.search_s)
    with studied.source.open() as entry:
        formulation = _formulation(entry, formulation, solver)
        data = instance_data.unpack(entry.problem, packed.text)
        hint = entry.problem.hint(data) if entry.problem.hint else ""
    with local_runner() as runner:
        solved = partial(request.run, runner, studied, instance)
        runner.take_on(studied)
        formulation = _surveyed(runner, studied, formulation, limits)
        runs = [solved(formulation, solver or "highs")]
        if solver is None and not request.options and runs[0].status == "unsupported":
            runs = [solved(formulation, "scip")]
        if formulation != DIRECT and packed.cheap and request.kind is SolveTask:
            runs.append(solved(DIRECT, DIRECT))
        run = Checker(runner, limits).review(studied, instance, runs)[0]
    return run.but(message=hint) if run.status == "infeasible" else run


def _surveyed(runner: Runner, studied: StudiedProblem, formulation: str, limits: Limits) -> str:
    """Gives the formulation's whole name."""
    try:
        survey(runner, [studied], limits, formulation)
    except Disjunctive:
        formulation = with_big_ms(studied, formulation)
        survey(runner, [studied], limits, formulation)
    return formulation


def _result(run: Run) -> SolveResult:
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
        run.message,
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
