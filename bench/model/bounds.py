"""The bounds that a model's linear rows imply."""

import numpy as np

from .model import Floats, Model
from .rounding import EPSILON

_ROUNDS = 50


@np.errstate(over="ignore", invalid="ignore")
def implied_bounds(model: Model, rounds: int | None = None) -> tuple[Floats, Floats]:
    """Each row bounds each of its columns, given the bounds of the others; and so on, in rounds."""
    row, column, value = model.entries
    linear = ~np.isin(row, model.products.row)
    # Every side as a row of the form Σ a·x ≤ b.
    sides = np.concatenate([model.row_upper, -model.row_lower])
    row = np.concatenate([row[linear], row[linear] + len(model.row_lower)])
    column, value = np.tile(column[linear], 2), np.concatenate([value[linear], -value[linear]])
    row, column, value = (part[np.isfinite(sides[row])] for part in (row, column, value))
    lower, upper, up = model.lower.copy(), model.upper.copy(), value > 0
    lengths = np.bincount(row, minlength=len(sides))[row]
    for _ in range(rounds or _ROUNDS + min(len(lower), 10**6 // (len(row) + 1))):  # one per link
        least = value * np.where(up, lower[column], upper[column])
        open_ended = np.isinf(least)
        least[open_ended] = 0
        others = np.bincount(row, least, len(sides))[row] - least
        usable = np.bincount(row, open_ended, len(sides))[row] == open_ended
        limit = (sides[row] - others) / value
        # Whole numbers add up exactly. Any other sum is rounded outward, by its largest terms.
        size = np.bincount(row, abs(least), len(sides))[row] + abs(sides[row])
        exact = (np.bincount(row, least % 1, len(sides))[row] == 0) & (size < 2**53)
        exact &= (sides[row] % 1 == 0) & (value % 1 == 0) & (limit * 1024 % 1 == 0)
        limit += np.where(exact, 0, (lengths + 3) * EPSILON * size / value)
        margin = 1e-9 * np.maximum(1, abs(limit)) * np.sign(value)
        whole = np.where(up, np.floor(limit + margin), np.ceil(limit + margin))
        limit = np.where(model.integer[column], whole, limit)
        old = np.where(up, upper[column], lower[column])
        gain = usable & ((old - limit) * np.sign(value) > 1e-3 * np.maximum(1e-3, abs(limit)))
        if not gain.any() or (lower > upper).any():
            break
        np.minimum.at(upper, column[gain & up], limit[gain & up])
        np.maximum.at(lower, column[gain & ~up], limit[gain & ~up])
    return lower + 0.0, upper + 0.0


def objective_is_bounded(model: Model, lower: Floats, upper: Floats) -> bool:
    """Whether these bounds alone keep the objective from getting ever better."""
    cost, (row, i, j, _) = model.sign * model.cost, model.products
    factors = np.concatenate([i[row < 0], j[row < 0]])
    ends = lower[cost > 0], upper[cost < 0], lower[factors], upper[factors]
    return all(np.isfinite(end).all() for end in ends)
