"""The extended formulation of a mixing set (Luedtke, Ahmed and Nemhauser).

Let b(1) < … < b(k) be the limits below U, which bounds the sum g in every solution (see
`MixingSet`), and let b(k + 1) = U. The big-M rows give way to

    g ≤ b(1) + Σ (b(s + 1) − b(s))·w(s)      w(s + 1) ≤ w(s)      w(s) ≤ off(s)

At their largest, the w are 1 up to the first limit that is on, and 0 from there. So g is at most
that limit and at most U, which is just what the old rows said. The LP relaxation now satisfies all
mixing inequalities, and needs no M.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from ...model.rounding import without_noise
from ...structure.mixing_sets import Limit, MixingSet
from ...structure.structure import Structure
from ...tolerances import FEASIBILITY, WELL_SCALED
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe


def mixing(editor: Editor, structure: Structure) -> str:
    usable = list(filter(_is_well_scaled, structure.mixing_sets))
    if not usable:
        raise NotApplicable("the limits are too close together or too far apart for a solver")
    rows = [limit.row for one in usable for limit in one.limits]
    names, group = editor.row_names(rows), editor.new_group("beyond")
    for one in usable:
        _extend(editor, one, group)
    editor.remove_rows(rows)
    return (
        f"Replaced {len(rows):,} big-M rows of {names}, which limit {count(len(usable), 'sum')}, "
        f"by one row for each sum. A variable `{group}` lets a sum pass one limit, and only after "
        "all tighter ones."
    )


def _levels(one: MixingSet) -> dict[float, list[Limit]]:
    """Return the limits that can bind, by their values, in rising order."""
    levels = defaultdict(list)
    for limit in one.limits:
        if limit.tight < one.most:
            levels[limit.tight].append(limit)
    return levels


def _steps(one: MixingSet) -> list[float]:
    values = [*_levels(one), one.most]
    return [without_noise(high - low, abs(low) + abs(high)) for low, high in pairwise(values)]


def _is_well_scaled(one: MixingSet) -> bool:
    return all(FEASIBILITY < step < WELL_SCALED for step in _steps(one))


def _extend(editor: Editor, one: MixingSet, group: str) -> None:
    passed: list[int] = []
    for limits in _levels(one).values():
        beyond = editor.add_column(group, 0, 1, partial(_is_passed, limits, passed[-1:]))
        for tighter in passed[-1:]:
            editor.add_at_most(f"{group}_order", [(beyond, 1), (tighter, -1)], 0)
        for limit in limits:
            sign, side = (-1, 0) if limit.off else (1, 1)
            editor.add_at_most(f"{group}_off", [(beyond, 1), (limit.binary, sign)], side)
        passed.append(beyond)
    room = [(beyond, -step) for beyond, step in zip(passed, _steps(one), strict=True)]
    editor.add_at_most(f"{group}_limit", [*one.terms.items(), *room], one.limits[0].tight)


def _is_passed(limits: list[Limit], tighter: list[int], x: Sequence[float]) -> float:
    """Return 1 if the limits of this level and of all tighter ones are off, and otherwise 0."""
    are_off = all(round(x[limit.binary]) == limit.off for limit in limits)
    return float(are_off and all(x[j] for j in tighter))


RECIPES = [
    Recipe(
        "mixing",
        mixing,
        Guarantee.SAME_SOLUTIONS,
        "mixing",
        needs=Feature.MIXING_SETS,
        produces={Feature.SYMMETRY},
        any_objective=True,
    )
]
