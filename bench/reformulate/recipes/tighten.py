"""Shrink each big-M to what the rest of the model calls for. `least_ms` has the argument."""

import math

from ...model.draft import Draft
from ...model.names import named
from ...structure.structure import Structure
from ...wording import count
from ..least_ms import LeastMs
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe


def tighten(draft: Draft, found: Structure) -> Change:
    changed = list(least := LeastMs(found))
    if not changed:
        upper = found.implied[1]
        endless = [
            j for each in found.big_ms for j in each.inequality.terms if math.isinf(upper[j])
        ]
        lack = f"; {named(draft.columns, endless)} has no bound, and no row implies one" * bool(
            endless
        )
        raise NotApplicable(f"the bounds and the other rows allow no smaller big-M{lack}")
    for each in changed:
        each.apply_to(draft)
    rows = [each.big_m.inequality.row for each in changed]
    before, after = (example := max(changed, key=lambda each: each.ms[0] / each.ms[1])).ms
    return Change(
        f"Shrank the big-M in {count(len(rows), 'row')} of {named(draft.rows, rows)} to what the "
        "other rows "
        f"allow: in `{draft.rows[example.big_m.inequality.row].name}` from {before:g} to "
        f"{after:g}.{least.remark}"
    )


RECIPES = [
    Recipe(
        "tighten",
        tighten,
        Guarantee.SAME_SOLUTIONS,
        "big_m",
        needs=Feature.BIG_MS,
        produces={Feature.SWITCHES, Feature.SYMMETRY},
    )
]
