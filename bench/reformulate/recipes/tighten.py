"""Shrink each big-M to what the bounds of the other variables in its row call for."""

import math

from ...model.bounds import implied_bounds
from ...model.draft import Draft
from ...model.model import Model
from ..recipe import Change, NotApplicable, Recipe, counted, named


def tighten(draft: Draft) -> Change:
    """In Σ a·x + M·y ≤ b, one value of the binary y may leave slack that no x can use up."""
    lower, upper = (bounds.tolist() for bounds in implied_bounds(Model.of(draft)))
    if any(low > high for low, high in zip(lower, upper, strict=True)):
        raise NotApplicable("the bounds show that the model is infeasible")
    changed, endless = [], []
    for row in draft.rows:
        if row.terms.products or len(halves := list(row.halves())) != 1:
            continue
        (factors, limit), sign = halves[0], 1 if row.upper < math.inf else -1
        free = {j: a for j, a in factors.items() if lower[j] < upper[j]}
        switches = [j for j in free if draft.columns[j].binary]
        most = {j: a * (upper[j] if a > 0 else lower[j]) for j, a in factors.items()}
        if math.isinf(total := sum(most.values())):
            endless += [draft.columns[j].group for j in most if switches and math.isinf(most[j])]
            continue
        # Whichever y takes its harmless value, the row must go slack by no more than it has to.
        need = _up(total - limit)
        loose = [j for j in switches if abs(free[j]) > need * (1 + 1e-6) + 1e-6]
        if need <= 0 or not loose:
            continue
        for j in loose:
            limit -= max(free[j] - need, 0) if free[j] > 0 else 0
            row.terms.linear[j] = sign * math.copysign(need, free[j])
        row.lower, row.upper = (-math.inf, limit) if sign > 0 else (-limit, math.inf)
        for j in factors:  # the bounds may have rested on the old row
            draft.columns[j].lower, draft.columns[j].upper = lower[j], upper[j]
        changed.append(row.group)
    if not changed:
        lack = f"; {named(endless)} has no bound, and no row implies one" * bool(endless)
        raise NotApplicable(f"the bounds allow no smaller big-M{lack}")
    rows = counted(len(changed), "row")
    return Change(f"The big-Ms in {rows} of {named(changed)} are shrunk to what the bounds need.")


def _up(value: float) -> float:
    """Without the noise of floating-point sums, and never less for it."""
    return math.ceil(value * 1e9 - 1e-3) / 1e9 if abs(value) < 1e6 else value


RECIPES = [Recipe("tighten", "big_m", tighten)]
