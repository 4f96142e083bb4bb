"""Diagnose a model, given how a solve of it went."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic

from ...diagnosis.finding import Solve, Summary
from ...execution.task import Announce
from ...problem.catalog import Source
from ...solvers import logs
from ...verify.outcomes import FINISHED, STOPPED, Run
from ..file import Limits, plain
from .models import built
from .run import RunTask
from .warm_up import WarmUp


@dataclass(frozen=True)
class DiagnoseTask:
    source: Source
    text: str
    formulation: str
    limits: Limits
    solve: Solve
    answers: tuple[float, ...]
    seconds: float
    process: str = WarmUp(plain("highs")).process

    @classmethod
    def after(
        cls, task: RunTask, run: Run, runs: Sequence[Run], log: str, seconds: float
    ) -> "DiagnoseTask":
        """Return the task that follows a run.

        `run` is the task's own, and any of `runs` may have the best answer.
        """
        solver = task.setup.solver
        outcome = "unbounded" if run.claim == "unbounded" else run.status
        trace = logs.trace(solver, log)
        if trace and run.solve_s:
            trace.append((max(run.solve_s, trace[-1][0]), run.bound, run.objective))
        solve = Solve(
            solver,
            outcome,
            run.solve_s or 0,
            run.message,
            run.nodes,
            run.bound,
            *logs.milestones(solver, log),
            trace,
            run.root_bound,
        )
        answers = (r.objective for r in runs if r.status in (*FINISHED, *STOPPED))
        return cls(
            task.source,
            task.text,
            task.formulation,
            task.limits,
            solve,
            tuple(a for a in answers if a is not None),
            seconds,
        )

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> Summary:
        """Return the diagnosis.

        If it is stopped, the last summary that it announced is its result.
        """
        from ...diagnosis.summary import summaries

        announce("building the model", self.limits.build_seconds)
        model, end = (
            built(self.source, self.text, self.formulation).model,
            monotonic() + self.seconds,
        )
        best = (max if model.maximize else min)(self.answers, default=None)
        for summary in summaries(model, self.solve, best, self.seconds):
            announce("looking for structure", max(end - monotonic(), 0.01), summary)
            if monotonic() > end:
                break
        return summary
