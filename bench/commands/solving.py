"""The runs of one call of `solve`, within one time limit for the whole call."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from time import monotonic
from typing import Any

from ..errors import FormbenchError
from ..execution.task import Outcome
from ..problem.catalog import Source
from ..problem.functions import FunctionSource
from ..problem.problem import DIRECT
from ..study.file import Candidate, Limits, SolverSetup, validated
from ..study.tasks.single_call import SingleCallTask
from ..study.tasks.warm_up import WarmUp
from ..verify.outcomes import Run
from .challenge import Challenged, challenged

GIVEN_VALUES = "the given values"
"""The `start` of a solver setup whose warm start comes with the task."""
DEFAULT_SOLVER, _MOST_GENERAL_SOLVER = "highs", "scip"


@dataclass(frozen=True)
class Request:
    """How the user wants a model solved."""

    solver: str | None
    limits: Limits
    options: dict[str, Any] = field(default_factory=dict)
    ends_at: float = math.inf
    """The call should return by this time of the monotonic clock."""
    start: str | None = None
    start_values: Mapping[str, float] | None = None
    method: str | None = None
    method_code: FunctionSource | None = None
    make_task: Callable[..., SingleCallTask] = SingleCallTask


@dataclass(frozen=True)
class Subject:
    """An instance of a problem, and the workers that can solve it."""

    source: Source
    instance: str
    text: str
    execute: Callable[[Any], Outcome]

    def run(self, request: Request, formulation: str, solver: str) -> Run:
        setup = _setup(request, solver)
        if failure := self.execute(WarmUp(setup)).failure:
            raise FormbenchError(f"solver {setup.name}: {failure.message}")
        task = request.make_task(
            *(self.source, self.instance, self.text, Candidate(formulation, setup)),
            request.limits,
            start_values=request.start_values,
            method_code=request.method_code,
            ends_at=request.ends_at,
            with_columns=solver != DIRECT,
        )
        return task.result(self.execute(task))

    def solve(self, request: Request, formulation: str, solver: str | None) -> tuple[Run, str]:
        """Return the judged run, and the recipe on which its optimality rests, if any."""
        run = self.run(request, formulation, solver or DEFAULT_SOLVER)
        if solver is None and not request.options and run.status == "unsupported":
            run = self.run(request, formulation, _MOST_GENERAL_SOLVER)
        original, recipe = self._without_recipe(run.formulation)
        outcome = Challenged(run, rests_on_recipe=False)
        if recipe:
            solve_original = partial(self._solve_original, request, original, run.solver)
            with self.source.open() as entry:
                sense = entry.problem.sense
            limit, left = request.limits.time_limit, request.ends_at - monotonic()
            outcome = challenged(run, recipe, sense, limit, left, solve_original)
        return outcome.run, recipe if outcome.rests_on_recipe else ""

    def _solve_original(
        self,
        request: Request,
        name: str,
        solver: str,
        seconds: float,
        start: Mapping[str, float] | None,
    ) -> Run:
        """Solve without the options and the method, which were chosen for the variant."""
        limits = request.limits.model_copy(update={"time_limit": seconds})
        plain = Request(solver, limits, ends_at=monotonic() + seconds)
        if start is not None:
            plain = replace(plain, start=GIVEN_VALUES, start_values=start)
        run = self.run(plain, name, solver)
        if run.status == "unsupported" and solver != _MOST_GENERAL_SOLVER:
            return self.run(plain, name, _MOST_GENERAL_SOLVER)
        return run

    def _without_recipe(self, name: str) -> tuple[str, str]:
        """Return a variant's original and its recipe. A way to write disjunctions is no recipe."""
        if name == DIRECT:
            return name, ""
        with self.source.open() as entry:
            declared, recipe = entry.lineage(name)
        if not recipe:
            return name, ""
        from ..reformulate import gdp

        way, _, rest = recipe.partition("+")
        return (f"{declared.name}+{way}", rest) if way in gdp.WAYS else (declared.name, recipe)


def _setup(request: Request, solver: str) -> SolverSetup:
    if solver == DIRECT:
        return validated(SolverSetup, {"solver": DIRECT})
    given = {"options": request.options, "start": request.start, "method": request.method}
    return validated(SolverSetup, {"solver": solver, **given})
