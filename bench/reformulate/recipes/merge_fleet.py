"""Take the index of the vehicle away: one binary for each arc, whoever drives it.

In a `Fleet` the routes have no customer in common, so the totals of the arcs form the same routes,
and any K routes can be dealt out to K equal vehicles. Every other row of a single vehicle must be
one of these, and is kept like this:

- It holds for any route. It goes. If it fails for no route at all, every vehicle has to drive.
- It limits a sum over the route's arcs, such as a load or a length. A variable for each customer
  adds that sum up along the route.
- It ties one arc to variables that all vehicles share, and binds at 1. It gets the total.
- It makes the vehicle's own rank rise along an arc, and limits nothing if the arc is 0. One rank
  for each customer then serves all vehicles. The arc must have a customer at one end: several
  vehicles can stay at the depot, and the total of that arc is then no binary.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ...model.constructs.construct import Half
from ...model.rounding import quotient, rounded_down, rounded_up, without_noise
from ...structure.case_bounds import Range
from ...structure.fleets import DEPOT, Fleet
from ...structure.inequalities import Inequality
from ...structure.structure import Structure
from ...tolerances import FLOAT_NOISE, WELL_SCALED
from ..editor import Editor, NotApplicable
from ..merging import add_total, names_of, on_totals, replace_copies
from ..recipe import Feature, Guarantee, Recipe

_MAX_RESOURCES = 3
"""Each takes a row for every arc."""


class _Plan(NamedTuple):
    fleet: Fleet
    all_drive: bool
    resources: list[Half]
    ranks: dict[int, Range]
    """The roles that are a vehicle's own ranks."""
    kept_rows: list[Inequality]


def merge_fleet(editor: Editor, structure: Structure) -> str:
    fleet, group = structure.fleets[0], editor.new_group("fleet")
    if not structure.draft.irreplaceable().isdisjoint(fleet.copies.table.ravel().tolist()):
        raise NotApplicable("the arcs are declared variables of the problem")
    _merge(editor, _plan(structure, fleet), group)
    return (
        f"Merged {len(fleet.copies)} equal vehicles ({names_of(editor, [fleet.copies])}): a binary "
        f"`{group}` says whether any of them drives an arc."
    )


# The conditions.


def _plan(structure: Structure, fleet: Fleet) -> _Plan:
    copies = fleet.copies
    ranks = copies.roles.keys() - fleet.legs.keys() - fleet.sums.keys()
    rank_rows = [one for one in copies.private if not ranks.isdisjoint(one.terms)]
    halves = list(_halves_on_legs(structure, fleet, ranks))
    resources = [half for half in halves if not _holds_for_any_route(fleet, *half)]
    if len(resources) > _MAX_RESOURCES or not all(_adds_up(fleet, terms) for terms, _ in resources):
        raise NotApplicable(
            "a vehicle has rows of its own that are no loads or lengths of its route"
        )
    for inequality in copies.mixed:
        _require_one_binding_arc(structure, fleet, inequality)
    all_drive = any(limit < 0 for _, limit in halves)
    bounds = _rank_bounds(structure, fleet, ranks, rank_rows)
    return _Plan(fleet, all_drive, resources, bounds, [*rank_rows, *copies.mixed])


def _halves_on_legs(structure: Structure, fleet: Fleet, ranks: set[int]) -> Iterator[Half]:
    for inequality in fleet.copies.private:
        if inequality.row not in fleet.balances and ranks.isdisjoint(inequality.terms):
            yield fleet.on_legs(inequality.terms), inequality.limit
    for legs in fleet.sums.values():
        if not fleet.legs.keys() >= set(legs):
            raise NotApplicable("a variable of a vehicle is a sum of others that are no arcs")
        yield dict.fromkeys(legs, 1.0), 1.0


def _holds_for_any_route(fleet: Fleet, terms: Mapping[int, float], limit: float) -> bool:
    """Return whether every route satisfies the row.

    A route has one first and one last leg, and enters and leaves a customer once at most.
    """
    into, out_of, between = (defaultdict[int, float](lambda: -math.inf) for _ in range(3))
    for j, (tail, head) in fleet.legs.items():
        a = terms.get(j, 0.0)
        if tail == head == DEPOT:
            if a > limit:
                return False
            continue
        into[head], out_of[tail] = max(into[head], a), max(out_of[tail], a)
        if DEPOT not in (tail, head):
            between[head] = max(between[head], a)

    def at_customers(most: dict[int, float]) -> float:
        return math.fsum(max(a, 0) for node, a in most.items() if node != DEPOT)

    first, last = out_of[DEPOT], into[DEPOT]
    bounds = (
        first + at_customers(out_of),
        at_customers(into) + last,
        first + at_customers(between) + last,
    )
    return min(bounds) <= limit + FLOAT_NOISE * abs(limit)


def _adds_up(fleet: Fleet, terms: Mapping[int, float]) -> bool:
    """Return whether no leg between two customers has a negative coefficient."""
    return all(a > 0 or DEPOT in fleet.legs[j] for j, a in terms.items())


def _require_one_binding_arc(structure: Structure, fleet: Fleet, inequality: Inequality) -> None:
    in_copies = set(fleet.copies.table.ravel().tolist()).intersection(inequality.terms)
    role = min(in_copies)
    is_driven_once = role in fleet.legs and fleet.legs[role] != (DEPOT, DEPOT)
    if len(in_copies) > 1 or not is_driven_once or inequality.terms[role] < 0:
        name = structure.model.rows.names[inequality.row]
        raise NotApplicable(f"`{name}` ties a single vehicle to the rest of the model")


def _matter_elsewhere(structure: Structure, fleet: Fleet, ranks: set[int]) -> bool:
    in_linking_rows = any(not ranks.isdisjoint(one.terms) for one in fleet.copies.linking)
    return in_linking_rows or any(structure.model.cost[j] for j in ranks)


def _rank_bounds(
    structure: Structure, fleet: Fleet, ranks: set[int], rows: list[Inequality]
) -> dict[int, Range]:
    """Return bounds that the least ranks along any routes keep, and within which idle rows hold."""
    lower, upper = structure.implied
    if _matter_elsewhere(structure, fleet, ranks):
        raise NotApplicable("a vehicle's own ranks or times matter to the rest of the model")
    rises = [_rise(structure, fleet, one) for one in rows if len(one.terms) > 1]
    at_depot = [{rise[end] for rise in rises}.difference(fleet.customers) for end in (0, 1)]
    steps: dict[int, float] = defaultdict(float)
    for _, head, step, _ in rises:
        steps[head] = max(steps[head], step)
    highest = max((lower[j] for j in ranks), default=0) + math.fsum(steps.values())
    bounds = {j: (lower[j], min(upper[j], rounded_up(highest))) for j in ranks}
    idle = all(
        without_noise(bounds[tail][1] - bounds[head][0]) <= room for tail, head, _, room in rises
    )
    if not idle or at_depot[0] & at_depot[1] or not all(math.isfinite(lower[j]) for j in ranks):
        raise NotApplicable("the rows on a vehicle's ranks also limit arcs that it does not drive")
    return bounds


def _is_driven_once(ends: tuple[int, ...]) -> bool:
    return ends != (DEPOT, DEPOT)


def _rise(
    structure: Structure, fleet: Fleet, inequality: Inequality
) -> tuple[int, int, float, float]:
    """Return two ranks, their step if the arc is 1, and how far the first may lead if it is 0."""
    terms = inequality.terms
    arcs = [j for j in terms if j in fleet.legs and terms[j] > 0]
    ranks = sorted((j for j in terms if not structure.binary[j]), key=terms.__getitem__)
    if (len(arcs), len(ranks), len(terms)) == (1, 2, 3) and terms[ranks[0]] == -terms[ranks[1]]:
        (head, tail), unit = ranks, terms[ranks[1]]
        step = quotient([terms[arcs[0]], -inequality.limit], unit)
        nodes = tuple(j if j in fleet.customers else DEPOT for j in (tail, head))
        is_its_arc = nodes == fleet.legs[arcs[0]] and _is_driven_once(nodes)
        if is_its_arc and not (structure.integer[head] and step % 1):
            return tail, head, step, quotient([inequality.limit], unit)
    name = structure.model.rows.names[inequality.row]
    raise NotApplicable(f"`{name}` is no row that makes a vehicle's rank rise along an arc")


# The edits.


def _merge(editor: Editor, plan: _Plan, group: str) -> None:
    fleet, copies = plan.fleet, plan.fleet.copies
    totals = {j: add_total(editor, group, copies.roles[j], integer=True) for j in fleet.legs}
    _add_routes(editor, plan, totals, group)
    for role, legs in fleet.sums.items():
        totals[role] = add_total(editor, f"{group}_total", copies.roles[role], integer=False)
        editor.add_equation(
            f"{group}_total", [(totals[role], -1), *((totals[j], 1) for j in legs)], 0
        )
    for resource in plan.resources:
        _add_resource(editor, fleet, resource, totals, f"{group}_load")
    ranks = {
        j: editor.add_column(f"{group}_rank", *bounds, None, editor.draft.columns[j].integer)
        for j, bounds in plan.ranks.items()
    }
    for inequality in plan.kept_rows:
        editor.add_at_most(
            f"{group}_order", on_totals(inequality.terms, totals | ranks), inequality.limit
        )
    replace_copies(editor, copies, totals, partial(_dealt_out, fleet, totals, ranks))


def _add_routes(editor: Editor, plan: _Plan, totals: dict[int, int], group: str) -> None:
    leaving, entering = defaultdict(list), defaultdict(list)
    for j, (tail, head) in plan.fleet.legs.items():
        leaving[tail].append((totals[j], 1.0))
        entering[head].append((totals[j], 1.0))
        if (tail, head) != (DEPOT, DEPOT):
            editor.narrow(totals[j], upper=1)
    vehicles = len(plan.fleet.copies)
    editor.add_row(
        f"{group}_size", vehicles if plan.all_drive else -math.inf, leaving[DEPOT], vehicles
    )
    for customer in plan.fleet.customers:
        left = [(j, -1.0) for j, _ in leaving[customer]]
        editor.add_equation(f"{group}_passes", [*entering[customer], *left], 0)
        for legs in entering[customer], leaving[customer]:
            editor.add_at_most(f"{group}_once", legs, 1)


def _add_resource(
    editor: Editor, fleet: Fleet, resource: Half, totals: dict[int, int], group: str
) -> None:
    """Add a variable for each customer with the sum over the legs up to it.

    The depot has 0, and then the limit.
    """
    terms, limit = resource
    unit = min(map(abs, terms.values()))
    sizes = {j: terms.get(j, 0.0) for j in fleet.legs}
    least, most = (
        _least_sums(fleet, sizes, forwards=True),
        _least_sums(fleet, sizes, forwards=False),
    )
    bounds = {v: (rounded_down(least[v]), rounded_up(limit - most[v])) for v in fleet.customers}
    if not all(0 <= upper - lower < WELL_SCALED * unit for lower, upper in bounds.values()):
        raise NotApplicable("a customer fits on no route, or a vehicle's limit is too large")
    load = {v: editor.add_column(group, *bounds[v], value=None) for v in fleet.customers}
    for j, (tail, head) in fleet.legs.items():
        highest = 0 if tail == DEPOT else bounds[tail][1]
        lowest = limit if head == DEPOT else bounds[head][0]
        big_m = highest + sizes[j] - lowest
        if big_m > 0:
            ends = [(load[v], sign) for v, sign in ((tail, 1.0), (head, -1.0)) if v != DEPOT]
            side = highest - lowest + (limit if head == DEPOT else 0)
            editor.add_at_most(f"{group}_rises", [*ends, (totals[j], big_m)], side)


def _least_sums(fleet: Fleet, sizes: dict[int, float], forwards: bool) -> dict[int, float]:
    """Return each customer's least sum over the paths from the depot to it, or from it to the
    depot.
    """
    least = dict.fromkeys(fleet.customers, math.inf) | {DEPOT: 0.0}
    shorter = True
    while shorter:
        shorter = False
        for j, leg in fleet.legs.items():
            near, far = leg if forwards else reversed(leg)
            if far != DEPOT and least[near] + sizes[j] < least[far]:
                least[far], shorter = least[near] + sizes[j], True
    return least


def _dealt_out(
    fleet: Fleet, totals: dict[int, int], ranks: dict[int, int], x: Sequence[float]
) -> dict[int, float]:
    """Return the vehicles' values, with each route given to the next vehicle."""
    driven = [j for j in fleet.legs for _ in range(round(x[totals[j]]))]
    onward = {fleet.legs[j].tail: j for j in driven if fleet.legs[j].tail != DEPOT}
    firsts = [j for j in driven if fleet.legs[j].tail == DEPOT]
    values: dict[int, float] = {}
    for vehicle in range(len(fleet.copies)):
        route = firsts[vehicle : vehicle + 1]
        while route and fleet.legs[route[-1]].head in onward:
            route.append(onward.pop(fleet.legs[route[-1]].head))
        own = dict.fromkeys(route, 1.0) | {role: x[rank] for role, rank in ranks.items()}
        own |= {role: len(set(legs).intersection(route)) for role, legs in fleet.sums.items()}
        values |= fleet.copies.in_copy(vehicle, own)
    return values


RECIPES = [
    Recipe(
        "merge-fleet",
        merge_fleet,
        Guarantee.SAME_OPTIMUM,
        "symmetry",
        needs=Feature.FLEETS,
        produces={Feature.RANKS},
    )
]
