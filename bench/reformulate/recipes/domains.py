"""Helper variables from binary to continuous, and back."""

from collections import defaultdict
from collections.abc import Callable

from ...model.draft import Column, Terms
from ...structure.integrality import grid_places
from ...structure.structure import Structure
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe

_MAX_GROUPS = 20
"""Each takes a pass over the model."""

Fits = Callable[[Column], bool]


def continuous(editor: Editor, structure: Structure) -> str:
    """Relax the groups of integers that take integral values anyway."""
    changed = _retype_whole_groups(editor, structure, _is_binary, integer=False)
    if not changed:
        raise NotApplicable("no group of binary helpers is certain to stay integer")
    for helper in filter(None, map(structure.helpers.get, changed)):
        editor.restore_as(helper.column, helper.value.at)
        editor.declare(helper)
    return (
        f"Made {editor.column_names(changed)} continuous instead of binary. Integer values remain "
        "possible at no loss."
    )


def binary(editor: Editor, structure: Structure) -> str:
    changed = _retype_whole_groups(editor, structure, _is_share, integer=True)
    if not changed:
        raise NotApplicable("no group of continuous helpers in [0, 1] is certain to be integer")
    names = editor.column_names(changed)
    return f"Made {names} binary instead of continuous, which loses no optimum."


def continuous_unproved(editor: Editor, structure: Structure) -> str:
    """Relax the largest group of binaries, with no argument for it.

    Only the check can vouch for that.
    """
    group = next(iter(_groups(structure, _is_binary)), [])
    if len(group) in (0, structure.model.integer.sum()):
        raise NotApplicable("no binary variables would be left to compare the two models on")
    for j in group:
        editor.set_integer(j, False)
    return f"Made {editor.column_names(group)} continuous instead of binary."


def _is_binary(column: Column) -> bool:
    return column.binary


def _is_share(column: Column) -> bool:
    return not column.integer and (column.lower, column.upper) == (0, 1)


def _groups(structure: Structure, fits: Fits) -> list[list[int]]:
    """Return the columns that fit and are no factors, by the part that they play.

    The largest first.
    """
    taken = structure.draft.irreplaceable()
    taken |= {j for helper in structure.written_products for j in helper.value.factors()}
    members = defaultdict(list)
    made = {helper.column for helper in structure.made_helpers}
    for j, column in enumerate(structure.draft.columns):
        if j not in taken and fits(column):
            members[structure.column_groups[j], j in made].append(j)
    return sorted(members.values(), key=len, reverse=True)


def _retype_whole_groups(
    editor: Editor, structure: Structure, fits: Fits, integer: bool
) -> list[int]:
    """Change the type of whole groups of variables.

    Each group must be integral given the integers that remain, which then have to stay.
    """
    changed, relied_on = [], set[int]()
    for members in _groups(structure, fits)[:_MAX_GROUPS]:
        integers = {j for j, column in enumerate(editor.draft.columns) if column.integer}
        others = integers.difference(members)
        if not others or not relied_on.isdisjoint(members):
            continue
        if (support := _made_whole_by(editor, structure, members, others)) is not None:
            relied_on |= support
            changed += members
            for j in members:
                editor.set_integer(j, integer)
    return changed


def _made_whole_by(
    editor: Editor, structure: Structure, members: list[int], integers: set[int]
) -> set[int] | None:
    """Return the columns that the argument rests on: of helpers' values, or of unimodular rows."""
    helpers = [structure.helpers[j] for j in members if j in structure.helpers]
    if len(helpers) == len(members) and all(_is_whole(h.value, integers) for h in helpers):
        return {j for helper in helpers for j in helper.value.columns()}
    if grid_places(editor.draft, members) != 0:
        return None
    inside = set(members)
    rows = (row.terms.linear for row in editor.draft.rows)
    return {j for linear in rows if not inside.isdisjoint(linear) for j in linear}


def _is_whole(value: Terms, integers: set[int]) -> bool:
    coefficients = *value.linear.values(), *value.products.values()
    return integers.issuperset(value.columns()) and not any(a % 1 for a in coefficients)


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
