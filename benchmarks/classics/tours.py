"""The travelling salesman, with an evaluation."""

from itertools import permutations
from math import dist
from random import Random
from typing import Any

import pyomo.environ as pyo

import formbench as fb


def generate(rng: Random, cities: int = 12) -> dict[str, Any]:
    points = [(100 * rng.random(), 100 * rng.random()) for _ in range(cities)]
    return {"distance": [[round(dist(p, q)) + 1 for q in points] for p in points]}


def arcs(data: dict[str, Any]) -> list[Any]:
    return list(permutations(range(len(data["distance"])), 2))


def evaluate(data: dict[str, Any], solution: fb.Solution) -> int:
    used = [arc for arc, value in solution["x"].items() if value]
    after, tour = dict(used), [0]
    while (city := after.get(tour[-1], 0)) not in tour:
        tour.append(city)
    if not len(tour) == len(after) == len(used) == len(data["distance"]) or city != 0:
        raise fb.Infeasible("the arcs are not one tour")
    return sum(data["distance"][i][j] for i, j in used)


tours = fb.Problem(
    "tours",
    generate=generate,
    evaluate=evaluate,
    variables=lambda data: {"x": fb.Variable(arcs(data))},
)


@tours.formulation("{rows}", rows=["mtz", "lifted"])
def positions(data: dict[str, Any], rows: str) -> Any:
    """A position for each city, in {rows} rows."""
    m, n = _assignment(data), len(data["distance"])
    lift = n - 3 if rows == "lifted" else 0
    m.place = pyo.Var(range(1, n), bounds=(1, n - 1))
    m.rises = pyo.Constraint(
        [arc for arc in m.x if 0 not in arc],
        rule=lambda m, i, j: (
            m.place[i] - m.place[j] + (n - 1) * m.x[i, j] + lift * m.x[j, i] <= n - 2
        ),
    )
    return m


@tours.formulation("flow")
def flow(data: dict[str, Any]) -> Any:
    """City 0 sends a unit to every other."""
    m, n = _assignment(data), len(data["distance"])
    m.flow = pyo.Var(list(m.x), domain=pyo.NonNegativeReals)
    m.kept = pyo.Constraint(
        range(1, n), rule=lambda m, i: sum(m.flow[:, i]) - sum(m.flow[i, :]) == 1
    )
    m.on_tour = pyo.Constraint(list(m.x), rule=lambda m, i, j: m.flow[i, j] <= (n - 1) * m.x[i, j])
    return m


def _assignment(data: dict[str, Any]) -> Any:
    m, cities = pyo.ConcreteModel(), range(len(data["distance"]))
    m.x = pyo.Var(arcs(data), domain=pyo.Binary)
    m.leave = pyo.Constraint(cities, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.enter = pyo.Constraint(cities, rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.length = pyo.Objective(expr=sum(data["distance"][i][j] * m.x[i, j] for i, j in m.x))
    return m
