"""The one rule for a row, and the one for an objective.

Both follow the terms at the point in question. An integer carries no error, so a big-M times
0 or 1 buys no tolerance, and neither does a penalty or a constant.
"""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..model.model import OBJECTIVE, Floats, Ints, Model
from ..problem.evaluation import Objective, show
from ..problem.problem import Sense
from ..tolerances import (
    FEASIBILITY,
    FLOAT_NOISE,
    LARGEST_WHOLE,
    LOGGED_BOUND,
    OWN_SOLVES,
    SUM_ROUNDING,
)


@dataclass(frozen=True, slots=True)
class ObjectiveValue:
    """An objective value, and how far from it the true one may be."""

    value: Objective
    slack: float = 0.0

    def __str__(self) -> str:
        return show(self.value)

    def beats(self, other: "ObjectiveValue", sense: Sense) -> bool:
        if sense == "none" or self.value == other.value:
            return False
        lead = other.value - self.value if sense == "min" else self.value - other.value
        return lead > self.slack + other.slack

    def differs(self, other: "ObjectiveValue") -> bool:
        return self.beats(other, "min") or self.beats(other, "max")

    def widened(self, relative: float, absolute: float = 0.0) -> "ObjectiveValue":
        """Return the value with the slack of a relative and an absolute gap."""
        margin = relative / max(1 - relative, OWN_SOLVES) * abs(float(self.value)) + absolute
        return ObjectiveValue(self.value, self.slack + margin) if margin else self


def exact(value: Objective) -> ObjectiveValue:
    """Return the objective value for a value that no solver had a hand in."""
    whole = isinstance(value, Fraction) or value.is_integer()
    return ObjectiveValue(value, 0.0 if whole else FLOAT_NOISE * abs(float(value)))


def stated(value: float) -> ObjectiveValue:
    """Return an optimum that a user wrote down. A decimal is taken to be rounded."""
    if float(value).is_integer():
        return ObjectiveValue(Fraction(int(value)))
    return ObjectiveValue(float(value), 0.5 * 10.0 ** int(Decimal(repr(value)).as_tuple().exponent))


def unpolished(value: float) -> ObjectiveValue:
    """Return an objective of format 1, which was the solver's own unless it is an integer."""
    return ObjectiveValue(value, 10 * FEASIBILITY * max(1, abs(value)) if value % 1 else 0.0)


def bound(value: float) -> ObjectiveValue:
    """Return a solver's dual bound, with slack since some log only a few digits."""
    return ObjectiveValue(value, LOGGED_BOUND + 10 * FEASIBILITY * abs(value))


def objective_value_at(model: Model, x: Floats) -> ObjectiveValue:
    row, terms, unit, whole = _terms(model, x)
    terms, unit, whole = (part[row == OBJECTIVE] for part in (terms, unit, whole))
    inexact = np.where(whole, abs(terms), np.maximum(abs(terms), abs(unit)))
    inexact[whole & (terms % 1 == 0)] = 0
    value, slack = float(terms.sum() + model.offset), FEASIBILITY * float(inexact.sum())
    size = float(abs(terms).sum() + abs(model.offset))
    if slack or value % 1 or size > LARGEST_WHOLE:
        slack += SUM_ROUNDING * size
    return ObjectiveValue(value + 0.0, slack)


def violation(model: Model, x: Floats, tolerance: float = FEASIBILITY) -> str | None:
    """Describe the first bound, row or construct that an integer point violates."""
    outside = np.maximum(model.lower - x, x - model.upper) > tolerance * np.maximum(1, abs(x))
    if outside.any():
        j = int(outside.argmax())
        return f"{model.columns.names[j]} = {x[j]:.10g} is outside its bounds"
    excesses = excess(model, x, tolerance)
    for row in np.flatnonzero(excesses)[:1].tolist():
        return f"it violates row {model.rows.names[row]} by {excesses[row]:.3g}"
    point = x.tolist() if model.constructs else []
    for construct in model.constructs:
        if construct.violation(point) > tolerance:
            return f"it violates the {construct.kind} {construct.name}"
    return _lazy_violation(model, x)


def _lazy_violation(model: Model, x: Floats) -> str | None:
    """Ask the lazy constraints about a point. If it is a solution, no cut may exclude it."""
    if model.lazy and (broken := model.lazy(x)):
        return f"it violates the lazy constraint {model.lazy.text_of(broken[0])}"
    for separator in model.separators:
        separator.require_kept(x)
    return None


def excess(model: Model, x: Floats, tolerance: float = FEASIBILITY) -> Floats:
    """Return by how much the point misses each row; 0 where that is within the tolerance."""
    row, terms, _, whole = _terms(model, x)

    def by_row(values: Floats) -> Floats:
        return np.bincount(row + 1, values, len(model.row_lower) + 1)[1:].astype(float)

    activity, inexact = by_row(terms), np.where(whole, 0, terms)
    scale = np.maximum(by_row(inexact.clip(min=0)), -by_row(inexact.clip(max=0))).clip(min=1)
    miss = np.maximum(model.row_lower - activity, activity - model.row_upper)
    return np.where(miss > tolerance * scale + SUM_ROUNDING * by_row(abs(terms)), miss, 0.0)


def _terms(model: Model, x: Floats) -> tuple[Ints, Floats, Floats, np.ndarray]:
    """Return each term's row, value and coefficient, and whether its variables are integral."""
    whole, (row, column, value) = x % 1 == 0, model.entries
    parts = [(np.full(len(x), OBJECTIVE), model.cost * x, model.cost, whole)]
    parts.append((row, value * x[column], value, whole[column]))
    if model.quadratic:
        row, i, j, value = model.products
        parts.append((row, value * x[i] * x[j], value, whole[i] & whole[j]))
    if model.origin and (others := model.origin.nonlinear):
        values, rows = model.origin.nonlinear_at(x), np.array([r for r, _ in others])
        parts.append((rows, values, values, np.zeros(len(rows), dtype=bool)))
    rows, terms, units, wholes = map(np.concatenate, zip(*parts, strict=True))
    return rows, terms, units, wholes
