"""Make a solver's values into a point that holds, and solve models for the judge's own use."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import FormbenchError, Infeasible
from ..model.editing import fixed
from ..model.model import Floats, Model
from ..solvers.base import Answer, Settings
from ..solvers.call import solve
from .tolerance import STRICT, Price, missed, price_at

QUIET: dict[str, dict[str, Any]] = {
    "highs": {
        "output_flag": False,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_feasibility_tolerance": 1e-9,
        "primal_feasibility_tolerance": 1e-9,
    },
    "scip": {"display/verblevel": 0, "numerics/feastol": 1e-9},
}
_POLISH_S = 10.0


def polished(model: Model, values: Sequence[float] | Floats) -> Floats:
    """Round the integers. If a row is then missed, fix them and solve for the other columns.

    Raises Infeasible if no point with these integers holds.
    """
    raw = np.asarray(values, dtype=float)
    if not np.isfinite(raw).all():
        raise Infeasible("some of its values are not numbers")
    rounded = np.where(model.integer, raw.round(), raw) + 0.0
    if not missed(model, tidy := _tidy(model, rounded), STRICT):
        return tidy
    formulations = [tidy, rounded]
    if not model.integer.all() and not model.omitted:
        held = np.concatenate([np.flatnonzero(model.integer), _zeros(model, rounded)]).astype(int)
        settled = np.where(model.integer, rounded, 0.0)[held]
        rest = _ask(replace(fixed(model, held, settled), sos=()), _POLISH_S)
        if rest.values is not None:
            solved = np.array(rest.values, dtype=float)
            solved[held] = settled
            formulations = [_tidy(model, solved), solved, *formulations]
    for tolerance in ((STRICT,), ()):
        for x in formulations:
            if not missed(model, x, *tolerance):
                return x
    raise Infeasible(missed(model, rounded))


def _tidy(model: Model, x: Floats) -> Floats:
    """2.9999999999 becomes 3, and −1e-12 becomes 0."""
    short = x.round(6)
    near = abs(x - short) <= 1e-9 + 1e-13 * abs(x)
    x = np.where(near, short, x) + 0.0
    return np.where(model.integer, x, np.clip(x, model.lower, model.upper))


def _zeros(model: Model, x: Floats) -> list[int]:
    """In each ordered set, all but the neighbours with the largest values."""
    zeros: list[int] = []
    for sos in model.sos:
        members = list(sos.columns)
        start = np.convolve(abs(x[members]), np.ones(sos.level), "valid").argmax()
        zeros += members[:start] + members[start + sos.level :]
    return zeros


@dataclass(frozen=True)
class Found:
    """What a search has shown. A point is verified; that none is better is the solver's word."""

    x: Floats | None = None
    price: Price | None = None
    proven: bool = False
    """That the point is the best one or, without a point, that the model is infeasible."""
    unbounded: bool = False


def search(model: Model, seconds: float, *, second: bool = False, gap: float = 0.0) -> Found:
    """The model's best point. `second` asks another solver, or the same one in another way."""
    answer = _ask(model, seconds, second, gap)
    if answer.values is None:
        return Found(proven=answer.claim == "infeasible", unbounded=answer.claim == "unbounded")
    try:
        x = polished(model, answer.values)
    except Infeasible:
        return Found()
    price = price_at(model, x)
    proven = answer.claim == "optimal" and not gap and not leans(model, answer.values, price)
    return Found(x, price, proven)


def leans(model: Model, values: Sequence[float] | Floats, price: Price) -> bool:
    """Whether the solver's own objective was better than the polished one, thanks to tolerances."""
    claimed = price_at(model, np.asarray(values, dtype=float)).value
    unit = abs(np.concatenate([model.cost, model.products.value])).max()
    return model.sign * (price.value - claimed) > price.slack + 1e-3 * min(1, unit)


def _ask(model: Model, seconds: float, second: bool = False, gap: float = 0.0) -> Answer:
    only_scip = model.quadratic or bool(model.sos)
    name = "scip" if only_scip or second else "highs"
    options = QUIET[name] | ({"presolving/maxrounds": 0} if only_scip and second else {})
    with suppress(FormbenchError):  # a solver that gives up has shown nothing
        return solve(name, model, Settings(max(seconds, 0.01), gap=gap, options=options))
    return Answer("timeout")
