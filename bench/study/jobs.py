"""A job: build, solve and verify one model inside a worker, timing each step apart."""

import math
import resource
from dataclasses import dataclass, replace
from time import perf_counter, process_time
from typing import Any

from ..errors import FormbenchError, Unsupported
from ..execution.task import Announce, Outcome
from ..judging.answer import Judge
from ..judging.records import Run
from ..model.from_pyomo import flatten_model
from ..model.model import FlatModel
from ..problem.catalog import Source
from ..problem.instances import unpack
from ..problem.problem import DIRECT, Formulation
from ..solvers import adapter
from ..solvers.base import Answer, Settings, Solver
from .file import Limits, SolverSetup, plain
from .warm_up import Probe

RELAXATION = "LP relaxation"
"""Stands for the solver in a job that only finds the LP bound."""

_SOLVING = "solving"
_HIGHS = plain("highs")


@dataclass(frozen=True, slots=True)
class Job:
    """One formulation of one instance, on one solver with one seed."""

    source: Source
    instance: str
    text: str
    formulation: str
    setup: SolverSetup
    seed: int
    limits: Limits
    key: str = ""
    """A digest of all that the result depends on."""
    version: str | None = None
    """The solver's version that the key was made for."""
    keep_solution: bool = False

    @property
    def process(self) -> str:
        return Probe(self._engine).process

    @property
    def _engine(self) -> SolverSetup:
        """The solver that does the work, or whose process the work shares."""
        return _HIGHS if self.setup.solver in (RELAXATION, DIRECT) else self.setup

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> Run:
        if self.version not in (None, version := Probe(self._engine)(announce)):
            raise FormbenchError(f"this worker's solver is version {version}, not {self.version}")
        with self.source.open() as entry:
            announce("reading the instance", self.limits.build_seconds)
            instance = unpack(entry.problem, self.text)
            judge = Judge(entry.problem, self.text, self.limits, self.keep_solution)
            if self.setup.solver == DIRECT:
                return _search(self, judge, instance, announce)
            return _solve(self, judge, entry.formulation(self.formulation), instance, announce)

    def blank_run(self) -> Run:
        return Run(self.source.problem, self.instance, self.formulation, self.setup.name, self.seed)

    def result(self, outcome: Outcome) -> Run:
        """The run, with as much as is known of it if the job failed."""
        run: Run = replace(outcome.value or self.blank_run(), peak_mb=outcome.peak_mb)
        if failure := outcome.failure:
            began = outcome.phase == _SOLVING and failure.status != "unsupported"
            solve_s = outcome.phase_s if began else run.solve_s
            return replace(run, status=failure.status, message=failure.message, solve_s=solve_s)
        return run


def _solve(
    job: Job, judge: Judge, formulation: Formulation, instance: Any, announce: Announce
) -> Run:
    problem, limits = judge.problem, job.limits
    variables = problem._variables_of(instance)
    build = formulation.builder()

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

    announce(_SOLVING, limits.time_limit, run)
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
    return judge.answer(run, flat, answer)


def _solver(job: Job, flat: FlatModel) -> Solver:
    settings = Settings(job.limits.time_limit, job.seed, job.limits.gap, job.setup.options)
    relaxing = job.setup.solver == RELAXATION
    return adapter(job._engine.solver)(flat.relaxed() if relaxing else flat, settings)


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


def _search(job: Job, judge: Judge, instance: Any, announce: Announce) -> Run:
    problem = judge.problem
    if problem.direct is None:
        raise Unsupported(f"{problem.name} has no direct search")
    announce(_SOLVING, job.limits.time_limit)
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
    return judge.search(run, best, ended)


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return math.fsum((process_time(), children.ru_utime, children.ru_stime))
