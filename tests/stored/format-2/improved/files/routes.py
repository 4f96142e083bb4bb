"""Vans deliver to shops and return to the depot, which is stop 0."""

from itertools import permutations
from math import dist
from random import Random

import pyomo.environ as pyo


def build(day=0, stops=10, capacity=32):
    rng, shops = Random(day), range(1, stops)
    place = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(stops)]
    order = {shop: rng.randint(4, 14) for shop in shops}
    km = {(i, j): round(dist(place[i], place[j])) for i, j in permutations(range(stops), 2)}

    m = pyo.ConcreteModel()
    m.drive = pyo.Var(list(km), domain=pyo.Binary)
    m.held = pyo.Var(shops, bounds=lambda m, i: (order[i], capacity))
    m.leave = pyo.Constraint(shops, rule=lambda m, i: sum(m.drive[i, :]) == 1)
    m.enter = pyo.Constraint(shops, rule=lambda m, j: sum(m.drive[:, j]) == 1)
    m.adds_up = pyo.Constraint(
        list(permutations(shops, 2)),
        rule=lambda m, i, j: m.held[j] >= m.held[i] + order[j] - capacity * (1 - m.drive[i, j]),
    )
    m.km = pyo.Objective(expr=sum(km[arc] * m.drive[arc] for arc in km))
    return m


model = build()
