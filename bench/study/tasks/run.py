"""The base of all tasks that give a `Run`, and two that solve no MIP: a build and an LP bound."""

import base64
import math
import zlib
from dataclasses import dataclass, fields
from functools import partial
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from ...errors import Unsupported
from ...execution.task import Announce, Outcome
from ...methods.context import SOLVING
from ...methods.hand_over import HandOver
from ...model.model import Floats
from ...model.outline import outline
from ...problem.catalog import Source
from ...problem.problem import DIRECT
from ...solvers import builds_on_pyomo, logs
from ...solvers.base import Settings
from ...solvers.call import solve
from ...verify.outcomes import Run
from ..file import Candidate, Limits, SolverSetup
from .models import Built, built
from .warm_up import WarmUp

TaskT = TypeVar("TaskT", bound="RunTask")


@dataclass(frozen=True, eq=False)
class RunTask:
    """One candidate on one instance, which has a name and a JSON text."""

    source: Source
    instance: str
    text: str
    candidate: Candidate
    limits: Limits
    key: str = ""
    """The key names the task's place in the journal."""
    earlier: Run | None = None
    """If the model turns out to be that run's, a solve's answer is only judged again."""

    def __call__(self, announce: Announce) -> Run:
        raise NotImplementedError

    def turned_into(self, kind: type[TaskT], **changes: Any) -> TaskT:
        return kind(**{f.name: getattr(self, f.name) for f in fields(RunTask)} | changes)

    @property
    def formulation(self) -> str:
        return self.candidate.formulation

    @property
    def setup(self) -> SolverSetup:
        return self.candidate.setup

    @property
    def process(self) -> str:
        return WarmUp(self.setup).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def blank_run(self) -> Run:
        return Run(self.source.problem, self.instance, self.formulation, self.setup.name, 0)

    @property
    def _deriving_seconds(self) -> float:
        return self.limits.build_seconds

    @property
    def _needs_the_object(self) -> bool:
        return builds_on_pyomo(self.setup.solver)

    @property
    def _settings(self) -> Settings:
        limits, setup = self.limits, self.setup
        return Settings(
            limits.time_limit, 0, limits.gap, setup.options, executable=setup.executable
        )

    def _build(self, announce: Announce, anew: bool = False) -> tuple[Built, Run]:
        announce("building the model", self.limits.build_seconds)
        deriving = partial(announce, "applying the recipe", self._deriving_seconds)
        about = self.source, self.text, self.formulation
        made = built(*about, anew=anew, with_object=self._needs_the_object, deriving=deriving)
        if self.formulation == DIRECT:
            return made, self.blank_run()
        model = made.model
        for separator in model.separators:
            separator.limit_s = self.limits.build_seconds
        return made, self.blank_run().but(
            build_s=made.build_s,
            derive_s=made.derive_s,
            model_digest=model.digest,
            n_rows=len(model.row_lower),
            n_columns=len(model.lower),
            n_nonzeros=model.nonzeros,
            n_integers=int(model.integer.sum()),
        )

    def result(self, outcome: Outcome) -> Run:
        """Return the run, with as much as is known of it if the task failed."""
        run: Run = outcome.value or self.blank_run()
        if not run.invocation:  # it was measured now
            run = self._with_log(run.but(peak_mb=outcome.peak_mb), outcome.log)
        if not (failure := outcome.failure):
            return run
        began = outcome.phase == SOLVING and failure.status != "unsupported"
        capped = began and failure.status == "timeout" and run.cap_s
        return run.but(
            status="capped" if capped else failure.status,
            message=failure.message,
            solve_s=outcome.phase_s if began else run.solve_s,
            objective=None,
            exact_objective=None,
        )

    def _with_log(self, run: Run, raw_log: bytes) -> Run:
        """Return the run with what only the log tells. A method of many calls has its own trace."""
        if run.trace is not None:
            return run.but(trace=_on_the_runs_clock(run.trace, run, 0.0))
        solver, log = self.setup.solver, raw_log.decode(errors="replace")
        scale = logs.objective_scale(solver, self.setup.options)
        rows, integers = logs.presolved_size(solver, log)
        return run.but(
            trace=_on_the_runs_clock(logs.trace(solver, log, scale), run, run.start_s or 0),
            root_bound=_root_bound(solver, run, logs.root_bound(solver, log, scale)),
            presolved_rows=rows,
            presolved_integers=integers,
        )


@dataclass(frozen=True, eq=False)
class BuildTask(RunTask):
    """Time the build and, with `load`, the hand-over to the solver."""

    load: bool = False

    def __call__(self, announce: Announce) -> Run:
        WarmUp(self.setup)(announce)
        made, run = self._build(announce, anew=True)
        if self.load:
            announce("handing the model over", self.limits.build_seconds, run)
            began = perf_counter()
            loaded = HandOver(self.setup.solver, made.model, self._settings)
            run = run.but(handover_s=perf_counter() - began + made.flatten_s)
            del loaded  # freeing the solver takes time too, which is no part of the hand-over
        return run.but(status="solved")


@dataclass(frozen=True, eq=False)
class BoundTask(RunTask):
    """Solve the LP relaxation with HiGHS. `outlined` adds the model's groups in brief."""

    outlined: bool = False
    cap: float = math.inf

    def __call__(self, announce: Announce) -> Run:
        made, run = self._build(announce)
        model, seconds = made.model, min(self.cap, self.limits.time_limit)
        run = run.but(outline=outline(model) if self.outlined else None)
        announce("solving the LP relaxation", seconds + self.limits.build_seconds, run)
        answer = solve("highs", model.relaxed(), Settings(seconds))
        if answer.claim != "optimal" or answer.values is None:
            raise Unsupported(f"no LP bound: {answer.claim}")
        return run.but(status="solved", bound=model.objective_at(np.asarray(answer.values)))


def _root_bound(solver: str, run: Run, logged: float | None) -> float | None:
    """Return the dual bound at the end of the root node. A solve that ends there has its own."""
    if run.claim == "optimal" and run.nodes in (0, 1) and logs.has_root_node(solver):
        return run.bound
    return logged if run.root_bound is None else run.root_bound


def _on_the_runs_clock(trace: logs.Trace, run: Run, since: float) -> logs.Trace | None:
    """Return a trace whose clock began `since` seconds into the solve, on the whole run's clock."""
    derived = (run.derive_s or 0) if run.deadline_s else 0
    points = [(round(derived + since + seconds, 3), bound, best) for seconds, bound, best in trace]
    before = derived + (run.start_s or 0)
    if run.start_objective is not None:
        points.insert(0, (round(before, 3), None, run.start_objective))
    return points if len(points) > 1 or (points and run.deadline_s) else None


def packed(values: Floats) -> str:
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes())).decode()


def unpacked(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8")
