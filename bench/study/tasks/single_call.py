"""The run of a call of `solve`, whose time limit covers everything that the call does."""

import math
from dataclasses import dataclass, replace
from time import monotonic

from ...execution.alarms import Overdue, interrupted_after
from ...execution.task import Announce, Outcome
from ...methods.context import Context
from ...solvers.base import Answer
from ...verify.outcomes import Run
from .models import Built, built
from .solve import SolveTask

_LEAST_SOLVING_S = 1.0
"""The solver gets this long, or a shorter limit in full, however long the reading has taken."""
_VERIFYING_S_PER_ENTRY = 6e-7
"""This is kept for handing the model over and verifying the answer, per entry of its size."""
_RECIPE_SHARE = 0.5
"""A recipe that needs more than this share of the time left is skipped."""
_LEAST_RECIPE_S = 1.5
"""The first recipe in a worker imports SciPy."""


@dataclass(frozen=True, eq=False)
class SingleCallTask(SolveTask):
    ends_at: float = math.inf
    """The call should return by this time of the monotonic clock, which all processes share."""

    def __call__(self, announce: Announce) -> Run:
        original = self._original_if_the_recipe_is_too_slow(announce)
        if original is None:
            return super().__call__(announce)
        plain = replace(self, candidate=replace(self.candidate, formulation=original))
        run, recipe = plain(announce), self.formulation.removeprefix(f"{original}+")
        remark = f"the recipe {recipe} was skipped, since it needs over half of the time limit"
        return run.but(message="; ".join(filter(None, [run.message, remark])))

    def _original_if_the_recipe_is_too_slow(self, announce: Announce) -> str | None:
        """Derive the variant, which the worker then keeps, unless that takes too long."""
        if "+" not in self.formulation:
            return None
        from ...reformulate import chains, gdp
        from ...reformulate.variants import S_PER_NONZERO

        with self.source.open() as entry:
            declared, recipe = entry.lineage(self.formulation)
        if not recipe or chains.steps_of(recipe)[0] in gdp.WAYS:
            return None
        announce("building the model", self.limits.build_seconds)
        with_object = self._needs_the_object
        original = built(self.source, self.text, declared.name, with_object=with_object)
        seconds = max(_RECIPE_SHARE * (self.ends_at - monotonic()), _LEAST_RECIPE_S)
        if S_PER_NONZERO * original.model.nonzeros > seconds:
            return declared.name
        announce("applying the recipe", min(2 * seconds, self.limits.build_seconds))
        try:
            with interrupted_after(seconds):
                built(self.source, self.text, self.formulation, with_object=with_object)
        except Overdue:
            return declared.name
        return None

    def _seconds_for(self, made: Built) -> float:
        left = self.ends_at - monotonic() - _VERIFYING_S_PER_ENTRY * made.size
        return min(self.seconds, max(left, _LEAST_SOLVING_S))

    def _find_start(self, context: Context, made: Built) -> None:
        """Verify the warm start at once, so that it is the answer if the solver is killed."""
        super()._find_start(context, made)
        if context.best is not None:
            context.announce("verifying the warm start", self.limits.build_seconds, context.run)
            context.run = self._judged(context.run, made, Answer("timeout", context.best))

    def result(self, outcome: Outcome) -> Run:
        run, so_far = super().result(outcome), outcome.value
        was_killed = outcome.failure and outcome.failure.status == "timeout"
        if was_killed and so_far and so_far.solution is not None:
            return run.but(objective=so_far.objective, exact_objective=so_far.exact_objective)
        return run.but(solution=None, columns=None) if outcome.failure else run
