"""One solve, with all that is the same for every adapter."""

from dataclasses import replace

from ..model.bounds import objective_is_bounded
from ..model.editing import scaled_up
from ..model.model import Floats, Model
from ..tolerances import OWN_SOLVES
from . import adapter
from .base import Answer, Settings
from .cutting_planes import solve_in_rounds
from .options import refuse_cutoffs, within


class SolverCall:
    """`load` is the hand-over, and `run` is what is timed."""

    def __init__(self, solver: str, model: Model, settings: Settings) -> None:
        refuse_cutoffs(settings.options)
        settings = replace(settings, options=within(settings.options, settings.time_limit))
        self._name, self._model, self._settings = solver, model, settings
        self.solver = adapter(solver)(scaled_up(model), settings)
        # File formats and solvers all read an empty range in their own way.
        ranges = (model.lower, model.upper), (model.row_lower, model.row_upper)
        self._empty = any((lower > upper + OWN_SOLVES).any() for lower, upper in ranges)

    def load(self) -> None:
        self.solver.require_support()
        if not self._empty:
            self.solver.load()
            if self._settings.start is not None:
                self.solver.start_from(self._settings.start)

    def run(self) -> None:
        if not self._empty:
            self.solver.run()

    def answer(self) -> Answer:
        """Return the answer.

        A model is called unbounded only once it is known to have a solution.
        """
        if self._empty:
            return Answer("infeasible", nodes=0, iterations=0)
        answer, model = self.solver.answer(), self._model
        if "unbounded" not in answer.claim:
            return answer
        if objective_is_bounded(model, model.lower, model.upper) and not model.omitted:
            return replace(answer, claim="infeasible", values=None, bound=None)
        if model.omitted:
            return answer
        any_point = replace(model.minimising(0), origin=None)
        second = _solve_once(self._name, any_point, self._settings)
        undecided = "infeasible" if second.claim == "infeasible" else "infeasible or unbounded"
        return Answer("unbounded" if second.values is not None else undecided, nodes=answer.nodes)  # type: ignore[arg-type]


def solve(solver: str, model: Model, settings: Settings) -> Answer:
    """Solve a model with all its lazy constraints. Cuts are left out, since they may be wrong."""

    def once(relaxation: Model, seconds: float, start: Floats | None) -> Answer:
        return _solve_once(solver, relaxation, replace(settings, time_limit=seconds, start=start))

    if not model.lazy:
        return _solve_once(solver, model, settings)
    return solve_in_rounds(once, replace(model, cuts=None), settings.time_limit, settings.start)


def _solve_once(solver: str, model: Model, settings: Settings) -> Answer:
    call = SolverCall(solver, model, settings)
    call.load()
    call.run()
    return call.answer()
