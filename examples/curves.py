"""Transport with economies of scale. Each cost is a curve, written with a big-M for each piece."""

from itertools import product
from random import Random

import pyomo.environ as pyo

PLACES = range(3)
SUPPLY, DEMAND, BIG = 96, 64, 10_000


def build(pieces, day):
    rng, routes, width = Random(day), list(product(PLACES, PLACES)), DEMAND / pieces
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(routes, bounds=(0, DEMAND))
    m.cost = pyo.Var(routes, domain=pyo.NonNegativeReals)
    m.on_piece = pyo.Var(routes, range(pieces), domain=pyo.Binary)
    m.total = pyo.Objective(expr=sum(m.cost.values()))
    supply = [rng.randint(SUPPLY // 2, SUPPLY) for _ in PLACES]
    demand = min(sum(supply) // len(PLACES), DEMAND)
    m.supply = pyo.Constraint(PLACES, rule=lambda m, i: sum(m.flow[i, :]) <= supply[i])
    m.demand = pyo.Constraint(PLACES, rule=lambda m, j: sum(m.flow[:, j]) == demand)
    m.one_piece = pyo.Constraint(routes, rule=lambda m, i, j: sum(m.on_piece[i, j, :]) == 1)
    m.curve = pyo.ConstraintList()
    for route in routes:
        slopes = sorted((rng.randint(1, 40) for _ in range(pieces)), reverse=True)
        for piece, slope in enumerate(slopes):
            left, height = piece * width, sum(slopes[:piece]) * width
            elsewhere = BIG * (1 - m.on_piece[route, piece])
            m.curve.add(m.flow[route] >= left - elsewhere)
            m.curve.add(m.flow[route] <= left + width + elsewhere)
            m.curve.add(m.cost[route] >= height + slope * (m.flow[route] - left) - elsewhere)
    return m
