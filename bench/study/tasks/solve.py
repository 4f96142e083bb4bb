"""A run: build, solve and judge one model, timing each step apart."""

import math
import resource
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache
from time import perf_counter, process_time

import numpy as np

from ...errors import FormbenchError
from ...execution.task import Announce
from ...model.editing import shuffled
from ...model.model import Floats, Model
from ...problem.catalog import Source
from ...problem.instance_data import unpack
from ...solvers import options
from ...solvers.base import Answer, Settings
from ...tolerances import SOLVER_INFINITY
from ...verify.answer import Evaluation, Judge
from ...verify.outcomes import FINISHED, LATE, Run
from ..file import FROM_THE_LP
from .models import Built, built
from .run import SOLVING, RunTask, packed, unpacked
from .warm_up import WarmUp

_GRACE, _GRACE_S = 0.1, 0.5
"""A run that overshoots its deadline by more than this share, and these seconds, has no answer."""
_LEAST_S = 0.01
"""For the solver, when the recipe and the start have taken all the time."""
_PREVIOUS_S = 60
"""At most, for the answer of the previous instance. It is not timed."""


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
    start_values: Mapping[str, float] | None = None
    """Of the setup's solution file."""
    previous: str = ""
    """The text of the instance whose answer is the start."""
    with_recipe: bool = False
    """The time limit covers the recipe too, as a deadline always does."""
    with_columns: bool = False

    @property
    def seconds(self) -> float:
        return min(self.cap or math.inf, self.limits.time_limit)

    @property
    def _covers_the_recipe(self) -> bool:
        return self.with_recipe or bool(self.limits.deadline)

    @property
    def _deriving_seconds(self) -> float:
        return self.seconds if self._covers_the_recipe else self.limits.build_seconds

    def blank_run(self) -> Run:
        cap = self.seconds if self.seconds < self.limits.time_limit else None
        return super().blank_run().but(seed=self.seed, cap_s=cap, deadline_s=self.limits.deadline)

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
        seconds = self.seconds - ((made.derive_s or 0) if self._covers_the_recipe else 0)
        start = None
        if self.setup.start and not made.model.is_search:
            run, start = self._with_start(made, run, seconds, announce)
        seconds = max(seconds - (run.start_s or 0), min(self.seconds, _LEAST_S))
        run, answer = self._call_solver(
            made,
            run,
            Settings(seconds, self.seed, self.limits.gap, self.setup.options, start),
            announce,
        )
        answer = _no_worse_than(start, answer, made.model)
        return run.but(
            solve_s=(answer.seconds or run.solve_s or 0) + (run.start_s or 0),
            nodes=answer.nodes,
            iterations=answer.iterations,
            bound=answer.bound if abs(answer.bound or 0) < SOLVER_INFINITY else None,
            claim=answer.claim,
            values=None if answer.values is None else packed(np.asarray(answer.values)),
        ), answer

    def _with_start(
        self, made: Built, run: Run, seconds: float, announce: Announce
    ) -> tuple[Run, Floats | None]:
        from . import starts  # not above: it needs SciPy

        values = self.start_values
        if self.previous:
            announce("solving the previous instance", self.limits.build_seconds + self.seconds, run)
            values = _answer_of(
                self.source,
                self.previous,
                self.formulation,
                min(self.limits.time_limit, _PREVIOUS_S),
            )
        announce("finding a start", self.limits.build_seconds + seconds, run)
        began, start = (
            perf_counter(),
            starts.Start(None, "there is no earlier answer to start from"),
        )
        if self.setup.start == FROM_THE_LP:
            start = starts.from_the_lp(made, seconds, self.seed)
        elif values is not None:
            start = starts.from_values(made, values, seconds, self.seed)
        objective = None if start.x is None else made.model.objective_at(start.x)
        print(f"start: objective {objective}")
        return run.but(
            start_s=perf_counter() - began, start_objective=objective, start_remark=start.remark
        ), start.x

    def _call_solver(
        self, made: Built, run: Run, settings: Settings, announce: Announce
    ) -> tuple[Run, Answer]:
        announce("handing the model over", self.limits.build_seconds, run)
        places = np.arange(len(made.model.lower))
        if self.shuffle and not made.model.origin:
            model, places = shuffled(made.model, self.seed)
            made = replace(made, model=model)
        if settings.start is not None:
            settings = replace(settings, start=settings.start[np.argsort(places)])
        call, run = self._hand_over(made, run, settings)

        announce(SOLVING, settings.time_limit, run)
        with self.source.open() if made.model.is_search else nullcontext():  # the user's own code
            cpu, start = _cpu_seconds(), perf_counter()
            call.run()
            run = run.but(solve_s=perf_counter() - start, cpu_s=_cpu_seconds() - cpu)

        announce("reading the answer", self.limits.build_seconds + self.seconds, run)
        answer = call.answer()
        if answer.values is None or not self.shuffle:
            return run, answer
        return run, replace(answer, values=np.asarray(answer.values)[places])

    def _judged(self, run: Run, made: Built, answer: Answer) -> Run:
        gaps = options.gaps(self.setup.options, self.limits.gap)
        blank = dict.fromkeys(("objective", "exact_objective", "solution"))
        run = run.but(**blank, message="", fault_of="", gaps=gaps if any(gaps) else None)
        with self.source.open() as entry:
            # A new copy of the instance, since the formulation may have changed its own.
            instance = unpack(entry.problem, self.source.located(self.text))
            seconds = self.limits.build_seconds / 3
            judge = Judge(
                Evaluation(entry.problem, instance),
                made.model,
                made.derivation,
                seconds,
                self.with_columns,
            )
            run = judge(run, answer)
        if run.status == "infeasible" and run.large_m_warning:
            return run.beyond_the_solver("the solver says infeasible, which cannot be trusted")
        if run.status == "unsupported":
            return run
        remarks = filter(None, [run.start_remark, run.large_m_warning, *made.skipped])
        if run.claim == "infeasible" and run.start_objective is not None:
            reason = "the solver says infeasible, but its start is a solution"
            return run.blamed("solver", reason)
        if run.status != "wrong":
            run = self._against_the_limits(run)
        return run.but(message="; ".join(filter(None, [run.message, *remarks])))

    def _against_the_limits(self, run: Run) -> Run:
        limit, deadline = self.limits.time_limit, self.limits.deadline
        took = (run.solve_s or 0) + (run.derive_s or 0)
        if deadline and took > deadline + max(_GRACE * deadline, _GRACE_S):
            nothing = dict.fromkeys(("objective", "exact_objective", "solution"))
            return run.but(**nothing, status="timeout", message=f"{LATE}: it took {took:.3g} s")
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


def _no_worse_than(start: Floats | None, answer: Answer, model: Model) -> Answer:
    """A solver may be stopped before it has looked at the start, or may take none."""
    if start is None or answer.claim not in ("timeout", "memout"):
        return answer
    if answer.values is not None:
        lead = model.objective_at(start) - model.objective_at(np.asarray(answer.values))
        if model.sign * lead >= 0:
            return answer
    return replace(answer, values=start)


@lru_cache(maxsize=8)
def _answer_of(source: Source, text: str, name: str, seconds: float) -> dict[str, float] | None:
    from .starts import answer_of

    made = built(source, text, name)
    return answer_of(made.derivation.original if made.derivation else made.model, seconds)


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return math.fsum((process_time(), children.ru_utime, children.ru_stime))
