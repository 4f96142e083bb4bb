"""The travelling salesman problem: four compact formulations, and one with lazy constraints."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import permutations
from math import dist
from random import Random
from typing import Any

import pyomo.environ as pyo

import formbench as fb

IN_USE = 1e-6
"""An arc with a larger value is in the support of a point."""
VIOLATED = 0.01
"""A constraint that is violated by less is not worth adding."""


@dataclass(frozen=True)
class Cities:
    distance: list[list[int]]

    @property
    def arcs(self) -> list[tuple[int, int]]:
        return list(permutations(range(len(self.distance)), 2))


def generate(rng: Random, n: int = 8) -> fb.Planted[Cities]:
    points = [(100 * rng.random(), 100 * rng.random()) for _ in range(n)]
    cities = Cities([[round(dist(p, q)) for q in points] for p in points])
    return fb.Planted(cities, {"x": {(i, j): int(j == (i + 1) % n) for i, j in cities.arcs}})


def evaluate(cities: Cities, solution: fb.Solution) -> int:
    used = [arc for arc, value in solution["x"].items() if value]
    after, tour = dict(used), [0]
    while (city := after.get(tour[-1], 0)) not in tour:
        tour.append(city)
    if not len(tour) == len(after) == len(used) == len(cities.distance) or city != 0:
        raise fb.Infeasible(f"the arcs {used} are not one tour")
    return sum(cities.distance[i][j] for i, j in used)


tsp = fb.Problem(
    "tsp",
    description="Visit every city once on the shortest round trip.",
    instance=Cities,
    generate=generate,
    variables=lambda cities: {"x": fb.Variable(cities.arcs)},
    evaluate=evaluate,
    small=lambda rng: [generate(rng, n) for n in (2, 3, 4)],  # two subtours need four cities
)


def assignment(cities: Cities) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.cities = pyo.Set(initialize=range(len(cities.distance)))
    m.x = pyo.Var(cities.arcs, domain=pyo.Binary)
    m.leave = pyo.Constraint(m.cities, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.enter = pyo.Constraint(m.cities, rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.length = pyo.Objective(expr=sum(cities.distance[i][j] * m.x[i, j] for i, j in m.x))
    return m


@tsp.formulation("mtz", subtours="mtz")
def miller_tucker_zemlin(cities: Cities) -> pyo.ConcreteModel:
    """Each city has a position, which rises along every arc that avoids city 0."""
    m, n = assignment(cities), len(cities.distance)
    m.position = pyo.Var(range(1, n), bounds=(1, n - 1))
    m.rises = pyo.Constraint(
        [arc for arc in cities.arcs if 0 not in arc],
        rule=lambda m, i, j: m.position[j] >= m.position[i] + 1 - (n - 1) * (1 - m.x[i, j]),
    )
    return m


@tsp.formulation("dl", subtours="dl")
def desrochers_laporte(cities: Cities) -> pyo.ConcreteModel:
    """The same positions, with each constraint lifted by the reverse arc."""
    m, n = miller_tucker_zemlin(cities), len(cities.distance)
    for i, j in m.rises:
        slack = (n - 1) * (1 - m.x[i, j]) - (n - 3) * m.x[j, i]
        m.rises[i, j] = m.position[j] >= m.position[i] + 1 - slack
    return m


@tsp.formulation("flow", subtours="flow")
def single_commodity_flow(cities: Cities) -> pyo.ConcreteModel:
    """City 0 sends one unit to every other city, along the arcs of the tour."""
    m, n = assignment(cities), len(cities.distance)
    m.flow = pyo.Var(cities.arcs, domain=pyo.NonNegativeReals)
    m.kept = pyo.Constraint(
        range(1, n), rule=lambda m, i: sum(m.flow[:, i]) - sum(m.flow[i, :]) == 1
    )
    m.on_tour = pyo.Constraint(
        cities.arcs, rule=lambda m, i, j: m.flow[i, j] <= (n - 1) * m.x[i, j]
    )
    return m


@tsp.formulation("multi-flow", subtours="multi-flow")
def multi_commodity_flow(cities: Cities) -> pyo.ConcreteModel:
    """City 0 sends a commodity of its own to every other city, along the arcs of the tour."""
    m, others = assignment(cities), range(1, len(cities.distance))
    m.flow = pyo.Var(cities.arcs, others, domain=pyo.NonNegativeReals)
    m.kept, m.on_tour = pyo.ConstraintList(), pyo.ConstraintList()
    for target in others:
        for i in others:
            kept = sum(m.flow[:, i, target]) - sum(m.flow[i, :, target])
            m.kept.add(kept == int(i == target))
        for i, j in cities.arcs:
            m.on_tour.add(m.flow[i, j, target] <= m.x[i, j])
    return m


def subtours(m: pyo.ConcreteModel, value: Callable[[Any], float]) -> Iterator[Any]:
    """Yield subtour elimination constraints that the point violates.

    Cities are joined along the arcs in use, the fullest first, and each new set is tested. That
    finds a violated constraint at every integer point that has one, and at most other points.
    A set and its complement give equivalent constraints, and the smaller has fewer nonzeros.
    """
    used = {arc: share for arc, x in m.x.items() if (share := value(x)) > IN_USE}
    component = {city: {city} for city in m.cities}
    for i, j in sorted(used, key=used.__getitem__, reverse=True):
        if j in component[i]:
            continue
        cities = component[i] | component[j]
        component |= dict.fromkeys(cities, cities)
        within = sum(share for arc, share in used.items() if cities.issuperset(arc))
        if len(cities) < len(m.cities) and within > len(cities) - 1 + VIOLATED:
            smaller = min(cities, set(m.cities) - cities, key=len)
            yield sum(m.x[arc] for arc in permutations(smaller, 2)) <= len(smaller) - 1


@tsp.formulation("dfj", subtours="dfj", lazy=subtours, cuts=subtours)
def dantzig_fulkerson_johnson(cities: Cities) -> pyo.ConcreteModel:
    """No proper subset of the cities contains a cycle. These constraints are lazy."""
    return assignment(cities)
