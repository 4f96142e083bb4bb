"""Turn a model into a pure integer model for CP-SAT, if that provably keeps it the same."""

from dataclasses import replace

import numpy as np

from ..errors import Unsupported
from ..model.bounds import implied_bounds
from ..model.model import Entries, Floats, Model
from ..structure.integrality import grid_places
from ..structure.products import written_products
from ..tolerances import SUM_ROUNDING, WHOLE_MARGIN

LARGEST = 2.0**50
"""No scaled value or row sum may exceed this. Larger floats do not hold integers safely."""


def on_a_grid(model: Model) -> tuple[Model, Floats]:
    """Return a model with finite bounds whose columns, divided by the factors, are those of
    `model`.
    """
    scale = 10 ** _places(model)
    factors = np.where(model.integer, 1.0, scale)
    lower, upper = _box(model)
    row, column, value = model.entries
    of_row = np.ones(len(model.row_lower))
    of_row[row[~model.integer[column]]] = scale
    grid = replace(
        model,
        lower=np.ceil(lower * factors - WHOLE_MARGIN),
        upper=np.floor(upper * factors + WHOLE_MARGIN),
        integer=np.ones_like(model.integer),
        cost=model.cost / factors,
        row_lower=_tidy(model.row_lower * of_row),
        row_upper=_tidy(model.row_upper * of_row),
        entries=Entries(row, column, _tidy(value * of_row[row] / factors[column])),
    )
    reach = np.maximum(abs(grid.lower), abs(grid.upper))
    if max(reach.max(), (abs(grid.entries.value) * reach[column]).max(initial=0)) > LARGEST:
        raise Unsupported("scaled to integers, the model's values are too large for CP-SAT")
    return grid, factors


def _places(model: Model) -> int:
    if model.integer.all():
        return 0
    draft = model.draft()
    for helper in written_products(draft):  # a product of integers is an integer
        if all(draft.columns[j].integer for j in helper.value.factors()):
            draft.columns[helper.column].integer = True
    continuous = [j for j, column in enumerate(draft.columns) if not column.integer]
    if (places := grid_places(draft, continuous)) is None:
        raise Unsupported(
            "CP-SAT has no continuous variables, and no decimal grid is certain to hold the optimum"
        )
    return places


def _box(model: Model) -> tuple[Floats, Floats]:
    """Return the model's own bounds where they are finite, and else ones that no vertex passes."""
    implied = implied_bounds(model)
    lower, upper = (
        np.where(np.isfinite(given), given, derived)
        for given, derived in zip((model.lower, model.upper), implied, strict=True)
    )
    if (endless := model.integer & np.isinf(upper - lower)).any():
        name = model.columns.names[endless.argmax()]
        raise Unsupported(f"CP-SAT needs bounds on {name}, and no row implies them")
    # In a unimodular system, a vertex is at most the sum of all right-hand sides and bounds.
    row, column, value = model.entries
    reach = np.maximum(*(np.nan_to_num(abs(end), posinf=0) for end in (lower, upper)))
    sides = np.maximum(
        *(np.nan_to_num(abs(s), posinf=0) for s in (model.row_lower, model.row_upper))
    )
    unit = np.full(len(sides), np.inf)
    np.minimum.at(unit, row[~model.integer[column]], abs(value[~model.integer[column]]))
    sums = sides + np.bincount(row, abs(value) * reach[column], len(sides))
    far = (sums / unit).sum() + reach.sum() + 1
    return np.where(np.isinf(lower), -far, lower), np.where(np.isinf(upper), far, upper)


def _tidy(numbers: Floats) -> Floats:
    return np.where(np.isclose(numbers, numbers.round(), SUM_ROUNDING, 0), numbers.round(), numbers)
