"""A job: build, solve and judge one model inside a worker, timing each step apart."""

import base64
import math
import resource
import zlib
from contextlib import nullcontext
from dataclasses import dataclass, replace
from time import perf_counter, process_time

import numpy as np

from ..errors import FormbenchError, Unsupported
from ..execution.task import Announce, Outcome
from ..judging.answer import Evaluation, Judge
from ..judging.records import FINISHED, RELAXATION, Run
from ..model.editing import shuffled
from ..model.model import Floats, Model
from ..model.outline import outline
from ..problem.catalog import Source
from ..problem.instances import unpack
from ..problem.problem import DIRECT
from ..solvers import INSTALL, logs, options
from ..solvers.attempt import Attempt
from ..solvers.base import Answer, Settings
from ..solvers.direct import search_model
from .building import Built, built
from .file import Limits, SolverSetup, plain
from .warm_up import WarmUp

_SOLVING = "solving"
_HIGHS = plain("highs")


@dataclass(frozen=True, slots=True, eq=False)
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
    """Names its place in the journal."""
    version: str | None = None
    """The solver's version that the key was made for."""
    cap: float | None = None
    shuffle: bool = False
    """Permute rows and columns, by the seed."""
    earlier: Run | None = None
    """If the model turns out to be that run's, its answer is judged again instead of solving."""
    keep_solution: bool = False
    """Or, for an LP bound, the model's outline."""
    timed_build: bool = False
    """Build anew, even if the worker has the model."""
    until: str = ""
    """To stop before solving: once the model is "built", or "loaded" into the solver."""

    @property
    def process(self) -> str:
        return WarmUp(self._engine).process

    @property
    def _engine(self) -> SolverSetup:
        """The solver that does the work, or whose process the work shares."""
        return _HIGHS if self.setup.solver in (RELAXATION, DIRECT) else self.setup

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    @property
    def seconds(self) -> float:
        return min(self.cap or math.inf, self.limits.time_limit)

    def __call__(self, announce: Announce) -> Run:
        if self.version not in (None, version := WarmUp(self._engine)(announce)):
            raise FormbenchError(f"this worker's solver is version {version}, not {self.version}")
        patience = self.limits.build_seconds
        announce("building the model", patience)
        made = self.build()
        run = self._described(made)
        if self.until == "built":
            return run.but(status="solved")
        if (earlier := self.earlier) and earlier.model_digest == run.model_digest != "":
            run = earlier.but(build_s=run.build_s, derive_s=run.derive_s)
            if not run.claim:  # it was killed or refused, and the same model would be again
                return run
            answer = Answer(run.claim, run.values and unpacked(run.values))  # type: ignore[arg-type]
        else:
            run, answer = self._solve(made, run, announce)
        if self.until:
            return run.but(status="solved")
        announce("verifying the answer", patience, run)
        if self.setup.solver == RELAXATION:
            return _lp_bound(run, made.model, answer)
        return self._judged(run, made, answer)

    def build(self) -> Built:
        if self.setup.solver != DIRECT:
            pyomo = self._engine.solver not in INSTALL
            return built(
                self.source, self.text, self.formulation, anew=self.timed_build, pyomo=pyomo
            )
        with self.source.open() as entry:
            return Built(search_model(entry.problem, unpack(entry.problem, self.text)), 0, 0)

    def _described(self, made: Built) -> Run:
        run, model = self.blank_run(), made.model
        if self.setup.solver == DIRECT:
            return run
        return run.but(
            build_s=made.build_s,
            derive_s=made.derive_s,
            model_digest=model.digest,
            n_rows=len(model.row_lower),
            n_columns=len(model.lower),
            n_nonzeros=model.nonzeros,
            n_integers=int(model.integer.sum()),
            outline=outline(model)
            if self.keep_solution and self.setup.solver == RELAXATION
            else None,
        )

    def _solve(self, made: Built, run: Run, announce: Announce) -> tuple[Run, Answer]:
        announce("handing the model over", self.limits.build_seconds, run)
        model, solver, places = made.model, self.setup.solver, None
        if solver == RELAXATION:
            model, solver = model.relaxed(), _HIGHS.solver
        elif self.shuffle and not model.origin:
            model, places = shuffled(model, self.seed)
        settings = Settings(self.seconds, self.seed, self.limits.gap, self.setup.options)
        start = perf_counter()
        attempt = Attempt(solver, model, settings)
        attempt.load()
        run = run.but(handover_s=perf_counter() - start + made.flatten_s)
        if self.until:
            return run, Answer("timeout")

        announce(_SOLVING, self.seconds, run)
        with self.source.open() if solver == DIRECT else nullcontext():  # that is the user's code
            cpu, start = _cpu_seconds(), perf_counter()
            attempt.run()
            run = run.but(solve_s=perf_counter() - start, cpu_s=_cpu_seconds() - cpu)

        announce("reading the answer", self.limits.build_seconds + self.seconds, run)
        answer = attempt.answer()
        if answer.values is not None and places is not None:
            answer = replace(answer, values=np.asarray(answer.values)[places])
        return run.but(
            solve_s=answer.seconds or run.solve_s,
            nodes=answer.nodes,
            iterations=answer.iterations,
            bound=answer.bound if abs(answer.bound or 0) < 1e20 else None,  # solvers' infinity
            claim=answer.claim,
            values=None
            if answer.values is None
            else _packed(np.asarray(answer.values, dtype=float)),
        ), answer

    def _judged(self, run: Run, made: Built, answer: Answer) -> Run:
        gaps = options.gaps(self.setup.options, self.limits.gap)
        blank = dict.fromkeys(("objective", "exact_objective", "solution"))
        run = run.but(**blank, message="", fault_of="", gaps=gaps if any(gaps) else None)
        with self.source.open() as entry:
            # A new copy of the instance, since the formulation may have changed its own.
            instance = unpack(entry.problem, self.source.located(self.text))
            seconds, priced = self.limits.build_seconds / 3, self.setup.solver != DIRECT
            judge = Judge(
                Evaluation(entry.problem, instance), made.model, made.parent, seconds, priced
            )
            run = judge(run, answer)
        run, limit = run if self.keep_solution else run.but(solution=None), self.limits.time_limit
        if run.status == "memout":
            return run.but(message="the solver ran out of memory")
        if run.status == "timeout":
            seconds = run.cap_s or limit
            which, ours = options.limit_reached(self.setup.options, seconds, run.solve_s or 0)
            if ours and run.cap_s:
                return run.but(
                    status="capped", message=f"stopped at the race's cap of {seconds:.3g} s"
                )
            return run.but(message=f"stopped at {which}")
        if run.status in FINISHED and (run.solve_s or 0) > limit:
            return run.but(status="timeout", message=f"ended after the limit of {limit:g} s")
        return run

    def blank_run(self) -> Run:
        cap = self.seconds if self.seconds < self.limits.time_limit else None
        job = self.source.problem, self.instance, self.formulation, self.setup.name, self.seed
        return Run(*job, cap_s=cap)

    def result(self, outcome: Outcome) -> Run:
        """The run, with as much as is known of it if the job failed."""
        run: Run = outcome.value or self.blank_run()
        if not run.invocation:  # it was measured now
            progress = logs.trace(self.setup.solver, outcome.log.decode(errors="replace"))
            run = run.but(peak_mb=outcome.peak_mb, trace=progress if len(progress) > 1 else None)
        if failure := outcome.failure:
            began = outcome.phase == _SOLVING and failure.status != "unsupported"
            status = (
                "capped" if began and failure.status == "timeout" and run.cap_s else failure.status
            )
            solve_s = outcome.phase_s if began else run.solve_s
            return run.but(
                status=status,
                message=failure.message,
                solve_s=solve_s,
                objective=None,
                exact_objective=None,
            )
        return run


def _lp_bound(run: Run, model: Model, answer: Answer) -> Run:
    if answer.claim != "optimal" or answer.values is None:
        raise Unsupported(f"no LP bound: {answer.claim}")
    bound = model.objective_at(np.asarray(answer.values))
    return run.but(status="solved", bound=bound, claim="", values=None)


def _packed(values: Floats) -> str:
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes())).decode()


def unpacked(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8")


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return math.fsum((process_time(), children.ru_utime, children.ru_stime))
