"""From Σ a·x ≤ b to Σ a·x ≤ b·y, if the binary y = 0 forces all those x to 0 by other rows.

At y = 1 the row is the same, and at y = 0 both say 0 ≤ something. But the LP can no longer get
a whole capacity from a fraction of y.
"""

from ...structure.inequalities import Inequality
from ...structure.structure import Structure
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe


def switch_capacity(editor: Editor, structure: Structure) -> str:
    switches = {}
    for capacity, y in unswitched_capacities(structure):
        switches[capacity.row] = y
        editor.replace_row(capacity.row, capacity.terms | {y: -capacity.limit}, 0.0)
    if not switches:
        raise NotApplicable("no capacity row has only variables that one binary switches off")
    return (
        f"Multiplied the capacity in {count(len(switches), 'row')} of "
        f"{editor.row_names(switches)} by the binary that switches their variables off "
        f"({editor.column_names(switches.values())})."
    )


def unswitched_capacities(structure: Structure) -> list[tuple[Inequality, int]]:
    """Return the capacities, each with the binary that switches all its variables off."""
    pairs = ((capacity, _common_switch(structure, capacity)) for capacity in structure.all)
    return [(capacity, y) for capacity, y in pairs if y is not None]


def _common_switch(structure: Structure, capacity: Inequality) -> int | None:
    terms = capacity.terms
    if not (capacity.alone and capacity.limit > 0 and len(terms) > 1 and min(terms.values()) > 0):
        return None
    if not all(j in structure.switched_by for j in terms):
        return None
    can_bind = sum(a * structure.upper[j] for j, a in terms.items()) > capacity.limit
    common = set.intersection(*(structure.switched_by[j] for j in terms)) - terms.keys()
    return min(common) if common and can_bind else None


RECIPES = [
    Recipe(
        "switch-capacity",
        switch_capacity,
        Guarantee.SAME_SOLUTIONS,
        "capacity",
        needs=Feature.SWITCHES,
        produces={Feature.SYMMETRY, Feature.CONFLICTS},
        any_objective=True,
    )
]
