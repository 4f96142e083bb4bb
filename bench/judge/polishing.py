"""Make a solver's values into a point that holds, and solve models for the judge's own use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import Infeasible
from ..model.editing import fixed, with_relations
from ..model.model import Floats, Model
from ..solvers.quiet import solve_quietly
from ..tolerances import FEASIBILITY, OWN_SOLVES, STRICT, SUM_ROUNDING, TOLERANCE_GAIN
from .judging import ObjectiveValue, objective_value_at, violation

_POLISH_S = 10.0
_SHORT_DECIMALS = 6


def polished(model: Model, values: Sequence[float] | Floats) -> Floats:
    """Round the integers. If a row is then missed, fix them and solve for the other columns.

    Raises Infeasible if no point with these integers holds.
    """
    raw = np.asarray(values, dtype=float)
    if not np.isfinite(raw).all():
        raise Infeasible("some of its values are not numbers")
    rounded = np.where(model.integer, raw.round(), raw) + 0.0
    tidy = _tidy(model, rounded)
    if not violation(model, tidy, STRICT):
        return tidy
    points = [*_solved_again(model, rounded), tidy, rounded]
    for tolerance in STRICT, FEASIBILITY:
        for x in points:
            if not violation(model, x, tolerance):
                return x
    raise Infeasible(violation(model, rounded))


def _tidy(model: Model, x: Floats) -> Floats:
    """Return the point with noise removed: 2.9999999999 becomes 3, and a hair below 0 becomes 0."""
    short = x.round(_SHORT_DECIMALS)
    near = abs(x - short) <= OWN_SOLVES + 10 * SUM_ROUNDING * abs(x)
    x = np.where(near, short, x) + 0.0
    return np.where(model.integer, x, np.clip(x, model.lower, model.upper))


def _solved_again(model: Model, x: Floats) -> list[Floats]:
    """Return the best point with these integers and these pieces of constructs: tidied, and as it
    is.
    """
    if model.integer.all() or model.omitted:
        return []
    columns, values = np.flatnonzero(model.integer), x[model.integer]
    point = x.tolist()
    pieces = [relation for one in model.constructs for relation in one.piece_near(point)]
    linear = with_relations(replace(model, constructs=()), pieces)
    rest = solve_quietly(fixed(linear, columns, values), _POLISH_S)
    if rest.values is None:
        return []
    solved = np.array(rest.values, dtype=float)
    solved[columns] = values
    return [_tidy(model, solved), solved]


@dataclass(frozen=True)
class BestPoint:
    """What a solve has shown. A point is verified; that none is better is the solver's word."""

    x: Floats | None = None
    objective: ObjectiveValue | None = None
    proven: bool = False
    """It is true if the point is proved optimal or, without a point, the model is proved
    infeasible.
    """
    unbounded: bool = False


def best_point(
    model: Model, seconds: float, *, second: bool = False, gap: float = 0.0
) -> BestPoint:
    """Solve a model, and verify the point.

    `second` asks another solver, or the same one in another way.
    """
    answer = solve_quietly(model, seconds, second, gap)
    if answer.values is None:
        return BestPoint(proven=answer.claim == "infeasible", unbounded=answer.claim == "unbounded")
    try:
        x = polished(model, answer.values)
    except Infeasible:
        return BestPoint()
    objective = objective_value_at(model, x)
    proven = answer.claim == "optimal" and not gap
    return BestPoint(
        x, objective, proven and not gains_from_tolerances(model, answer.values, objective)
    )


def gains_from_tolerances(
    model: Model, values: Sequence[float] | Floats, objective: ObjectiveValue
) -> bool:
    """Return whether the solver's own objective was better than the polished one."""
    claimed = objective_value_at(model, np.asarray(values, dtype=float)).value
    largest_cost = abs(np.concatenate([model.cost, model.products.value])).max()
    allowed = objective.slack + TOLERANCE_GAIN * min(1, largest_cost)
    return bool(model.sign * (objective.value - claimed) > allowed)
