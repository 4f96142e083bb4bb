"""Helper variables from binary to continuous, and back."""

from collections import defaultdict
from collections.abc import Callable

from ...model.draft import Column, Draft
from ...structure.integrality import grid_places
from ...structure.products import entangled, links
from ..recipe import Change, NotApplicable, Recipe, named


def continuous(draft: Draft) -> Change:
    """Those groups that take whole values anyway, at no loss."""
    groups = _whole_anyway(draft, lambda column: column.binary, to_integer=False)
    if not groups:
        raise NotApplicable("no group of binary helpers is certain to stay whole")
    return Change(f"{named(groups)} went from binary to continuous, and can stay whole at no loss.")


def binary(draft: Draft) -> Change:
    groups = _whole_anyway(draft, lambda c: not c.integer and c.lower == 0 and c.upper == 1, True)
    if not groups:
        raise NotApplicable("no group of continuous helpers in [0, 1] is certain to be whole")
    return Change(f"{named(groups)} went from continuous to binary, which loses no optimum.")


def continuous_unproved(draft: Draft) -> Change:
    """The largest group of binaries, with no argument for it. Only the check can vouch for that."""
    groups = _groups(draft, lambda column: column.binary)
    if not groups or len({c.group for c in draft.columns if c.integer}) < 2:
        raise NotApplicable("no binary variables would be left to compare the two models on")
    group = max(groups, key=lambda name: len(groups[name]))
    for j in groups[group]:
        draft.columns[j].integer = False
    return Change(f"{group} went from binary to continuous.", proved=False)


def _groups(draft: Draft, fits: Callable[[Column], bool]) -> dict[str, list[int]]:
    """The groups whose columns all fit, and are neither declared nor factors."""
    members, taken = defaultdict(list), entangled(draft)
    taken |= {factor for link in links(draft) for factor in (link.first, link.second)}
    for j, column in enumerate(draft.columns):
        members[column.group].append(j)
    return {
        group: columns
        for group, columns in members.items()
        if taken.isdisjoint(columns) and all(fits(draft.columns[j]) for j in columns)
    }


def _whole_anyway(draft: Draft, fits: Callable[[Column], bool], to_integer: bool) -> list[str]:
    """Change such groups, the largest first. Each must be whole given the integers that remain."""
    columns, changed = draft.columns, []
    groups = _groups(draft, fits)
    factors = {link.column: (link.first, link.second) for link in links(draft)} if groups else {}
    relied_on: set[int] = set()
    for group, members in sorted(groups.items(), key=lambda item: -len(item[1])):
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
        changed.append(group)
    return changed


RECIPES = [
    Recipe("continuous", "helpers", continuous),
    Recipe("binary", "helpers", binary),
    Recipe("continuous-on-trial", "helpers", continuous_unproved),
]
