"""Subtour, cycle and cutset inequalities on graphs other than a tour: known bounds, near misses."""

from itertools import combinations, permutations
from random import Random

import families
import numpy as np
import pytest
from exact import solutions
from scipy.sparse.csgraph import minimum_spanning_tree
from textbook import INF, Builder, ones

from formbench.judge.polishing import best_point
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.reformulate.cuts.capacity_cutsets import violated_capacities
from formbench.reformulate.cuts.connection import violated_cutsets
from formbench.reformulate.cuts.cycles import violated_cycles
from formbench.reformulate.cuts.subtours import violated_subtours
from formbench.structure.structure import Structure
from formbench.structure.visits import visits

NODES = 7


def lp_bound(model):
    return float(best_point(model.relaxed(), 30).objective.value)


def with_every_cutset(draft):
    """Add that an arc enters each set without the depot as often as any of its nodes is entered."""
    go = {arc: column for column, arc in enumerate(permutations(range(NODES), 2))}
    for inside in (s for size in range(2, NODES) for s in combinations(range(1, NODES), size)):
        entering = ones(go[i, j] for i, j in go if i not in inside and j in inside)
        for node in inside:
            visit = ones(go[i, j] for i, j in go if j == node)
            terms = {j: entering.get(j, 0) - visit.get(j, 0) for j in entering | visit}
            draft.row("cutset", 0, terms, INF)
    return draft


@pytest.mark.parametrize("build", [families.prize_tour, families.orienteering])
def test_the_bound_is_that_of_all_generalised_subtour_elimination_constraints(build):
    gains = []
    for seed in range(6):
        model = Model.of(build(Random(seed), NODES))
        expected = lp_bound(Model.of(with_every_cutset(build(Random(seed), NODES))))
        assert lp_bound(applied(model, ["subtour-rows"]).model) == pytest.approx(expected, abs=1)
        gains.append(expected - lp_bound(model))
    assert max(gains) > 5


def slipped(draft, rng):
    """Drop, negate or double one coefficient, or move the limits of one row by 1."""
    row = rng.choice(draft.rows)
    column, factor = rng.choice(list(row.terms.linear)), rng.choice([0, -1, 2, None])
    if factor is None:
        shift = rng.choice([-1, 1])
        row.lower, row.upper = row.lower + shift, row.upper + shift
    else:
        row.terms.add(column, (factor - 1) * row.terms.linear[column])
    return draft


def cuts_at(structure, x):
    for route in (*structure.ranks, *structure.trees):
        yield from violated_subtours(route, visits(structure, route), x)
    if structure.arcs_on_cycles:
        yield from violated_cycles(structure.arcs_on_cycles, x)
    for connection in structure.connections:
        yield from violated_cutsets(connection, x)
        if connection.capacitated:
            yield from violated_capacities(connection, x)


@pytest.mark.parametrize(
    "kind", [kind for kind, (_, recipe, *_) in families.KINDS.items() if recipe == "subtour-rows"]
)
def test_no_inequality_cuts_off_a_solution_of_a_model_with_a_slip(kind):
    build, _, size, _ = families.KINDS[kind]
    tested = 0
    for seed in range(25):
        rng = Random(seed)
        draft = slipped(build(rng, size), rng)
        structure, points = Structure(Model.of(draft)), [x for _, x in solutions(draft)]
        for x in np.random.default_rng(seed).random((40, len(draft.columns))) ** 4:
            for cut in cuts_at(structure, x):
                sums = [sum(a * point[j] for j, a in cut.terms.items()) for point in points]
                assert all(cut.lower <= value <= cut.upper for value in sums), (seed, cut)
                tested += bool(sums)
    assert tested > 100


def test_one_open_arc_serves_two_customers_at_a_node():
    m, arcs = Builder(), [(0, 1), (1, 2), (2, 1)]
    build, flow = m.variables("build", arcs), m.variables("flow", arcs, INF, "C")
    served = m.variables("served", [(1, "a"), (1, "b"), (2, "c")])
    for node in (1, 2):
        customers = {j: -1 for (at, _), j in served.items() if at == node}
        m.row("kept", 0, families.net_inflow(flow, node) | customers, 0)
    for arc in arcs:
        m.row("built", -INF, {flow[arc]: 1, build[arc]: -10}, 0)
    m.minimise(dict.fromkeys(build.values(), 3) | dict.fromkeys(served.values(), -2))
    assert lp_bound(Model.of(m)) == pytest.approx(-6 + 3 * (0.3 + 0.1))
    assert lp_bound(applied(Model.of(m), ["subtour-rows"]).model) == pytest.approx(3 - 2 * 2)


@pytest.mark.parametrize("seed", range(3))
def test_the_lp_relaxation_finds_the_minimum_spanning_tree(seed):
    draft = families.spanning_tree(Random(seed), NODES)
    draft.rows = [row for row in draft.rows if row.group != "children"]
    length = np.zeros((NODES, NODES))
    for arc, distance in families.distances(Random(seed), NODES).items():
        length[arc] = distance
    model, shortest = Model.of(draft), minimum_spanning_tree(length).sum()
    assert lp_bound(model) < shortest - 1
    assert lp_bound(applied(model, ["subtour-rows"]).model) == pytest.approx(shortest)


def test_a_cycle_of_votes_cannot_be_satisfied():
    draft = families.ranking(Random(0), 5)
    column = {one.name: j for j, one in enumerate(draft.columns)}
    votes = {"before[0,1]": -1, "before[1,2]": -1, "before[0,2]": 1}
    draft.minimise({column[name]: cost for name, cost in votes.items()})
    assert lp_bound(Model.of(draft)) == pytest.approx(-1.4)  # three steps of 1 within M = 5
    assert lp_bound(applied(Model.of(draft), ["subtour-rows"]).model) == pytest.approx(-1)


def test_a_single_order_pays_for_its_whole_path():
    m, arcs = Builder(), [(0, 1), (1, 0), (1, 2), (2, 1)]
    build, flow = m.variables("build", arcs), m.variables("flow", arcs, INF, "C")
    for node, taken in enumerate([-5, 0, 5]):
        m.row("kept", taken, families.net_inflow(flow, node), taken)
    for arc in arcs:
        m.row("built", -INF, {flow[arc]: 1, build[arc]: -100}, 0)
    m.minimise(ones(build.values()))
    assert lp_bound(Model.of(m)) == pytest.approx(0.1)
    assert lp_bound(applied(Model.of(m), ["multi-commodity"]).model) == pytest.approx(2)


@pytest.mark.parametrize(("demand", "arcs"), [(0.6666667, 1), (0.67, 2)])
def test_demands_that_fit_within_the_tolerance_need_one_arc(demand, arcs):
    m, pairs = Builder(), [(i, j) for i, j in permutations(range(4), 2) if j]
    build, flow = m.variables("build", pairs), m.variables("flow", pairs, INF, "C")
    for node in range(1, 4):
        m.row("kept", demand, families.net_inflow(flow, node), demand)
    for arc in pairs:
        m.row("built", -INF, {flow[arc]: 1, build[arc]: -2}, 0)
    m.minimise({build[0, node]: 1 for node in range(1, 4)})
    bound = lp_bound(applied(Model.of(m), ["subtour-rows"]).model)
    assert bound == pytest.approx(arcs, abs=1e-5)
