"""Carry out a job inside a worker, timing each step apart."""

import math
import resource
from dataclasses import replace
from time import perf_counter, process_time
from typing import Any

import pyomo.environ as pyo

from ..errors import FormbenchError, Unsupported
from ..flat import FlatModel, flatten_model
from ..isolation.task import Announce
from ..plugins.catalog import Entry
from ..plugins.instances import unpack
from ..plugins.problem import DIRECT, Problem
from ..records import Run
from ..solvers import adapter
from ..solvers.base import Answer, Settings, Solver
from ..study import SolverSetup
from .jobs import RELAXATION, SOLVING, Job, plain, process_for
from .verification import judge_answer, judge_search

_versions: dict[str, str] = {}


def warm_up(setup: SolverSetup) -> str:
    """Once per process, solve a tiny model, so that no job pays for first use. Gives the version."""
    if (name := process_for(setup)) not in _versions:
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(2), domain=pyo.Binary)
        model.row = pyo.Constraint(expr=2 * model.x[0] + 3 * model.x[1] >= 1)
        model.cost = pyo.Objective(expr=model.x[0] + 2 * model.x[1])
        settings = Settings(time_limit=10, options=setup.options)
        solver = adapter(setup.solver)(flatten_model(model, {}, "min"), settings)
        solver.load()
        solver.run()
        solver.answer()
        _versions[name] = solver.version()
        print(f"(The lines above are a warm-up on a tiny model. {setup.solver} is ready.)\n")
    return _versions[name]


def execute(job: Job, announce: Announce) -> Run:
    if job.setup.solver != DIRECT:
        version = warm_up(plain("highs") if job.setup.solver == RELAXATION else job.setup)
        if job.version not in (None, version):
            raise FormbenchError(f"this worker's solver is version {version}, not {job.version}")
    with job.source.open() as entry:
        announce("reading the instance", job.limits.build_seconds)
        instance = unpack(entry.problem, job.text)
        if job.setup.solver == DIRECT:
            return _search(job, entry.problem, instance, announce)
        return _solve(job, entry, instance, announce)


def _solve(job: Job, entry: Entry, instance: Any, announce: Announce) -> Run:
    problem, limits = entry.problem, job.limits
    variables = problem.variables(instance) if problem.variables else {}
    build = entry.formulation(job.formulation).builder()

    announce("building the model", limits.build_seconds)
    start = perf_counter()
    model = build(instance)
    built = perf_counter()
    flat = flatten_model(model, variables, problem.sense)
    flattened = perf_counter()
    run = _sized(replace(job.blank_run(), build_s=built - start), flat)

    announce("handing the model over", limits.build_seconds, run)
    solver = _solver(job, flat)
    start = perf_counter()
    solver.require_support()
    solver.load()
    run = replace(run, handover_s=perf_counter() - start + flattened - built)

    announce(SOLVING, limits.time_limit, run)
    cpu, start = _cpu_seconds(), perf_counter()
    solver.run()
    run = replace(run, solve_s=perf_counter() - start, cpu_s=_cpu_seconds() - cpu)

    announce("verifying the answer", limits.build_seconds, run)
    answer = solver.answer()
    if job.setup.solver == RELAXATION:
        return _bound(run, flat, answer)
    run = replace(
        run,
        solve_s=answer.seconds or run.solve_s,
        nodes=answer.nodes,
        iterations=answer.iterations,
        bound=answer.bound if abs(answer.bound or 0) < 1e20 else None,  # solvers' infinity
    )
    return judge_answer(job, run, problem, flat, answer)


def _solver(job: Job, flat: FlatModel) -> Solver:
    settings = Settings(job.limits.time_limit, job.seed, job.limits.gap, job.setup.options)
    if job.setup.solver != RELAXATION:
        return adapter(job.setup.solver)(flat, settings)
    return adapter("highs")(flat.relaxed(), settings)


def _bound(run: Run, flat: FlatModel, answer: Answer) -> Run:
    if answer.claim != "optimal" or answer.values is None:
        return replace(run, status="unsupported", message=f"no LP bound: {answer.claim}")
    return replace(run, status="solved", bound=flat.objective.at(answer.values))


def _sized(run: Run, flat: FlatModel) -> Run:
    return replace(
        run,
        n_rows=len(flat.rows),
        n_columns=len(flat.columns),
        n_nonzeros=flat.nonzeros,
        n_integers=sum(column.integer for column in flat.columns),
    )


def _search(job: Job, problem: Problem[Any], instance: Any, announce: Announce) -> Run:
    if problem.direct is None:
        raise Unsupported(f"{problem.name} has no direct search")
    announce(SOLVING, job.limits.time_limit)
    best, ended = None, False
    cpu, start = _cpu_seconds(), perf_counter()
    for found in problem.direct.search(instance):
        best = found or best
        if perf_counter() - start > job.limits.time_limit:
            break
    else:
        ended = True
    run = replace(job.blank_run(), solve_s=perf_counter() - start, cpu_s=_cpu_seconds() - cpu)
    announce("verifying the answer", job.limits.build_seconds, run)
    return judge_search(job, run, problem, best, ended)


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return math.fsum((process_time(), children.ru_utime, children.ru_stime))
