"""Solve one instance, and judge the answer."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from time import monotonic
from typing import Any

from ..errors import Disjunctive, FormbenchError
from ..execution.dispatch import run_alone
from ..execution.task import Outcome
from ..execution.warm import warm_workers
from ..methods import NAMED, require_method
from ..model.io.from_file import as_in_file
from ..model.io.solution_files import read_solution, solution_text
from ..problem import instance_data
from ..problem.catalog import Entry
from ..problem.existing import model_format
from ..problem.files import write_atomically
from ..problem.functions import InFile
from ..problem.problem import DIRECT
from ..study.checker import Checker
from ..study.file import FROM_THE_LP, Limits, validated
from ..study.runner import Runner
from ..study.tasks.models import BUILD_S
from ..study.tasks.single_call import SingleCallTask
from ..study.variants import survey
from ..verify.outcomes import Run
from .check import local_runner
from .in_hand import in_hand, is_in_hand
from .instance import GivenInstance, read_instance, refuse_options, with_big_ms, with_recipe
from .solve_result import POINT_VERIFIED, SolveResult, columns_of, result_of, with_message
from .solving import DEFAULT_SOLVER, GIVEN_VALUES, Request, Subject
from .sources import Sources, listed, require_recipe
from .targets import inputs_of, keeping, named_inputs, require_target

Separation = Callable[[Any, Callable[[Any], Any]], Iterable[Any] | None]

_OWN_METHOD = "given.py:method"
"""The `method` of a solver setup whose function comes with the task."""
_RECIPES_MODULE = "formbench.reformulate.chains"
"""It takes over a second to import, which a new worker can do while the model is being read."""
_OVERRUN_S, _OVERRUN_SHARE = 2.0, 0.1
"""A call that overruns its time limit by both of these says why."""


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
    method: str | Callable[[Any, Any], object] | None = None,
    lazy: str | Separation | None = None,
    cuts: str | Separation | None = None,
    **options: Any,
) -> SolveResult:
    """Solve an instance or a model, and verify the answer.

    Args:
        file: An instance file, an LP or MPS file, a model object, `file.py:name`, or a list of
            `file.py:name` and a data file.
        solver: With neither this nor a formulation, the problem's direct search is used if it
            should finish in time.
        time_limit: Seconds for the whole call, with reading the model and verifying the answer.
        gap: The relative gap at which the solver may stop, such as 0.01.
        start: The warm start: "lp", a solution file, values by name, or an earlier result. It is
            repaired if it no longer fits.
        write_solution: A file for the verified answer, which can serve as a start.
        method: "lns" for large neighbourhood search, or your own function `method(model, run)`.
        lazy: A function `separate(model, value)` that yields the lazy constraints which an integer
            point breaks. Like `method` and `cuts`, it can be named as "file.py:function".
        cuts: Such a function for valid inequalities at fractional points.
        solver_options: By the solver's own names.
        options: For a model, `recipe`; the answer is then in the original's variables. Otherwise
            they go to the problem's reader (`header`, `labels`, `decimal`, `sheet`) or set fields
            of the instance (`b`, `tolerance`).
    """
    began = monotonic()
    limits = validated(Limits, {"time_limit": time_limit, "gap": gap})
    limits = limits.model_copy(update={"build_limit": max(time_limit, BUILD_S)})
    formulation, sources = with_recipe(file, problem, formulation, options), listed(file)
    if write_solution is not None:
        require_target(write_solution, named_inputs(sources))
    request = Request(solver, limits, dict(solver_options or {}), began + time_limit)
    request = _with_method(_with_start(request, start), method)
    functions = _users_functions(lazy=lazy, cuts=cuts, method=method)
    if not problem and len(sources) == 1 and is_in_hand(sources[0]) and solver != DIRECT:
        refuse_options(options)
        result, inputs = _solve_in_hand(sources[0], formulation, functions, request), []
    else:
        separation = _named_in_files(functions)
        if separation.pop("method", None):
            request = replace(request, method_code=InFile.read(functions["method"], Path()))
        with read_instance(file, problem, options, formulation, separation) as given:
            run, recipe = _solve_instance(given, request, write_solution)
        result, inputs = result_of(run, given.read, recipe), inputs_of(given.studied)
    if write_solution is not None and columns_of(result) is not None:
        with keeping(result):
            require_target(write_solution, inputs)
            _write_solution(result, sources[0], Path(write_solution))
    return _with_overrun(result, monotonic() - began, time_limit)


def _users_functions(**given: object) -> dict[str, Any]:
    """Return those of `lazy`, `cuts` and `method` that are functions of the user's."""
    for role, function in given.items():
        if not (function is None or isinstance(function, str) or callable(function)):
            raise FormbenchError(f'`{role}` must be a function or "FILE.py:NAME", not {function!r}')
    return {role: one for role, one in given.items() if one is not None and one not in list(NAMED)}


def _named_in_files(functions: Mapping[str, Any]) -> dict[str, str]:
    for role, function in functions.items():
        if not isinstance(function, str):
            raise FormbenchError(f'for a model in a file, name `{role}` as "FILE.py:NAME" too')
    return dict(functions)


def _with_method(request: Request, method: object) -> Request:
    if isinstance(method, str):
        require_method(method)
        return replace(request, method=method)
    return request if method is None else replace(request, method=_OWN_METHOD)


def _with_overrun(result: SolveResult, seconds: float, time_limit: float) -> SolveResult:
    if seconds <= time_limit + max(_OVERRUN_S, _OVERRUN_SHARE * time_limit):
        return result
    remark = (
        f"the call took {seconds:.3g} s: reading the model and verifying the answer do not fit "
        f"into the time limit of {time_limit:g} s"
    )
    return with_message(result, "; ".join(filter(None, [result.message, remark])))


def _solve_in_hand(
    model: Any, recipe: str | None, functions: Mapping[str, Any], request: Request
) -> SolveResult:
    """Solve an object or a model file on a worker that stays warm for the next call."""
    workers = warm_workers()
    modules = [SingleCallTask.__module__, *([_RECIPES_MODULE] if recipe or request.start else [])]
    workers.prepare(request.solver or DEFAULT_SOLVER, *modules)
    steps = recipe.split("+") if recipe else []
    source, name, read, method_code = in_hand(model, steps, functions)
    subject = Subject(source, source.problem, "{}", workers.run)
    run, rests_on = subject.solve(replace(request, method_code=method_code), name, request.solver)
    return result_of(run, read, rests_on)


def _write_solution(result: SolveResult, source: object, path: Path) -> None:
    """Write a solution file.

    For a model file, the names are those in that file, so that its solver can read them.
    """
    values = columns_of(result) or {}
    if isinstance(source, str | os.PathLike) and model_format(os.fspath(source)):
        values = as_in_file(Path(source), values)
    write_atomically(path, solution_text(float(result.objective or 0), values))


def restore_file(source: Sources, recipe: str | None, solution: str | Path) -> SolveResult:
    from ..study.tasks.restore import RestoreTask  # not above: it needs SciPy

    limits = Limits(time_limit=BUILD_S, build_limit=BUILD_S)
    task = partial(RestoreTask, solution=read_solution(Path(solution)))
    request = Request(DEFAULT_SOLVER, limits, make_task=task)
    require_recipe(recipe)
    with read_instance(source, None, {}, recipe) as given, local_runner() as runner:
        name = _prepared(runner, given, limits, DEFAULT_SOLVER)
        run = _subject(runner, given).run(request, name, DEFAULT_SOLVER)
        run = Checker(runner, limits).review(given.studied, given.instance, [run])[0]
    if run.solution is None or run.status == "wrong":
        raise FormbenchError(f"{solution}: {run.message}")
    evidence = f"{POINT_VERIFIED} A file does not show that it is optimal."
    changes: dict[str, Any] = {"status": "feasible", "solver": "", "message": ""}
    result = result_of(run, given.read)
    return replace(result, **changes, evidence=evidence, read=given.read, columns=run.columns)


def _with_start(request: Request, start: object) -> Request:
    if start is None or (isinstance(start, str) and start == FROM_THE_LP):
        return replace(request, start=start)
    return replace(request, start=GIVEN_VALUES, start_values=_start_values(start))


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


def _solver_for(request: Request, given: GivenInstance, writes: bool) -> str | None:
    """Return the direct search if the user has left the choice open, and it can finish in time."""
    needs_a_model = request.start or request.method or writes
    if request.solver == DIRECT and needs_a_model:
        raise FormbenchError(
            "the direct search has no model, so it has no solution files, starts or methods"
        )
    is_chosen = given.formulation or request.solver or request.options or needs_a_model
    is_quick = given.instance.data.search_s <= request.limits.time_limit / 2
    return DIRECT if is_quick and not is_chosen else request.solver


def _solve_instance(
    given: GivenInstance, request: Request, target: str | Path | None
) -> tuple[Run, str]:
    """Solve an instance of a problem, or a model that the user's code builds.

    Return the judged run, and the recipe on which its optimality rests, if any.
    """
    solver = _solver_for(request, given, writes=target is not None)
    with local_runner() as runner:
        name, subject = _prepared(runner, given, request.limits, solver), _subject(runner, given)
        if target is not None:
            require_target(target, inputs_of(given.studied))
        run, recipe = subject.solve(request, name, solver)
        runs = [run]
        if name != DIRECT and given.instance.data.cheap:
            runs.append(subject.run(Request(DIRECT, request.limits), DIRECT, DIRECT))
        run = Checker(runner, request.limits).review(given.studied, given.instance, runs)[0]
    return run.but(message=_hint(given)) if run.status == "infeasible" else run, recipe


def _subject(runner: Runner, given: GivenInstance) -> Subject:
    def execute(task: Any) -> Outcome:
        if not hasattr(task, "source"):
            return run_alone(runner.pool, task)
        ((_, outcome),) = runner.untimed([task])
        return outcome

    return Subject(given.studied.source, given.instance.name, given.instance.data.text, execute)


def _hint(given: GivenInstance) -> str:
    with given.studied.source.open() as entry:
        problem = entry.problem
        data = instance_data.unpack(problem, given.instance.data.text)
        return problem.hint(data) if problem.hint else ""


def _prepared(runner: Runner, given: GivenInstance, limits: Limits, solver: str | None) -> str:
    """Build the model once, to learn its sense and the files that it reads. Return its name."""
    studied = given.studied
    with studied.source.open() as entry:
        name = _formulation(entry, given.formulation, solver)
    runner.take_on(studied)
    try:
        survey(runner, [studied], limits, name)
    except Disjunctive:
        name = with_big_ms(studied, name)
        survey(runner, [studied], limits, name)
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
