"""Helper variables from binary to continuous, and back."""

from collections import defaultdict
from collections.abc import Callable

from ...model.draft import Column, Draft
from ...model.names import named
from ...structure.integrality import grid_places
from ...structure.products import entangled
from ...structure.structure import Structure
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe

_MAX_GROUPS = 20


def continuous(draft: Draft, found: Structure) -> Change:
    """Those groups that take whole values anyway, at no loss."""
    if not (changed := _whole_anyway(draft, found, lambda column: column.binary, False)):
        raise NotApplicable("no group of binary helpers is certain to stay whole")
    tied = {link.column for link in found.links if link.exact}
    return Change(
        f"Made {named(draft.columns, changed)} continuous instead of binary. Whole values remain "
        "possible at no loss.",
        [draft.columns[j].name for j in changed if j not in tied],
    )


def binary(draft: Draft, found: Structure) -> Change:
    changed = _whole_anyway(
        draft, found, lambda c: not c.integer and (c.lower, c.upper) == (0, 1), True
    )
    if not changed:
        raise NotApplicable("no group of continuous helpers in [0, 1] is certain to be whole")
    return Change(
        f"Made {named(draft.columns, changed)} binary instead of continuous, which loses no "
        "optimum."
    )


def continuous_unproved(draft: Draft, found: Structure) -> Change:
    """The largest group of binaries, with no argument for it. Only the check can vouch for that."""
    group = max(_groups(draft, found, lambda column: column.binary), key=len, default=[])
    if len(group) in (0, sum(found.integer)):
        raise NotApplicable("no binary variables would be left to compare the two models on")
    for j in group:
        draft.columns[j].integer = False
    names = [draft.columns[j].name for j in group]
    return Change(f"Made {named(draft.columns, group)} continuous instead of binary.", names)


def _groups(draft: Draft, found: Structure, fits: Callable[[Column], bool]) -> list[list[int]]:
    """The columns that fit and are neither declared nor factors, by the part that they play."""
    members, taken = defaultdict(list), entangled(draft)
    taken |= {factor for link in found.links for factor in (link.first, link.second)}
    for j, column in enumerate(draft.columns):
        if j not in taken and fits(column):
            members[found.column_groups[j], column.name in draft.helpers].append(j)
    return list(members.values())


def _whole_anyway(
    draft: Draft, found: Structure, fits: Callable[[Column], bool], to_integer: bool
) -> list[int]:
    """Change such groups, the largest first. Each must be whole given the integers that remain."""
    columns, changed = draft.columns, []
    factors = {link.column: (link.first, link.second) for link in found.links}
    relied_on: set[int] = set()
    for members in sorted(_groups(draft, found, fits), key=len, reverse=True)[:_MAX_GROUPS]:
        inside = set(members)
        others = {j for j, column in enumerate(columns) if column.integer} - inside
        if not others or not relied_on.isdisjoint(inside):
            continue
        if all(j in factors and others.issuperset(factors[j]) for j in members):
            relied_on |= {factor for j in members for factor in factors[j]}
        elif all(columns[j].name in draft.helpers for j in members) and not to_integer:
            relied_on |= others  # the recipe that made them ties them to whole values
        elif grid_places(draft, members) == 0:
            rows = (row.terms.linear for row in draft.rows)
            relied_on |= {j for linear in rows if not inside.isdisjoint(linear) for j in linear}
        else:
            continue
        for j in members:
            columns[j].integer = to_integer
        changed += members
    return changed


RECIPES = [
    Recipe("continuous", continuous, Guarantee.SAME_SOLUTIONS, "helpers", needs=Feature.HELPERS),
    Recipe("binary", binary, Guarantee.SAME_SOLUTIONS, "helpers", needs=Feature.HELPERS),
    Recipe(
        "continuous-on-trial",
        continuous_unproved,
        Guarantee.TESTED,
        "helpers",
        needs=Feature.HELPERS,
    ),
]
