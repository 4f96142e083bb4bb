"""Round the LP's integers one after another, and solve it again after each."""

import math
from time import monotonic

import numpy as np

from ...errors import Infeasible
from ...judge.polishing import polished
from ...model.model import Floats, Model
from ...solvers.warm_lp import LpAnswer, WarmLp
from ...tolerances import INTEGRALITY
from ..bounding.relaxation import affordable_lps, warm_lp

_MAX_LPS = 200
_WORK_SHARE = 0.15
"""A solution is only worth having if it comes much sooner than the solver's."""


def diving_lp(model: Model) -> WarmLp:
    return warm_lp(model, _WORK_SHARE)


def dive(model: Model, lp: WarmLp | None = None, seconds: float = math.inf) -> Floats | None:
    """Return a solution that the judge accepts, if it finds one. It changes the LP's bounds.

    A recipe gives no `seconds`, since its result must not depend on the machine.
    """
    lp, end = lp or diving_lp(model), monotonic() + seconds
    lower, upper = model.lower.copy(), model.upper.copy()

    def solved_within(column: int, least: float, most: float) -> LpAnswer:
        lower[column], upper[column] = least, most
        lp.set_bounds(np.array([column]), np.array([least]), np.array([most]))
        return lp.solve(max(end - monotonic(), 0))

    answer = lp.solve(max(end - monotonic(), 0))
    for _ in range(min(_MAX_LPS, 1 + affordable_lps(model))):
        if answer.claim != "optimal":
            break
        fractional = model.integer & (abs(answer.x - answer.x.round()) > INTEGRALITY)
        if not fractional.any():
            return _judged(model, answer.x)
        column = int(np.where(fractional, answer.x % 1, 0).argmax())
        below, least, most = np.floor(answer.x[column]), lower[column], upper[column]
        answer = solved_within(column, below + 1, most)
        if answer.claim == "infeasible":
            answer = solved_within(column, least, below)
    return None


def _judged(model: Model, x: Floats) -> Floats | None:
    try:
        return polished(model, x)
    except Infeasible:
        return None
