"""A run: build, solve and judge one model, timing each step apart."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ...errors import BadSeparation, FormbenchError
from ...execution.task import Announce
from ...methods import NAMED, direct, method_in
from ...methods.context import LEAST_S, Context, UserCode
from ...problem.catalog import Source
from ...problem.functions import FunctionSource
from ...problem.instance_data import unpack
from ...problem.problem import DIRECT
from ...solvers import options
from ...solvers.base import Answer
from ...tolerances import SOLVER_INFINITY
from ...verify.answer import Evaluation, Judge
from ...verify.outcomes import FINISHED, Run
from ..file import FROM_THE_LP
from .models import Built, built
from .run import RunTask, packed, unpacked
from .warm_up import WarmUp

_NEARLY_ALL = 0.95
"""A method that ends before this share of its time has ended by itself."""
_PREVIOUS_S = 60
"""Solving the previous instance for its answer may take so long. It is not timed."""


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
    """These values come from the setup's solution file."""
    previous: str = ""
    """The text of the instance whose answer is the start."""
    method_code: FunctionSource | None = None
    """The function of the setup's method, if that is the user's own."""
    with_columns: bool = False
    reads_its_answer: ClassVar[bool] = False

    @property
    def seconds(self) -> float:
        return min(self.cap or math.inf, self.limits.time_limit)

    @property
    def _deriving_seconds(self) -> float:
        return self.seconds if self.limits.deadline else self.limits.build_seconds

    @property
    def _needs_the_object(self) -> bool:
        return super()._needs_the_object or self.method_code is not None

    def blank_run(self) -> Run:
        cap = self.seconds if self.seconds < self.limits.time_limit else None
        return super().blank_run().but(seed=self.seed, cap_s=cap, deadline_s=self.limits.deadline)

    def __call__(self, announce: Announce) -> Run:
        if self.version not in (None, version := WarmUp(self.setup)(announce)):
            raise FormbenchError(f"this worker's solver is version {version}, not {self.version}")
        made, run = self._build(announce, self.rebuild)
        try:
            return self._solved_and_judged(made, run.but(solver_version=version), announce)
        except BadSeparation as fault:
            if not fault.wrong:
                raise
            return run.blamed("formulation", str(fault))

    def _solved_and_judged(self, made: Built, run: Run, announce: Announce) -> Run:
        if (earlier := self.earlier) and earlier.model_digest == run.model_digest != "":
            same = {name: getattr(run, name) for name in ("build_s", "derive_s", "solver_version")}
            run = earlier.but(**same)
            if not run.claim:  # it was killed or refused, and the same model would be again
                return run
            answer = Answer(run.claim, run.values and unpacked(run.values))  # type: ignore[arg-type]
        else:
            run, answer = self._solve(made, run, announce)
        announce("verifying the answer", self.limits.build_seconds, run)
        return self._judged(run, made, answer)

    def _solve(self, made: Built, run: Run, announce: Announce) -> tuple[Run, Answer]:
        file, name = self._method_for(made)
        method = method_in(file)
        with ExitStack() as stack:
            user = self._user_code(made, run, announce, stack)
            context = Context(
                made.model,
                self.setup.solver,
                replace(self._settings, time_limit=self._seconds_for(made), seed=self.seed),
                run.but(method=name, handover_s=made.flatten_s),
                announce,
                self.limits.build_seconds,
                made.derivation,
                user,
                self.shuffle,
            )
            if self.setup.start and self.formulation != DIRECT:
                self._find_start(context, made)
            answer = method(context)
        return context.run.but(
            nodes=answer.nodes,
            iterations=answer.iterations,
            bound=answer.bound if abs(answer.bound or 0) < SOLVER_INFINITY else None,
            root_bound=answer.root_bound,
            claim=answer.claim,
            values=None if answer.values is None else packed(np.asarray(answer.values)),
        ), answer

    def _method_for(self, made: Built) -> tuple[str, str]:
        """Return the file of the method in `methods/`, and its name in the tables."""
        if self.formulation == DIRECT:
            return "direct", DIRECT
        if method := self.setup.method:
            return NAMED.get(method, "own"), method
        return ("separation", "separation") if made.model.separators else ("solver_call", "")

    def _seconds_for(self, made: Built) -> float:
        """Return the time for the warm start and the method. A deadline covers the recipe too."""
        deriving = (made.derive_s or 0) if self.limits.deadline else 0
        return max(self.seconds - deriving, min(self.seconds, LEAST_S))

    def _find_start(self, context: Context, made: Built) -> None:
        from ...methods import warm_start  # not above: it needs SciPy

        warm_start.find(context, from_the_lp=self.setup.start == FROM_THE_LP)

    def _user_code(self, made: Built, run: Run, announce: Announce, stack: ExitStack) -> UserCode:
        if self.formulation == DIRECT:
            problem = stack.enter_context(self.source.open()).problem
            return UserCode(search=direct.search_of(problem, unpack(problem, self.text)))
        values = self.start_values
        if self.previous:
            seconds = min(self.limits.time_limit, _PREVIOUS_S)
            announce("solving the previous instance", self.limits.build_seconds + seconds, run)
            values = _answer_of(self.source, self.previous, self.formulation, seconds)
        method = self.source.load(self.method_code) if self.method_code else None
        return UserCode(made.read, method, start_values=values)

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
                has_objective=self.formulation != DIRECT,
                from_a_file=self.reads_its_answer,
            )
            run = judge(run, answer)
        if run.status == "infeasible" and run.large_m_warning:
            return run.beyond_the_solver("the solver says infeasible, which cannot be trusted")
        if run.status == "unsupported":
            return run
        remarks = filter(None, [run.start_remark, run.large_m_warning, *made.skipped])
        if run.claim == "infeasible" and run.start_objective is not None:
            reason = "the solver says infeasible, but its warm start is a solution"
            return run.blamed("solver", reason)
        if run.status != "wrong":
            run = self._against_the_limits(run)
        return run.but(message="; ".join(filter(None, [run.message, *remarks])))

    def _stopped(self, run: Run) -> Run:
        """Return a run that timed out, with the limit or the cap that stopped it."""
        seconds = run.cap_s or self.limits.time_limit
        which, ours = options.limit_reached(self.setup.options, seconds, run.solve_s or 0)
        if ours and run.cap_s:
            return run.but(status="capped", message=f"stopped at the race's cap of {seconds:.3g} s")
        return run.but(message=f"stopped at {which}")

    def _against_the_limits(self, run: Run) -> Run:
        limit = self.limits.time_limit
        took = run.seconds
        if self.limits.measure.is_late(took):
            nothing = dict.fromkeys(("objective", "exact_objective", "solution"))
            return run.but(**nothing, status="timeout", message=f"late: it took {took:.3g} s")
        if run.status == "memout":
            return run.but(message="the solver ran out of memory")
        if run.status == "timeout" and self.method_code and took < _NEARLY_ALL * self.seconds:
            return run.but(message="the method ended without a proof of optimality")
        if run.status == "timeout":
            return self._stopped(run)
        if run.status in FINISHED and (run.solve_s or 0) > limit:
            return run.but(status="timeout", message=f"ended after the limit of {limit:g} s")
        return run


@lru_cache(maxsize=8)
def _answer_of(source: Source, text: str, name: str, seconds: float) -> dict[str, float] | None:
    from ...methods.warm_start import answer_of

    made = built(source, text, name)
    return answer_of(made.derivation.original if made.derivation else made.model, seconds)
