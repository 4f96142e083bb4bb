"""Equal vehicles, each with a binary for every arc.

    Σ x(·, j, k) = Σ x(j, ·, k)      t(j, k) ≥ t(i, k) + d(i, j) − M·(1 − x(i, j, k))

Ranks that rise along arcs tell which binaries are arcs between which customers. A vehicle's
equations "as many arcs leave as enter" then tell the arcs from and to the depot.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..model.draft import Terms
from ..tolerances import exceeds
from .copies import Copies
from .differences import Difference
from .inequalities import Inequalities, Inequality

DEPOT = -1


class Leg(NamedTuple):
    """A leg is an arc.

    Each end is the depot, or a customer who is known by the column of its rank.
    """

    tail: int
    head: int


@dataclass(frozen=True, eq=False)
class Fleet:
    """In every solution, each vehicle drives one route from the depot to the depot, or none, and
    no customer is on two routes.
    """

    copies: Copies
    legs: dict[int, Leg]
    """The keys are the roles that columns have in a vehicle."""
    sums: dict[int, list[int]]
    """Roles that an equation makes a sum of legs, such as a visit."""
    balances: set[int]
    """The rows that say no more than that a route goes on from a customer."""

    @property
    def customers(self) -> list[int]:
        return sorted({end for leg in self.legs.values() for end in leg} - {DEPOT})

    def on_legs(self, terms: Mapping[int, float]) -> dict[int, float]:
        return _expanded(terms, self.sums)


def fleet_of(rows: Inequalities, differences: list[Difference], copies: Copies) -> Fleet | None:
    ranked = _ranked_legs(differences, copies)
    if not ranked:
        return None
    equations = [one for one in copies.private if _counts_to_zero(rows, one)]
    sums = _sums(equations, ranked)
    legs, balances = _legs(equations, sums, ranked)
    idle = (j for j in copies.roles if rows.binary[j] and j not in legs and j not in sums)
    fleet = Fleet(copies, legs | dict.fromkeys(idle, Leg(DEPOT, DEPOT)), sums, balances)
    without_rank = any(DEPOT not in leg and ranked.get(j) != leg for j, leg in legs.items())
    if not balances or without_rank:
        return None
    return fleet if _one_route_each(rows, fleet) and _one_visit_each(rows, fleet) else None


def _ranked_legs(differences: list[Difference], copies: Copies) -> dict[int, Leg]:
    return {
        binary: Leg(difference.tail, difference.head)
        for difference in differences
        for binary, a in difference.binaries.items()
        if binary in copies.roles and a > 0 and exceeds(difference.lag(binary), 0)
    }


def _counts_to_zero(rows: Inequalities, inequality: Inequality) -> bool:
    return rows.is_equation(inequality) and rows.count_limit(inequality) == 0


def _sums(equations: list[Inequality], ranked: dict[int, Leg]) -> dict[int, list[int]]:
    """Return the roles that an equation makes a sum of legs.

    Where two equations give one role, it is the sum of the arcs that enter a customer.
    """

    def heads(legs: list[int]) -> int:
        return len({ranked[j].head for j in legs if j in ranked})

    sums: dict[int, list[int]] = {}
    for equation in equations:
        added = [j for j, a in equation.terms.items() if a > 0]
        alone = [j for j, a in equation.terms.items() if a < 0]
        if len(alone) == 1 and len(added) > 1 and alone[0] not in ranked:
            sums[alone[0]] = min(sums.get(alone[0], added), added, key=heads)
    return sums


def _expanded(terms: Mapping[int, float], sums: dict[int, list[int]]) -> dict[int, float]:
    expanded = Terms()
    for j, a in terms.items():
        for leg in sums.get(j, [j]):
            expanded.add(leg, a)
    return expanded.linear


def _nodes_between(entering: list[int], leaving: list[int], ranked: dict[int, Leg]) -> set[int]:
    heads = {ranked[j].head for j in entering if j in ranked}
    return heads | {ranked[j].tail for j in leaving if j in ranked}


def _legs(
    equations: list[Inequality], sums: dict[int, list[int]], ranked: dict[int, Leg]
) -> tuple[dict[int, Leg], set[int]]:
    """Return the legs, with the rows that show them.

    It finds none if a binary would have two heads or two tails.
    """
    heads, tails, balances = dict[int, int](), dict[int, int](), set[int]()
    for equation in equations:
        terms = _expanded(equation.terms, sums)
        entering, leaving = ([j for j, a in terms.items() if sign * a > 0] for sign in (1, -1))
        nodes = _nodes_between(entering, leaving, ranked)
        plain = len(set(map(abs, terms.values()))) == 1 and sums.keys().isdisjoint(terms)
        if len(nodes) != 1 or not plain or nodes <= set(heads.values()):
            continue
        if not (heads.keys().isdisjoint(entering) and tails.keys().isdisjoint(leaving)):
            return {}, set()
        heads |= dict.fromkeys(entering, *nodes)
        tails |= dict.fromkeys(leaving, *nodes)
        balances.add(equation.row)
    return {j: Leg(tails.get(j, DEPOT), heads.get(j, DEPOT)) for j in heads | tails}, balances


def _ends(fleet: Fleet) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
    """Return the legs that leave each node, and those that enter it."""
    leaving, entering = defaultdict(set), defaultdict(set)
    for j, (tail, head) in fleet.legs.items():
        leaving[tail].add(j)
        entering[head].add(j)
    return leaving, entering


def _one_route_each(rows: Inequalities, fleet: Fleet) -> bool:
    limited = [*_at_most_one(rows, fleet, fleet.copies.private), *map(set, fleet.sums.values())]
    return any(legs[DEPOT] <= counted for legs in _ends(fleet) for counted in limited)


def _one_visit_each(rows: Inequalities, fleet: Fleet) -> bool:
    """Say whether the constraints let at most one arc enter, or leave, each customer."""
    limited, ends = list(_at_most_one(rows, fleet, fleet.copies.linking)), _ends(fleet)
    return all(
        any(legs[customer] <= counted for legs in ends for counted in limited)
        for customer in fleet.customers
    )


def _at_most_one(rows: Inequalities, fleet: Fleet, among: list[Inequality]) -> Iterator[set[int]]:
    for inequality in among:
        if min(inequality.terms.values()) > 0 and rows.count_limit(inequality) == 1:
            yield set(fleet.on_legs(inequality.terms))
