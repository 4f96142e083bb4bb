"""Solve one instance, and judge the answer."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from ..errors import Disjunctive, FormbenchError
from ..model.io.from_file import as_in_file
from ..model.io.solution_files import read_solution, solution_text
from ..problem import instance_data
from ..problem.catalog import Entry
from ..problem.existing import model_format
from ..problem.files import write_atomically
from ..problem.problem import DIRECT
from ..study.checker import Checker
from ..study.file import FROM_THE_LP, Candidate, Limits, SolverSetup, validated
from ..study.runner import Runner
from ..study.tasks.models import BUILD_S
from ..study.tasks.solve import SolveTask
from ..study.tasks.warm_up import solver_versions
from ..study.variants import survey
from ..verify.outcomes import Run
from .challenge import Challenged, challenged
from .check import local_runner
from .instance import GivenInstance, read_instance, with_big_ms, with_recipe
from .solve_result import POINT_VERIFIED, SolveResult, columns_of, result_of
from .sources import Sources, listed, require_recipe
from .targets import inputs_of, keeping, named_inputs, require_target

_GIVEN_VALUES = "the given values"
"""The `start` of a solver setup whose warm start comes with the task."""
_DEFAULT_SOLVER, _MOST_GENERAL_SOLVER = "highs", "scip"


def solve(
    file: Sources,
    *,
    problem: str | Path | None = None,
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float = 60,
    solver_options: Mapping[str, bool | int | float | str] | None = None,
    gap: float = 0,
    start: str | Path | Mapping[str, float] | SolveResult | None = None,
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
        start: The warm start: "lp", a solution file, values by name, or an earlier result. It is
            repaired if it no longer fits.
        write_solution: A file for the verified answer, which can serve as a start.
        solver_options: By the solver's own names.
        options: For a model, `recipe`; the answer is then in the original's variables. Otherwise
            they go to the problem's reader (`header`, `labels`, `decimal`, `sheet`) or set fields
            of the instance (`b`, `tolerance`).
    """
    limits = validated(Limits, {"time_limit": time_limit, "gap": gap})
    limits = limits.model_copy(update={"build_limit": max(time_limit, BUILD_S)})
    formulation = with_recipe(file, problem, formulation, options)
    if write_solution is not None:
        require_target(write_solution, named_inputs(listed(file)))
    request = _Request(solver, dict(solver_options or {}), limits, write_solution).with_start(start)
    with read_instance(file, problem, options, formulation) as given:
        run, recipe = _solve(given, request)
    result = result_of(run, given.read, recipe)
    if write_solution is not None and columns_of(result) is not None:
        with keeping(result):
            require_target(write_solution, inputs_of(given.studied))
            _write_solution(result, listed(file)[0], Path(write_solution))
    return result


def _write_solution(result: SolveResult, source: object, path: Path) -> None:
    """For a model file, the names are those in that file, so that its solver can read them."""
    values = columns_of(result) or {}
    if isinstance(source, str | os.PathLike) and model_format(os.fspath(source)):
        values = as_in_file(Path(source), values)
    write_atomically(path, solution_text(float(result.objective or 0), values))


def restore_file(source: Sources, recipe: str | None, solution: str | Path) -> SolveResult:
    from ..study.tasks.restore import RestoreTask  # not above: it needs SciPy

    limits = Limits(time_limit=BUILD_S, build_limit=BUILD_S)
    task = partial(RestoreTask, solution=read_solution(Path(solution)))
    request = _Request(_DEFAULT_SOLVER, {}, limits, make_task=task)
    require_recipe(recipe)
    with read_instance(source, None, {}, recipe) as given, local_runner() as runner:
        name = _prepared(runner, given, request, _DEFAULT_SOLVER)
        run = request.run(runner, given, name, _DEFAULT_SOLVER)
        run = Checker(runner, limits).review(given.studied, given.instance, [run])[0]
    if run.solution is None or run.status == "wrong":
        reason = run.message.removeprefix("the solver stopped at a limit, but ")
        raise FormbenchError(f"{solution}: {reason.replace('its answer', 'it')}")
    evidence = f"{POINT_VERIFIED} A file does not show that it is optimal."
    changes: dict[str, Any] = {"status": "feasible", "solver": "", "message": ""}
    result = result_of(run, given.read)
    return replace(result, **changes, evidence=evidence, read=given.read, columns=run.columns)


@dataclass(frozen=True)
class _Request:
    solver: str | None
    options: dict[str, Any]
    limits: Limits
    target: str | Path | None = None
    """The file for the solution."""
    start: str | None = None
    values: Mapping[str, float] | None = None
    make_task: Callable[..., SolveTask] = SolveTask

    def with_start(self, start: object) -> "_Request":
        if start is None or (isinstance(start, str) and start == FROM_THE_LP):
            return replace(self, start=start, values=None)
        return replace(self, start=_GIVEN_VALUES, values=_start_values(start))

    @property
    def needs_a_model(self) -> bool:
        return bool(self.options or self.start) or self.target is not None

    def run(self, runner: Runner, given: GivenInstance, name: str, solver: str) -> Run:
        setup = {"solver": solver, "options": self.options, "start": self.start}
        candidate = Candidate(
            name, validated(SolverSetup, {"solver": DIRECT} if solver == DIRECT else setup)
        )
        solver_versions(runner.pool, [candidate.setup])
        instance = given.instance
        about = given.studied.source, instance.name, instance.data.text, candidate, self.limits
        task = self.make_task(
            *about, start_values=self.values, with_recipe=True, with_columns=solver != DIRECT
        )
        ((_, outcome),) = runner.untimed([task])
        return task.result(outcome)


def _start_values(start: object) -> Mapping[str, float]:
    if isinstance(start, str | os.PathLike):
        return read_solution(Path(start)).values
    if isinstance(start, SolveResult):
        values = columns_of(start)
        if values is None:
            raise FormbenchError("the result given as `start` has no solution of a model")
        return values
    if not isinstance(start, Mapping):
        kinds = '"lp", a solution file, a dict of values by name, or an earlier result'
        raise FormbenchError(f"`start` must be {kinds}, not a {type(start).__name__}")
    for name, value in start.items():
        if not (isinstance(name, str) and isinstance(value, Real) and math.isfinite(value)):
            raise FormbenchError(
                f"`start` must map the names of variables to numbers, not {name!r} to {value!r}"
            )
    return {name: float(value) for name, value in start.items()}


def _solver_for(request: _Request, formulation: str | None, search_s: float) -> str | None:
    """Return the direct search if the user has left the choice open, and it can finish in time."""
    if request.solver == DIRECT and (request.start or request.target is not None):
        raise FormbenchError(
            "the direct search has no model, so it has no solution files or starts"
        )
    left_open = formulation is None and request.solver is None and not request.needs_a_model
    return DIRECT if left_open and search_s <= request.limits.time_limit / 2 else request.solver


def _solve(given: GivenInstance, request: _Request) -> tuple[Run, str]:
    """Return the judged run, and the recipe on which its optimality rests, if any."""
    studied, packed = given.studied, given.instance.data
    solver = _solver_for(request, given.formulation, packed.search_s)
    with local_runner() as runner:
        name = _prepared(runner, given, request, solver)
        run = request.run(runner, given, name, solver or _DEFAULT_SOLVER)
        if solver is None and not request.options and run.status == "unsupported":
            run = request.run(runner, given, name, _MOST_GENERAL_SOLVER)
        original, recipe = _without_recipe(given, name)
        outcome = Challenged(run, rests_on_recipe=False)
        if recipe:
            solve_original = partial(_solve_original, runner, given, request, original, run.solver)
            limit = request.limits.time_limit
            outcome = challenged(run, recipe, studied.problem.sense, limit, solve_original)
        runs = [outcome.run]
        if name != DIRECT and packed.cheap:
            runs.append(request.run(runner, given, DIRECT, DIRECT))
        run = Checker(runner, request.limits).review(studied, given.instance, runs)[0]
    if run.status == "infeasible":
        run = run.but(message=_hint(given))
    return run, recipe if outcome.rests_on_recipe else ""


def _solve_original(
    runner: Runner,
    given: GivenInstance,
    request: _Request,
    name: str,
    solver: str,
    seconds: float,
    start: Mapping[str, float] | None,
) -> Run:
    """The options are left out, since they were chosen for the variant."""
    limits = request.limits.model_copy(update={"time_limit": seconds})
    plain = _Request(solver, {}, limits).with_start(start)
    run = plain.run(runner, given, name, solver)
    if run.status == "unsupported" and solver != _MOST_GENERAL_SOLVER:
        return plain.run(runner, given, name, _MOST_GENERAL_SOLVER)
    return run


def _without_recipe(given: GivenInstance, name: str) -> tuple[str, str]:
    """Return a variant's original and its recipe. A way to write disjunctions is no recipe here."""
    if name == DIRECT:
        return name, ""
    with given.studied.source.open() as entry:
        declared, recipe = entry.lineage(name)
    if not recipe:
        return name, ""
    from ..reformulate import gdp

    way, _, rest = recipe.partition("+")
    return (f"{declared.name}+{way}", rest) if way in gdp.WAYS else (declared.name, recipe)


def _hint(given: GivenInstance) -> str:
    with given.studied.source.open() as entry:
        problem = entry.problem
        data = instance_data.unpack(problem, given.instance.data.text)
        return problem.hint(data) if problem.hint else ""


def _prepared(runner: Runner, given: GivenInstance, request: _Request, solver: str | None) -> str:
    """Build the model once, check the target against the files it read, and return its name."""
    studied = given.studied
    with studied.source.open() as entry:
        name = _formulation(entry, given.formulation, solver)
    runner.take_on(studied)
    try:
        survey(runner, [studied], request.limits, name)
    except Disjunctive:
        name = with_big_ms(studied, name)
        survey(runner, [studied], request.limits, name)
    if request.target is not None:
        require_target(request.target, inputs_of(studied))
    return name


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
