"""The one rule for a row, and the one for an objective.

Both follow the terms at the point in question. A whole number carries no error, so a big-M times
0 or 1 buys no tolerance, and neither does a penalty or a constant.
"""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..model.model import OBJECTIVE, Floats, Ints, Model
from ..problem.evaluation import Objective, show
from ..problem.problem import Sense

TOLERANCE = 1e-6
STRICT = 1e-11
"""What a point may miss a row by, and still be evidence against a formulation."""

_ROUNDING = 1e-14  # of floating-point sums


@dataclass(frozen=True, slots=True)
class Price:
    """An objective value, and how far from it the true one may be."""

    value: Objective
    slack: float = 0.0

    def __str__(self) -> str:
        return show(self.value)

    def beats(self, other: "Price", sense: Sense) -> bool:
        if sense == "none" or self.value == other.value:
            return False
        lead = other.value - self.value if sense == "min" else self.value - other.value
        return lead > self.slack + other.slack

    def differs(self, other: "Price") -> bool:
        return self.beats(other, "min") or self.beats(other, "max")

    def widened(self, relative: float, absolute: float = 0.0) -> "Price":
        """For a value that is only known to within a gap."""
        margin = relative / max(1 - relative, 1e-9) * abs(float(self.value)) + absolute
        return Price(self.value, self.slack + margin) if margin else self


def exact(value: Objective) -> Price:
    """For a value that no solver had a hand in."""
    whole = isinstance(value, Fraction) or value.is_integer()
    return Price(value, 0.0 if whole else 1e-12 * abs(float(value)))


def stated(value: float) -> Price:
    """For an optimum that a user wrote down: a decimal is taken to be rounded."""
    if float(value).is_integer():
        return Price(Fraction(int(value)))
    return Price(float(value), 0.5 * 10.0 ** int(Decimal(repr(value)).as_tuple().exponent))


def unpolished(value: float) -> Price:
    """For an objective stored in format 1, which was the solver's own unless it is whole."""
    return Price(value, 10 * TOLERANCE * max(1, abs(value)) if value % 1 else 0.0)


def bound(value: float) -> Price:
    """For a solver's bound, which some give only as a few digits in their log."""
    return Price(value, 1e-3 + 10 * TOLERANCE * abs(value))


def price_at(model: Model, x: Floats) -> Price:
    row, terms, unit, whole = _terms(model, x)
    terms, unit, whole = (part[row == OBJECTIVE] for part in (terms, unit, whole))
    inexact = np.where(whole, abs(terms) * (terms % 1 != 0), np.maximum(abs(terms), abs(unit)))
    value, slack = float(terms.sum() + model.offset), TOLERANCE * float(inexact.sum())
    size = float(abs(terms).sum() + abs(model.offset))
    if slack or value % 1 or size > 2**53:
        slack += _ROUNDING * size
    return Price(value + 0.0, slack)


def missed(model: Model, x: Floats, tolerance: float = TOLERANCE) -> str | None:
    """The first bound, row or ordered set that a point with whole integers breaks, in words."""
    outside = np.maximum(model.lower - x, x - model.upper) > tolerance * np.maximum(1, abs(x))
    if outside.any():
        j = int(outside.argmax())
        return f"{model.columns.names[j]} = {x[j]:.10g} is outside its bounds"
    if (rows := (excesses := excess(model, x, tolerance)).nonzero()[0]).size:
        return f"it violates row {model.rows.names[rows[0]]} by {excesses[rows[0]]:.3g}"
    for sos in model.sos:
        used = np.flatnonzero(abs(x[list(sos.columns)]) > tolerance)
        if used.size and used[-1] - used[0] >= sos.level:
            return f"it violates the ordered set {sos.name}"
    return None


def excess(model: Model, x: Floats, tolerance: float = TOLERANCE) -> Floats:
    """By how much the point misses each row; 0 where that is within the tolerance."""
    row, terms, _, whole = _terms(model, x)

    def by_row(values: Floats) -> Floats:
        return np.bincount(row + 1, values, len(model.row_lower) + 1)[1:].astype(float)

    activity, inexact = by_row(terms), terms * ~whole
    scale = np.maximum(by_row(inexact.clip(min=0)), -by_row(inexact.clip(max=0))).clip(min=1)
    miss = np.maximum(model.row_lower - activity, activity - model.row_upper)
    return np.where(miss > tolerance * scale + _ROUNDING * by_row(abs(terms)), miss, 0.0)


def _terms(model: Model, x: Floats) -> tuple[Ints, Floats, Floats, np.ndarray]:
    """For every term: its row, its value, its coefficient, and whether its variables are whole."""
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
