"""One flow in place of all equal rolls or bins (arc flow, after Valério de Carvalho).

Conditions: the copies are interchangeable, and the rest of the model sees only their totals. One
copy has bounded integers, and a few rows with short decimals. It may also have slacks, such as
waste: continuous variables, each in just one of those rows, which is an equation.

The solutions of one copy are then the paths of a decision diagram. K copies add up to an integer
flow of K units, and every such flow splits into K paths. Both have the same totals.

Items of equal size that must each be placed once are counted together. On the way back, each copy
takes as many of the items that are left as it has counted.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ...model.constructs.construct import Half
from ...structure.copies import Copies
from ...structure.inequalities import Inequality
from ...structure.integrality import places_of
from ...structure.structure import Structure
from ...tolerances import EXACT_DECIMALS
from ..decision_diagram import Layer, Variable, diagram
from ..editor import Editor, NotApplicable
from ..maps import zero
from ..merging import add_total, names_of, on_totals, plans, replace_copies, require_only_totals
from ..recipe import Feature, Guarantee, Recipe

_MAX_ROWS = 6
"""One copy may have so many rows. The diagram can grow exponentially with them."""
_MAX_ARCS = 60_000
"""With more arcs than this, the LP relaxation alone takes too long."""


class _Plan(NamedTuple):
    copies: Copies
    parts: list[list[int]]
    """Each layer has one role, or several that are equal items."""
    slacks: dict[int, Inequality]
    layers: list[Layer]


def pattern_flow(editor: Editor, structure: Structure) -> str:
    merged, group = plans(structure, _plan), editor.new_group("pattern")
    arcs = sum(_merge(editor, plan, group) for plan in merged)
    return (
        f"Replaced {sum(len(plan.copies) for plan in merged):,} interchangeable copies "
        f"({names_of(editor, (plan.copies for plan in merged))}) by a flow `{group}` on {arcs:,} "
        "arcs. Each path is one way to fill a copy, and its flow counts the copies filled so."
    )


def _plan(structure: Structure, copies: Copies) -> _Plan:
    require_only_totals(structure, copies)
    slacks = {
        j: _its_equation(structure, copies, j) for j in copies.roles if not structure.integer[j]
    }
    halves = [half for half in _halves(structure, copies, slacks) if len(half[0]) > 1]
    if not 0 < len(halves) <= _MAX_ROWS:
        raise NotApplicable(f"a copy is no small knapsack: it has {len(halves):,} rows of its own")
    rows = [_in_whole_numbers(half) for half in halves]
    parts = _parts(structure, copies, slacks, [terms for terms, _ in rows])
    variables = [
        Variable(_values(structure, part), [terms.get(part[0], 0) for terms, _ in rows])
        for part in parts
    ]
    layers = diagram(variables, [limit for _, limit in rows])
    arcs = sum(len(node) for layer in layers for node in layer)
    if arcs > _MAX_ARCS:
        raise NotApplicable(f"the flow would take {arcs:,} arcs")
    return _Plan(copies, parts, slacks, layers)


def _its_equation(structure: Structure, copies: Copies, slack: int) -> Inequality:
    """Return the side on which the slack's coefficient is positive."""
    its_rows = [inequality for inequality in copies.private if slack in inequality.terms]
    for inequality in its_rows if len({one.row for one in its_rows}) == 1 else ():
        others_whole = all(structure.integer[j] or j == slack for j in inequality.terms)
        if structure.is_equation(inequality) and inequality.terms[slack] > 0 and others_whole:
            return inequality
    raise NotApplicable(f"`{structure.model.columns.names[slack]}` is continuous, and no slack")


def _halves(structure: Structure, copies: Copies, slacks: dict[int, Inequality]) -> Iterator[Half]:
    """Return the rows of one copy, with no slacks.

    A row on one integer alone is in its implied bounds.
    """
    yield from (
        (one.terms, one.limit) for one in copies.private if slacks.keys().isdisjoint(one.terms)
    )
    for slack, equation in slacks.items():
        rest = {j: a for j, a in equation.terms.items() if j != slack}
        unit = equation.terms[slack]
        if len(rest) < 2:
            raise NotApplicable("a copy is no knapsack: a slack follows a single variable")
        if math.isfinite(structure.lower[slack]):
            yield rest, equation.limit - unit * structure.lower[slack]
        if math.isfinite(structure.upper[slack]):
            yield {j: -a for j, a in rest.items()}, unit * structure.upper[slack] - equation.limit


def _in_whole_numbers(half: Half) -> tuple[dict[int, int], int]:
    terms, limit = half
    places = places_of([*terms.values(), limit])
    if places is None or places > EXACT_DECIMALS:
        raise NotApplicable(f"a size has more than {EXACT_DECIMALS} decimals")
    return {j: round(a * 10**places) for j, a in terms.items()}, round(limit * 10**places)


def _parts(
    structure: Structure, copies: Copies, slacks: dict[int, Inequality], rows: list[dict[int, int]]
) -> list[list[int]]:
    """Return the parts, the largest first, which keeps the diagram small."""
    parts = defaultdict(list)
    for role in copies.roles.keys() - slacks.keys():
        weights = tuple(terms.get(role, 0) for terms in rows)
        is_item = _is_placed_once(structure, copies, role)
        parts[weights, structure.model.cost[role], None if is_item else role].append(role)

    def size(part: list[int]) -> tuple[float, int]:
        shares = (abs(terms.get(part[0], 0)) / max(map(abs, terms.values())) for terms in rows)
        return sum(shares), part[0]

    return sorted(map(sorted, parts.values()), key=size, reverse=True)


def _is_placed_once(structure: Structure, copies: Copies, role: int) -> bool:
    """Return whether just one copy takes the item, and no other row depends on which one."""
    columns = copies.roles[role]
    linking = [
        one for one in structure.folded_of[role] if one.row not in copies.rows_of_single_copies
    ]
    only_counted = all(
        len(one.terms) == len(columns)
        and structure.is_equation(one)
        and one.limit == one.terms[role]
        for one in linking
    )
    free = (structure.implied[0][role], structure.implied[1][role]) == (0, 1)
    in_equation = any(structure.is_equation(one) for one in copies.private if role in one.terms)
    return bool(linking) and only_counted and free and not in_equation


def _values(structure: Structure, part: list[int]) -> range:
    lower, upper = (len(part) * bounds[part[0]] for bounds in structure.implied)
    if not 0 <= upper - lower < _MAX_ARCS:
        raise NotApplicable(f"`{structure.model.columns.names[part[0]]}` has no small range")
    return range(round(lower), round(upper) + 1)


@dataclass(frozen=True)
class _Flow:
    plan: _Plan
    columns: dict[tuple[int, int, int], int]
    """The keys are the layer, the node and the value."""

    def added_up(self, x: Sequence[float]) -> dict[int, float]:
        flows: dict[int, float] = defaultdict(float)
        copies, parts, _, layers = self.plan
        for copy in range(len(copies)):
            node = 0
            for depth, (part, layer) in enumerate(zip(parts, layers, strict=True)):
                value = round(sum(x[copies.roles[role][copy]] for role in part))
                if value not in layer[node]:  # no solution, as the judge will say
                    break
                flows[self.columns[depth, node, value]] += 1
                node = layer[node][value]
        return flows

    def split(self, x: Sequence[float]) -> dict[int, float]:
        copies, parts, slacks, _ = self.plan
        left = {arc: round(x[column]) for arc, column in self.columns.items()}
        unplaced, values = [list(part) for part in parts], dict[int, float]()
        for copy in range(len(copies)):
            own: dict[int, float] = defaultdict(float)
            for part, items, value in zip(parts, unplaced, self._path(left), strict=True):
                if len(part) == 1:
                    own[part[0]] = value
                else:
                    own |= dict.fromkeys(items[:value], 1.0)
                    del items[:value]
            for slack, equation in slacks.items():
                used = math.fsum(a * own[j] for j, a in equation.terms.items())
                own[slack] = (equation.limit - used) / equation.terms[slack]
            values |= copies.in_copy(copy, own)
        return values

    def _path(self, left: dict[tuple[int, int, int], int]) -> Iterator[int]:
        """Return the values along a path that has flow left, which it takes."""
        node = 0
        for depth, layer in enumerate(self.plan.layers):
            value = max(layer[node], key=partial(_flow_left, left, depth, node))
            left[depth, node, value] -= 1
            node = layer[node][value]
            yield value


def _flow_left(
    left: dict[tuple[int, int, int], int], depth: int, node: int, value: int
) -> tuple[bool, int]:
    """Return the key that puts arcs with flow left first, and then the fuller ones."""
    return left[depth, node, value] > 0, value


def _merge(editor: Editor, plan: _Plan, group: str) -> int:
    """Replace the copies by a flow, and return the number of arcs."""
    copies, flow = plan.copies, _add_flow(editor, plan, group)
    totals = {
        role: add_total(editor, f"{group}_total", columns, integer=False)
        for role, columns in copies.roles.items()
    }
    counted = [[(totals[role], -1.0) for role in part] for part in plan.parts]
    for (depth, _, value), column in flow.columns.items():
        counted[depth].append((column, value))
    for terms in counted:
        editor.add_equation(f"{group}_counts", terms, 0)
    for equation in plan.slacks.values():
        terms = on_totals(equation.terms, totals)
        editor.add_equation(f"{group}_slack", terms, len(copies) * equation.limit)
    editor.forward_by(flow.added_up)
    replace_copies(editor, copies, totals, flow.split)
    return len(flow.columns)


def _add_flow(editor: Editor, plan: _Plan, group: str) -> _Flow:
    amount, columns = len(plan.copies), {}
    net_outflow = defaultdict(list)
    for depth, layer in enumerate(plan.layers):
        for node, arcs in enumerate(layer):
            for value, head in arcs.items():
                column = editor.add_column(group, 0, amount, zero, integer=True)
                columns[depth, node, value] = column
                net_outflow[depth, node].append((column, 1.0))
                net_outflow[depth + 1, head].append((column, -1.0))
    for (depth, _), terms in net_outflow.items():
        if depth < len(plan.layers):
            editor.add_equation(f"{group}_kept", terms, 0 if depth else amount)
    return _Flow(plan, columns)


RECIPES = [
    Recipe("pattern-flow", pattern_flow, Guarantee.SAME_OPTIMUM, "symmetry", needs=Feature.COPIES)
]
