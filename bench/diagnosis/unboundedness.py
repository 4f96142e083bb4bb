"""Why a model is unbounded: a step that improves the objective, and that nothing limits."""

import math

from ..model.draft import Column, Draft, Row, Terms
from ..model.model import Model
from ..tolerances import OWN_SOLVES
from ..wording import abridged
from .finding import Finding
from .lp import relaxation

_MAX_LISTED = 8

Moves = dict[tuple[int, int], int]
"""It maps a column and a direction, 1 or −1, to a column of the LP."""


def ray(model: Model, seconds: float) -> Finding | None:
    """Return a finding with an unbounded ray, which an LP for the shortest such step gives."""
    if model.quadratic:
        return None
    lp, moves = _lp_for_step(model)
    if (x := relaxation(lp, seconds).x) is None:
        return None
    used = {place: x[k] for place, k in moves.items() if x[k] > OWN_SOLVES * x.max()}
    names, unit = model.columns.names, min(used.values())
    words = [
        f"`{names[j]}` {'up' if way > 0 else 'down'} by {size / unit:.4g}"
        for (j, way), size in used.items()
    ]
    return Finding(
        "unbounded",
        [],
        [names[j] for j, _ in used],
        "No row or bound stops this step from being repeated: "
        f"{', '.join(abridged(words, _MAX_LISTED))}.",
        f"Each such step improves the objective by {1 / unit:.4g}, so there is no best answer.",
        "Add the bound or the row that is missing, or check the signs of these costs and whether "
        "the model should minimise or maximise.",
    )


def _lp_for_step(model: Model) -> tuple[Model, Moves]:
    """Return the LP for an improving ray.

    The columns of constructs stay as they are, so that those go on holding.
    """
    draft, lp, moves, held = model.draft(), Draft(), Moves(), model.in_constructs
    for j, column in enumerate(draft.columns):
        for way, end in (1, column.upper), (-1, column.lower):
            if math.isinf(end) and j not in held:
                moves[j, way] = lp.add_column(Column(f"{j} {way}", "", 0, math.inf))
    for row in draft.rows:
        lower, upper = (end if math.isinf(end) else 0 for end in (row.lower, row.upper))
        lp.rows.append(Row(row.name, "", lower, _change_of(row.terms.linear, moves), upper))
    costs = {j: model.sign * cost for j, cost in draft.objective.linear.items()}
    lp.rows.append(Row("gain", "", -math.inf, _change_of(costs, moves), -1))
    lp.objective = Terms(dict.fromkeys(moves.values(), 1.0))
    return Model.of(lp), moves


def _change_of(terms: dict[int, float], moves: Moves) -> Terms:
    return Terms(
        {moves[j, way]: way * a for j, a in terms.items() for way in (1, -1) if (j, way) in moves}
    )
