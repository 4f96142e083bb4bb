"""Tiny tours with lazy subtour elimination constraints, and their optima by enumeration."""

from itertools import pairwise, permutations
from random import Random

import pyomo.environ as pyo


def distances(day, n=7):
    """The cities lie in two clusters, so that the assignment alone has subtours."""
    rng = Random(day)
    at = [(60 * (k % 2) + rng.randint(0, 30), rng.randint(0, 30)) for k in range(n)]
    return {
        (i, j): abs(at[i][0] - at[j][0]) + abs(at[i][1] - at[j][1]) + rng.randint(0, 5)
        for i, j in permutations(range(n), 2)
    }


def shortest(day, n=7):
    length = distances(day, n)
    orders = permutations(range(1, n))
    return min(sum(length[arc] for arc in pairwise([0, *order, 0])) for order in orders)


def build(day=1, n=7):
    length, m = distances(day, n), pyo.ConcreteModel()
    m.go = pyo.Var(list(length), domain=pyo.Binary)
    m.leave = pyo.Constraint(range(n), rule=lambda m, i: sum(m.go[i, :]) == 1)
    m.enter = pyo.Constraint(range(n), rule=lambda m, j: sum(m.go[:, j]) == 1)
    m.length = pyo.Objective(expr=sum(length[arc] * m.go[arc] for arc in length))
    return m


def ranks(day=1, n=7):
    m = build(day, n)
    m.rank = pyo.Var(range(1, n), bounds=(1, n - 1))
    m.rises = pyo.Constraint(
        list(permutations(range(1, n), 2)),
        rule=lambda m, i, j: m.rank[j] >= m.rank[i] + 1 - (n - 1) * (1 - m.go[i, j]),
    )
    return m


def cycles(arcs):
    """Return the cycles of the arcs, unless they are one tour."""
    after, found = dict(arcs), []
    while after:
        found.append([next(iter(after))])
        while (city := after.pop(found[-1][-1])) != found[-1][0]:
            found[-1].append(city)
    return found if len(found) > 1 else []


def within(go, cities):
    return sum(go[arc] for arc in permutations(cities, 2))


def subtours(model, value):
    for cities in cycles(arc for arc in model.go if value(model.go[arc]) > 0.5):
        yield within(model.go, cities) <= len(cities) - 1


def pairs(model, value):
    """These cuts forbid subtours of two cities."""
    for i, j in model.go:
        if i < j and value(model.go[i, j]) + value(model.go[j, i]) > 1.01:
            yield model.go[i, j] + model.go[j, i] <= 1


def misses_long_ones(model, value):
    for cities in cycles(arc for arc in model.go if value(model.go[arc]) > 0.5):
        if len(cities) == 2:
            yield within(model.go, cities) <= 1


def too_strict(model, value):
    for cities in cycles(arc for arc in model.go if value(model.go[arc]) > 0.5):
        yield within(model.go, cities) <= len(cities) - 2


def unbroken(model, value):
    for cities in cycles(arc for arc in model.go if value(model.go[arc]) > 0.5):
        yield within(model.go, cities) <= len(cities)


def wrong_cut(model, value):
    arc = max(model.go, key=lambda arc: value(model.go[arc]))
    yield model.go[arc] <= 0


def raises(model, value):
    yield model.go[99, 0] <= 0


def loops(model, value):
    while value(model.go[0, 1]) < 2:
        pass


def yields_for_ever(model, value):
    row = model.go[0, 1] <= -1
    while True:
        yield row
