"""The bounds that a model's linear rows imply."""

import numpy as np

from .model import Floats, Model

_ROUNDS = 50


def implied_bounds(model: Model) -> tuple[Floats, Floats]:
    """Each row bounds each of its columns, given the bounds of the others; and so on, in rounds."""
    row, column, value = model.entries
    linear = ~np.isin(row, model.products.row)
    # Every side as a row of the form Σ a·x ≤ b.
    sides = np.concatenate([model.row_upper, -model.row_lower])
    row = np.concatenate([row[linear], row[linear] + len(model.row_lower)])
    column, value = np.tile(column[linear], 2), np.concatenate([value[linear], -value[linear]])
    row, column, value = (part[np.isfinite(sides[row])] for part in (row, column, value))
    lower, upper, up = model.lower.copy(), model.upper.copy(), value > 0
    for _ in range(_ROUNDS + min(len(lower), 10**7 // (len(row) + 1))):  # chains take one each
        least = value * np.where(up, lower[column], upper[column])
        open_ended = np.isinf(least)
        least[open_ended] = 0
        others = np.bincount(row, least, len(sides))[row] - least
        usable = np.bincount(row, open_ended, len(sides))[row] == open_ended
        limit = (sides[row] - others) / value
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
