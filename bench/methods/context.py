"""What a method gets: the model, the time left, the solver, and a place to hand in solutions."""

import math
import resource
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from time import perf_counter, process_time
from typing import TYPE_CHECKING, Any

from ..errors import Infeasible
from ..execution.task import Announce
from ..judge.judging import objective_value_at
from ..judge.polishing import polished
from ..model.model import Floats, Model
from ..solvers.base import Answer, Settings
from ..solvers.logs import Trace
from ..solvers.options import Options
from ..solvers.quiet import SILENT
from ..verify.outcomes import Run
from .hand_over import HandOver

if TYPE_CHECKING:  # recipes need SciPy, whose import most workers can do without
    from ..model.io.libraries import ReadObject
    from ..problem.functions import UserFunction
    from ..reformulate.reformulation import Reformulation

SOLVING = "solving"
LEAST_S = 0.01
"""The solver gets this long even if the recipe and the warm start have taken all the time."""


@dataclass(frozen=True)
class UserCode:
    """The parts of the user's own code that some methods call."""

    read: "ReadObject | None" = None
    """The object that the model was read from."""
    method: "UserFunction | None" = None
    search: Callable[[], Iterator[Sequence[float] | None]] | None = None
    """The problem's direct search, with each solution as the values of the model's columns."""
    start_values: Mapping[str, float] | None = None
    """A warm start, by the names of the original's variables."""


@dataclass
class Context:
    model: Model
    solver: str
    settings: Settings
    """Its time limit is for the whole method."""
    run: Run
    """What has been measured so far."""
    announce: Announce
    untimed_s: float
    """The limit on each step that is not timed, such as the hand-over."""
    derivation: "Reformulation | None" = None
    user: UserCode = field(default_factory=UserCode)
    shuffle: bool = False
    """If it is true, the solver gets the rows and columns in an order that the seed decides."""
    best: Floats | None = None
    """The best solution that the judge has accepted."""
    bound: float | None = None
    """The best dual bound of the whole model."""
    trace: Trace = field(default_factory=list)
    _timed_since: float | None = None

    @property
    def spent(self) -> float:
        running = 0.0 if self._timed_since is None else perf_counter() - self._timed_since
        return (self.run.solve_s or 0) + running

    @property
    def left(self) -> float:
        return self.settings.time_limit - self.spent

    def record(self, **fields: Any) -> None:
        self.run = self.run.but(**fields)

    @contextmanager
    def timed(self, phase: str = SOLVING) -> Iterator[None]:
        """Count the block as solve time. The worker is killed if it overruns the time left."""
        self.announce(phase, max(self.left, LEAST_S), self.run)
        cpu_s, self._timed_since = _cpu_seconds(), perf_counter()
        try:
            yield
        finally:
            self.record(solve_s=self.spent, cpu_s=_cpu_seconds() - cpu_s)
            self._timed_since = None

    def hand_over(self, model: Model, settings: Settings) -> HandOver:
        order = settings.seed if self.shuffle else None
        call = HandOver(self.solver, model, settings, order)
        self.record(large_m_warning=call.large_m_warning or self.run.large_m_warning)
        return call

    def solve(
        self,
        model: Model,
        seconds: float,
        start: Floats | None = None,
        options: Options | None = None,
    ) -> Answer:
        """Solve a changed model inside a timed block, for so long or for the time that is left.

        The user's own options overrule `options`. Lazy constraints are ignored. The solver's counts
        are added to those of the run.
        """
        settings = replace(
            self.settings,
            time_limit=max(min(seconds, self.left), LEAST_S),
            options={**SILENT.get(self.solver, {}), **(options or {}), **self.settings.options},
            start=start,
            keeps_incumbents=bool(model.lazy),
        )
        call = self.hand_over(model, settings)
        call.run()
        answer = call.answer()
        self.record(
            nodes=(self.run.nodes or 0) + (answer.nodes or 0),
            iterations=(self.run.iterations or 0) + (answer.iterations or 0),
        )
        return answer

    def offer(self, values: Sequence[float] | Floats | None) -> bool:
        """Have the judge look at a point, and return whether it is the best solution so far.

        A solution that is as good as the best takes its place, so that a search can cross plateaus.
        """
        if values is None:
            return False
        try:
            x = polished(self.model, values)
        except Infeasible:
            return False
        is_better = self.best is None or self._beats(x, self.best)
        if self.best is None or not self._beats(self.best, x):
            self.best = x
        if is_better:
            self.trace.append((self.spent, self.bound, self.model.objective_at(x)))
        return is_better

    def _beats(self, x: Floats, other: Floats) -> bool:
        ours, theirs = (objective_value_at(self.model, point) for point in (x, other))
        return ours.beats(theirs, "max" if self.model.maximize else "min")

    def offer_bound(self, bound: float | None) -> None:
        """Keep a dual bound of the whole model, if it is the best so far."""
        if bound is None or not math.isfinite(bound):
            return
        if self.bound is None or self.model.sign * (bound - self.bound) > 0:
            self.bound = bound

    @property
    def is_solved(self) -> bool:
        """Return whether the bound meets the best solution, within the gap that is allowed."""
        if self.best is None or self.bound is None:
            return False
        objective = objective_value_at(self.model, self.best).widened(self.settings.gap)
        return self.model.sign * (float(objective.value) - self.bound) <= objective.slack

    def answer(self) -> Answer:
        """Return the best solution that was handed in. It is optimal only if the bound meets it."""
        self.record(trace=self.trace)
        claim = "optimal" if self.is_solved else "timeout"
        return Answer(claim, self.best, self.bound, self.run.nodes, self.run.iterations)  # type: ignore[arg-type]


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return math.fsum((process_time(), children.ru_utime, children.ru_stime))
