"""Random ReLU networks as big-M models, with the Ms that interval arithmetic gives."""

from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from formbench.model.io.from_pyomo import from_pyomo
from formbench.model.model import Model


def relu_network(widths: list[int], radius: float, seed: int = 0) -> Model:
    """Maximise a signed sum of the last layer, over a box around a random input."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    centre = rng.random(widths[0]).round(2)
    low, high = centre - radius, centre + radius
    m.input = pyo.Var(range(widths[0]), bounds=lambda _, i: (low[i], high[i]))
    m.sum, m.out, m.on = pyo.VarList(), pyo.VarList(), pyo.VarList(domain=pyo.Binary)
    m.rows, values = pyo.ConstraintList(), list(m.input.values())
    for before, width in pairwise(widths):
        weights = rng.normal(0, (2 / before) ** 0.5, (width, before)).round(3)
        middle, reach = weights @ (low + high) / 2, abs(weights) @ (high - low) / 2
        low, high = (
            np.floor(1000 * (middle - reach)) / 1000,
            np.ceil(1000 * (middle + reach)) / 1000,
        )
        sums = [
            sum(float(w) * value for w, value in zip(row, values, strict=True)) for row in weights
        ]
        values = [
            _relu(m, *neuron) for neuron in zip(sums, low.tolist(), high.tolist(), strict=True)
        ]
        low, high = np.maximum(low, 0), np.maximum(high, 0)
    signs = rng.choice([-1, 1], len(values)).tolist()
    m.score = pyo.Objective(
        expr=sum(s * v for s, v in zip(signs, values, strict=True)), sense=pyo.maximize
    )
    return from_pyomo(m)


def _relu(m: pyo.ConcreteModel, weighted_sum: object, low: float, high: float) -> object:
    total, out, on = m.sum.add(), m.out.add(), m.on.add()
    total.bounds, out.bounds = (low, high), (0, max(high, 0))
    m.rows.add(total == weighted_sum)
    m.rows.add(out >= total)
    m.rows.add(out <= total - low * (1 - on))
    m.rows.add(out <= high * on)
    return out
