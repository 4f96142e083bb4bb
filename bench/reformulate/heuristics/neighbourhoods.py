"""Solutions from small MIPs, in which most integers are fixed. They are limited by time."""

from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

import numpy as np

from ...errors import FormbenchError, Infeasible
from ...judge.polishing import polished
from ...model.disjunctive import with_choices
from ...model.editing import fixed, without_products
from ...model.model import Bools, Floats, Model
from ...solvers.base import Settings
from ...solvers.call import solve
from ...solvers.warm_lp import WarmLp
from ...tolerances import INTEGRALITY

_GAP = 0.005
"""The rest is not worth proving: the solver goes on from here."""
_MAX_NODES = 500
_LEAST_S = 0.01
_PRESOLVE_S_PER_NONZERO = 1e-5
"""HiGHS's presolve can take so long, and ignores the time limit. With less time it is left out."""
_BRIEFLY = {
    "highs": {"output_flag": False, "mip_max_nodes": _MAX_NODES},
    "scip": {"display/verblevel": 0, "limits/nodes": _MAX_NODES},
}


class Neighbourhoods:
    def __init__(self, model: Model, seconds: float, seed: int = 0) -> None:
        self._model, self._end, self._seed = model, monotonic() + seconds, seed

    def from_the_lp(self) -> Floats | None:
        """Fix the integer variables that are integral in the LP (RENS), or else fewer of them."""
        if (lp := self._lp()) is None:
            return None
        whole = self._model.integer & (abs(lp - lp.round()) <= INTEGRALITY)
        return self._first_solution(lp, iter([whole, whole & (lp.round() != 0)]))

    def repaired(self, x: Floats) -> Floats | None:
        """Keep the point's integers; failing that, those on which the LP agrees with it."""
        model = self._model
        near = np.clip(x, model.lower, model.upper)

        def kept() -> Iterator[Bools]:
            yield model.integer
            if (lp := self._lp()) is not None:
                agreed = model.integer & (abs(lp - near.round()) <= INTEGRALITY)
                yield from (agreed, agreed & (near.round() != 0))

        return self._first_solution(near, kept())

    def improved(self, x: Floats | None) -> Floats | None:
        """Return the best solution with nothing fixed, for the time that is left."""
        return self._solution(self._model, x)

    def _first_solution(self, x: Floats, choices: Iterator[Bools]) -> Floats | None:
        for kept in choices:
            solution = self._solution(fixed(self._model, np.flatnonzero(kept), x[kept].round()))
            if solution is not None:
                return solution
        return None

    def _lp(self) -> Floats | None:
        relaxation, left = without_products(self._model).relaxed(), self._end - monotonic()
        if left > _PRESOLVE_S_PER_NONZERO * relaxation.nonzeros:
            return self._answer(relaxation)
        with suppress(FormbenchError):
            claim, x, _ = WarmLp(relaxation).solve(max(left, 0))
            return x if claim == "optimal" else None
        return None

    def _solution(self, rest: Model, start: Floats | None = None) -> Floats | None:
        with suppress(Infeasible):
            if (values := self._answer(rest, start)) is not None:
                return polished(self._model, values)
        return None

    def _answer(self, model: Model, start: Floats | None = None) -> Floats | None:
        solver, left = (
            "scip" if model.quadratic or model.constructs else "highs",
            self._end - monotonic(),
        )
        if left < _LEAST_S:
            return None
        settings = Settings(
            left, self._seed, _GAP, _BRIEFLY[solver], None if model.constructs else start
        )
        with suppress(FormbenchError):  # a solver that gives up has found nothing
            values = solve(solver, with_choices(model), settings).values
            return None if values is None else np.asarray(values[: len(model.lower)], dtype=float)
        return None
