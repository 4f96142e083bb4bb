"""A user's model for `gate.py`: facility location, with ways to make it slower."""

from itertools import combinations, islice
from random import Random
from time import perf_counter
from typing import Any

import pyomo.environ as pyo

import formbench as fb

Data = dict[str, Any]


def generate(rng: Random, customers: int = 30) -> Data:
    return {
        "demand": [rng.randint(1, 9) for _ in range(customers)],
        "opening": [rng.randint(20, 40) for _ in range(20)],
        "distance": [[rng.randint(1, 50) for _ in range(customers)] for _ in range(20)],
    }


location = fb.Problem("location", generate=generate)


def sites(data: Data, backwards: bool = False, redundant: int = 0, slower: float = 1) -> Any:
    """`redundant` rows are added for each site, and the build takes `slower` times as long."""
    start, m = perf_counter(), pyo.ConcreteModel()
    places, customers = range(len(data["opening"])), range(len(data["demand"]))
    m.open = pyo.Var(places, domain=pyo.Binary)
    m.serve = pyo.Var(places, customers, bounds=(0, 1))
    m.served = pyo.Constraint(customers, rule=lambda m, j: sum(m.serve[:, j]) == 1)
    m.link = pyo.ConstraintList()
    for i in places[:: -1 if backwards else 1]:
        for j in customers:
            m.link.add(m.serve[i, j] <= m.open[i])
        for j, k in islice(combinations(customers, 2), redundant):
            m.link.add(m.serve[i, j] + m.serve[i, k] <= 2 * m.open[i])
    costs = (data["demand"][j] * data["distance"][i][j] * m.serve[i, j] for i, j in m.serve)
    m.cost = pyo.Objective(expr=sum(data["opening"][i] * m.open[i] for i in places) + sum(costs))
    end = start + slower * (perf_counter() - start)
    while perf_counter() < end:
        pass
    return m


@location.formulation("shipped")
def shipped(data: Data) -> Any:
    return sites(data)


location.formulation("redundant-{redundant}", redundant=[0, 5, 8, 11, 15, 20, 26, 34])(sites)
