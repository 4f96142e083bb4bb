"""The least and the most that a sum can be in a model's linear rows, given one binary's value."""

import math
from dataclasses import replace

import numpy as np

from ..model.draft import Draft, Terms
from ..model.model import Model

_MAX_WORK = 2 * 10**7
"""Sums times the size of the LP. A limit on time would make the model depend on the machine."""


class Ranges:
    def __init__(self, draft: Draft, sums: int) -> None:
        from ..solvers.highs import loaded  # not above: the main process loads no solver

        self._columns = list(draft.columns)
        rows = [row for row in draft.rows if not row.terms.products]
        model = Model.of(replace(draft, rows=rows, objective=Terms(), maximize=False)).relaxed()
        self._lp = None
        if rows and sums * (model.nonzeros + len(model.lower)) <= _MAX_WORK:
            options = {"output_flag": False, "presolve": "off", "dual_feasibility_tolerance": 1e-10}
            self._lp = loaded(model, options)
        self.source = "the model's rows" if self._lp else "the variables' bounds"

    def of(self, g: dict[int, float], x: int, value: int) -> tuple[float, float]:
        minus_g = {j: -a for j, a in g.items()}
        low, high = self._least(g, x, value), -self._least(minus_g, x, value)
        return min(low, high), high

    def _least(self, g: dict[int, float], x: int, value: int) -> float:
        columns = self._columns
        least = sum(a * (columns[j].lower if a > 0 else columns[j].upper) for j, a in g.items())
        if lp := self._lp:
            places = np.array(list(g), dtype=np.int32)
            lp.changeColBounds(x, value, value)
            lp.changeColsCost(len(g), places, np.array(list(g.values())))
            lp.run()
            if lp.getModelStatus().name == "kOptimal":
                least = max(least, _rounded_down(lp.getObjectiveValue(), max(map(abs, g.values()))))
            lp.changeColsCost(len(g), places, np.zeros(len(g)))
            lp.changeColBounds(x, columns[x].lower, columns[x].upper)
        if all(columns[j].integer and a % 1 == 0 for j, a in g.items()):
            return float(math.ceil(least))
        return least


def _rounded_down(value: float, scale: float) -> float:
    """To a thousandth of the scale: a bound that is a hair from 0 would be a tiny coefficient."""
    digits = 3 - math.floor(math.log10(scale or 1))
    return round(math.floor(value * 10.0**digits + 1e-6) / 10.0**digits, digits)
