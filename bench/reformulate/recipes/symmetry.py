"""Keep one numbering of interchangeable copies, such as bins, colours or workers.

An item is a binary that each copy has, with a row on how many copies may or must take it. Put the
items in a fixed order, and number the copies of any solution as the items first need them. Then:

- an item lies within as many first copies as it and those before it can need;
- items that conflict with each other, if they come first, each have copies of their own;
- if every item needs a copy's binary y, the copies with y = 1 can all come first.

One numbering meets all three, and a permutation keeps the objective, so an optimum is kept.
"""

import math
from collections import Counter
from itertools import pairwise, takewhile

from ...model.draft import Draft
from ...model.model import Ints
from ...model.names import named
from ...model.rounding import at_most
from ...structure.conflicts import large_clique
from ...structure.structure import Structure
from ...wording import count
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe, add_row, fresh_group

_MAX_ITEMS = 400


def symmetry(draft: Draft, found: Structure) -> Change:
    if not found.symmetries.tables:
        raise NotApplicable("the search for symmetry gave up: it would take too long on this model")
    group = fresh_group(draft, "symmetry")
    return Change(
        " ".join(_number(draft, found, table, group) for table in found.symmetries.tables)
    )


def _number(draft: Draft, found: Structure, table: Ints, group: str) -> str:
    roles: dict[int, list[int]] = {line[0]: line for line in table.T.tolist()}
    binaries, copies = [j for j in roles if found.binary[j]], len(table)
    switched = Counter(y for j in binaries for y in found.switched_by.get(j, ()) if y in roles)
    used = max(switched, key=switched.__getitem__, default=None)
    counts = {
        j: (found.fewest_ones(roles[j]), found.most_ones(roles[j]))
        for j in binaries
        if used is None or used in found.switched_by.get(j, ())
    }
    items = [
        j for j, (few, most) in counts.items() if 0 < few <= most or (few == 0 < most < copies)
    ]
    order, clique = _in_order(found, items[:_MAX_ITEMS], {j for j in items if counts[j][0]})

    reach = placed = 0
    for j in order:
        (few, most), line = counts[j], roles[j]
        if j not in clique and reach + (few or most) >= copies:
            break
        start, reach, placed = reach, reach + (few or most), placed + 1
        if j in clique and reach <= copies:
            for k in line[start:reach]:
                draft.columns[k].lower = 1
        elif 0 < few < most:
            add_row(draft, f"{group}_first", few, [(k, 1.0) for k in line[:reach]], math.inf)
        if few in (0, most):
            for k in line[reach:]:
                draft.columns[k].upper = 0

    if used is None and not placed:  # the copies can be sorted by any one variable
        used = max(roles, key=lambda j: (abs(found.model.cost[j]), found.integer[j]))
    for k, following in pairwise([] if used is None else roles[used]):
        add_row(draft, f"{group}_order", 0, [(k, 1), (following, -1)], math.inf)
    steps = [f"{count(placed, 'assignment')} must take the first copies"] * bool(placed)
    steps += (
        [] if used is None else [f"the copies are in order of {named(draft.columns, roles[used])}"]
    )
    return (
        f"The variables {named(draft.columns, table.ravel().tolist())} form {copies} "
        "interchangeable copies. "
        f"Of all their numberings few are kept: {', and '.join(steps)}."
    )


def _in_order(found: Structure, items: list[int], needed: set[int]) -> tuple[list[int], set[int]]:
    """A clique of items that must be placed, then those with most conflicts and the largest."""
    place, lower, upper = {j: k for k, j in enumerate(items)}, found.lower, found.upper
    near, weight = [0] * len(items), [0.0] * len(items)
    for each in {each for j in items for each in found.of[j]}:
        own = sorted(
            ((a, place[j]) for j, a in each.terms.items() if a > 0 and j in place), reverse=True
        )
        if len(own) < 2:
            continue
        least = [
            a * (0 if j in place else lower[j]) if a > 0 else a * upper[j]
            for j, a in each.terms.items()
        ]
        room = at_most([each.limit, *(-term for term in least)])
        for number, (a, k) in enumerate(own):
            weight[k] += a / max(room, a)
            for _, other in takewhile(lambda t: a + t[0] > room + 1e-6 * a, own[number + 1 :]):  # noqa: B023
                near[k] |= 1 << other
                near[other] |= 1 << k
    left = sorted(range(len(items)), key=lambda k: (-round(weight[k], 9), k))
    order = large_clique(near, [k for k in left if items[k] in needed])
    clique, chosen = {items[k] for k in order}, sum(1 << k for k in order)
    left = [k for k in left if items[k] not in clique]
    while left:
        left.remove(k := max(left, key=lambda k: (near[k] & chosen).bit_count()))
        order, chosen = [*order, k], chosen | 1 << k
    return [items[k] for k in order], clique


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
