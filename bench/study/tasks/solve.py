"""A run: build, solve and judge one model, timing each step apart."""

import math
import resource
from contextlib import nullcontext
from dataclasses import dataclass, replace
from time import perf_counter, process_time

import numpy as np

from ...errors import FormbenchError
from ...execution.task import Announce
from ...model.editing import shuffled
from ...problem.instance_data import unpack
from ...solvers import options
from ...solvers.base import Answer, Settings
from ...tolerances import SOLVER_INFINITY
from ...verify.answer import Evaluation, Judge
from ...verify.outcomes import FINISHED, Run
from .models import Built
from .run import SOLVING, RunTask, packed, unpacked
from .warm_up import WarmUp


@dataclass(frozen=True, eq=False)
class SolveTask(RunTask):
    seed: int = 0
    cap: float | None = None
    shuffle: bool = False
    """Permute rows and columns, by the seed."""
    rebuild: bool = False
    """Build and derive anew, to time that too, even if the worker has the model."""
    version: str | None = None
    """The solver's version that the key was made for."""

    @property
    def seconds(self) -> float:
        return min(self.cap or math.inf, self.limits.time_limit)

    def blank_run(self) -> Run:
        cap = self.seconds if self.seconds < self.limits.time_limit else None
        return super().blank_run().but(seed=self.seed, cap_s=cap)

    def __call__(self, announce: Announce) -> Run:
        if self.version not in (None, version := WarmUp(self.setup)(announce)):
            raise FormbenchError(f"this worker's solver is version {version}, not {self.version}")
        made, run = self._build(announce, self.rebuild)
        if (earlier := self.earlier) and earlier.model_digest == run.model_digest != "":
            run = earlier.but(build_s=run.build_s, derive_s=run.derive_s)
            if not run.claim:  # it was killed or refused, and the same model would be again
                return run
            answer = Answer(run.claim, run.values and unpacked(run.values))  # type: ignore[arg-type]
        else:
            run, answer = self._solve(made, run, announce)
        announce("verifying the answer", self.limits.build_seconds, run)
        return self._judged(run, made, answer)

    def _solve(self, made: Built, run: Run, announce: Announce) -> tuple[Run, Answer]:
        announce("handing the model over", self.limits.build_seconds, run)
        places = None
        if self.shuffle and not made.model.origin:
            model, places = shuffled(made.model, self.seed)
            made = replace(made, model=model)
        settings = Settings(self.seconds, self.seed, self.limits.gap, self.setup.options)
        call, run = self._hand_over(made, run, settings)

        announce(SOLVING, self.seconds, run)
        with self.source.open() if made.model.is_search else nullcontext():  # the user's own code
            cpu, start = _cpu_seconds(), perf_counter()
            call.run()
            run = run.but(solve_s=perf_counter() - start, cpu_s=_cpu_seconds() - cpu)

        announce("reading the answer", self.limits.build_seconds + self.seconds, run)
        answer = call.answer()
        values = None if answer.values is None else np.asarray(answer.values)
        if values is not None and places is not None:
            values = values[places]
        return run.but(
            solve_s=answer.seconds or run.solve_s,
            nodes=answer.nodes,
            iterations=answer.iterations,
            bound=answer.bound if abs(answer.bound or 0) < SOLVER_INFINITY else None,
            claim=answer.claim,
            values=None if values is None else packed(values),
        ), replace(answer, values=values)

    def _judged(self, run: Run, made: Built, answer: Answer) -> Run:
        gaps = options.gaps(self.setup.options, self.limits.gap)
        blank = dict.fromkeys(("objective", "exact_objective", "solution"))
        run = run.but(**blank, message="", fault_of="", gaps=gaps if any(gaps) else None)
        with self.source.open() as entry:
            # A new copy of the instance, since the formulation may have changed its own.
            instance = unpack(entry.problem, self.source.located(self.text))
            seconds = self.limits.build_seconds / 3
            judge = Judge(Evaluation(entry.problem, instance), made.model, made.derivation, seconds)
            run = judge(run, answer)
        limit, run = self.limits.time_limit, run.but(message=run.message or "; ".join(made.skipped))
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


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return math.fsum((process_time(), children.ru_utime, children.ru_stime))
