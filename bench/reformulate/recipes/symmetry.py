"""Keep one numbering of interchangeable copies, such as bins, colours or workers.

An item is a binary that each copy has, with a row on how many copies may or must take it. Put the
items in a fixed order, and number the copies of any solution as the items first need them. Then:

- an item lies within as many first copies as it and those before it can need;
- items that conflict with each other, if they come first, each have copies of their own;
- if every item needs a copy's binary y, the copies with y = 1 can all come first.

One numbering meets all three, and a permutation keeps the objective, so an optimum is kept.
"""

from collections import Counter
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.model import Floats, Ints
from ...model.rounding import sum_rounded_up
from ...structure.conflicts import in_conflict, large_clique
from ...structure.inequalities import Inequality
from ...structure.structure import Structure
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe

_MAX_ITEMS = 400
"""Their conflicts take time quadratic in their number, and only the first few get placed."""
_WEIGHT_DIGITS = 9
"""Weights are rounded, so that equal items tie in whatever order their weights were added up."""


class _Item(NamedTuple):
    binaries: list[int]
    """One in each copy."""
    fewest: int
    """At least `fewest` and at most `most` of the copies take the item."""
    most: int
    in_clique: bool = False

    @property
    def needs(self) -> int:
        """Return the copies that it is entitled to among the first."""
        return self.fewest or self.most


class _Numbering(NamedTuple):
    """Which numbering of one symmetry's copies is kept."""

    table: Ints
    placed: list[_Item]
    sorted_by: list[int]
    """A column in each copy, which must not rise from one to the next. It may be empty."""


def symmetry(editor: Editor, structure: Structure) -> str:
    if not structure.symmetries.tables:
        raise NotApplicable("the search for symmetry gave up: it would take too long on this model")
    group = editor.new_group("symmetry")
    numberings = [_numbering(structure, table) for table in structure.symmetries.tables]
    for numbering in numberings:
        _enforce(editor, numbering, group)
    editor.rearrange_first(partial(_renumbered, numberings))
    return " ".join(_sentence(editor, numbering) for numbering in numberings)


def _numbering(structure: Structure, table: Ints) -> _Numbering:
    """Return the rule by which the copies are numbered.

    A role is a column of the first copy, and stands for its like in all copies.
    """
    roles: dict[int, list[int]] = {columns[0]: columns for columns in table.T.tolist()}
    in_use = _role_of_being_in_use(structure, roles)
    items = _items(structure, roles, in_use)
    placed = _that_gain(_in_order(structure, items), copies=len(table))
    if in_use is None and not placed:  # the copies can be sorted by any one variable
        in_use = max(roles, key=lambda j: (abs(structure.model.cost[j]), structure.integer[j]))
    return _Numbering(table, placed, [] if in_use is None else roles[in_use])


def _role_of_being_in_use(structure: Structure, roles: dict[int, list[int]]) -> int | None:
    """Return the binary that most of a copy's other binaries need."""
    binaries = (j for j in roles if structure.binary[j])
    needed = Counter(y for j in binaries for y in structure.switched_by.get(j, ()) if y in roles)
    return max(needed, key=needed.__getitem__, default=None)


def _items(structure: Structure, roles: dict[int, list[int]], in_use: int | None) -> list[_Item]:
    items = []
    for role, binaries in roles.items():
        needs_its_copy = in_use is None or in_use in structure.switched_by.get(role, ())
        if structure.binary[role] and needs_its_copy:
            fewest, most = structure.fewest_ones(binaries), structure.most_ones(binaries)
            if 0 < fewest <= most or fewest == 0 < most < len(binaries):
                items.append(_Item(binaries, fewest, most))
    return items[:_MAX_ITEMS]


def _in_order(structure: Structure, items: list[_Item]) -> list[_Item]:
    """Return a clique of items that must be placed, then the rest by conflicts and size."""
    conflicts, weights = _conflicts_and_weights(structure, [item.binaries[0] for item in items])
    waiting = sorted(range(len(items)), key=lambda k: -round(weights[k], _WEIGHT_DIGITS))
    clique = large_clique(conflicts, [k for k in waiting if items[k].fewest])
    ordered = [items[k]._replace(in_clique=True) for k in clique]
    chosen = sum(1 << k for k in clique)
    waiting = [k for k in waiting if k not in clique]
    while waiting:
        following = max(waiting, key=lambda k: (conflicts[k] & chosen).bit_count())
        waiting.remove(following)
        ordered.append(items[following])
        chosen |= 1 << following
    return ordered


def _conflicts_and_weights(structure: Structure, roles: list[int]) -> tuple[list[int], list[float]]:
    """Return each item's conflicts, as bits, and its weight in the rows."""
    place = {j: k for k, j in enumerate(roles)}
    conflicts, weights = [0] * len(roles), [0.0] * len(roles)
    for inequality in {inequality for j in roles for inequality in structure.of[j]}:
        sizes = [(a, place[j]) for j, a in inequality.terms.items() if a > 0 and j in place]
        if len(sizes) < 2:
            continue
        sizes.sort(reverse=True)
        room = _room_for_items(structure, inequality, place)
        for position, (size, k) in enumerate(sizes):
            weights[k] += size / max(room, size)
            for other_size, other in sizes[position + 1 :]:
                if not in_conflict(size, other_size, room):
                    break
                conflicts[k] |= 1 << other
                conflicts[other] |= 1 << k
    return conflicts, weights


def _room_for_items(structure: Structure, inequality: Inequality, items: dict[int, int]) -> float:
    """Return the row's room for the items when all else in it is at its least."""
    others = [
        -a * (structure.lower[j] if a > 0 else structure.upper[j])
        for j, a in inequality.terms.items()
        if a < 0 or j not in items
    ]
    return sum_rounded_up([inequality.limit, *others])


def _that_gain(items: list[_Item], copies: int) -> list[_Item]:
    """Return the items up to the first item that could be in any copy."""
    placed, reach = [], 0
    for item in items:
        reach += item.needs
        if reach >= copies and not item.in_clique:
            break
        placed.append(item)
    return placed


def _enforce(editor: Editor, numbering: _Numbering, group: str) -> None:
    reach = 0
    for item in numbering.placed:
        start, reach = reach, reach + item.needs
        if item.in_clique and reach <= len(item.binaries):
            for j in item.binaries[start:reach]:
                editor.narrow(j, lower=1)
        elif 0 < item.fewest < item.most:
            first = [(j, 1.0) for j in item.binaries[:reach]]
            editor.add_at_least(f"{group}_first", first, item.fewest)
        if item.needs == item.most:
            for j in item.binaries[reach:]:
                editor.narrow(j, upper=0)
    for j, following in pairwise(numbering.sorted_by):
        editor.add_at_least(f"{group}_order", [(j, 1), (following, -1)], 0)


def _renumbered(numberings: list[_Numbering], x: Floats) -> Floats:
    """Return the solution with its copies numbered as the items first need them."""
    x = x.copy()
    for table, placed, sorted_by in numberings:
        order: list[int] = []
        for item in placed:
            takers = np.flatnonzero(x[item.binaries].round()).tolist()
            new = [copy for copy in takers if copy not in order]
            numbered_already = len(takers) - len(new)
            order += new[: max(item.needs - numbered_already, 0)]
        by_value = np.argsort(-x[sorted_by], kind="stable").tolist() or range(len(table))
        order += [copy for copy in by_value if copy not in order]
        x[table] = x[table[order]]
    return x


def _sentence(editor: Editor, numbering: _Numbering) -> str:
    table, placed, sorted_by = numbering
    rules = []
    if placed:
        rules.append(f"{count(len(placed), 'assignment')} must take the first copies")
    if sorted_by:
        rules.append(f"the copies are in order of {editor.column_names(sorted_by)}")
    return (
        f"The variables {editor.column_names(table.ravel().tolist())} form {len(table)} "
        f"interchangeable copies. Of all their numberings few are kept: {', and '.join(rules)}."
    )


RECIPES = [
    Recipe(
        "symmetry",
        symmetry,
        Guarantee.SAME_OPTIMUM,
        "symmetry",
        needs=Feature.SYMMETRY,
        produces={Feature.CONFLICTS},
    )
]
