"""From rows x ≤ u·y with the same binary to their sum, which is weaker but makes a smaller LP.

At y = 0 the sum forces every x to 0, as no x is negative. At y = 1 other rows keep x ≤ u.
"""

from collections import defaultdict

import numpy as np

from ...model.bounds import implied_bounds
from ...model.editing import without_rows
from ...model.rounding import sum_rounded_up
from ...structure.inequalities import Switch
from ...structure.structure import Structure
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe


def aggregate(editor: Editor, structure: Structure) -> str:
    singles = [s for s in structure.switches if len(s.parts) == 1 and s.inequality.alone]
    upper = _bounds_without(structure, singles)
    merged = _rows_to_merge(structure, singles, upper)
    rows = [row for by_amount in merged.values() for row in by_amount.values()]
    if not rows:
        raise NotApplicable("no binary switches several bounded variables, each by a row x ≤ u·y")
    group = editor.new_group(f"{editor.draft.rows[rows[0]].group}_all")
    for (_, binary), amounts in merged.items():
        total = sum_rounded_up([upper[j] for j in amounts])
        editor.add_at_most(group, [*((j, 1.0) for j in amounts), (binary, -total)], 0)
    editor.remove_rows(rows)
    return f"Summed {len(rows):,} rows of {editor.row_names(rows)} into {len(merged):,}."


def _bounds_without(structure: Structure, switches: list[Switch]) -> list[float]:
    """Return the upper bounds that follow from the other rows."""
    left_out = np.zeros(len(structure.model.row_lower), dtype=bool)
    left_out[[switch.inequality.row for switch in switches]] = True
    return list(implied_bounds(without_rows(structure.model, left_out))[1].tolist())


def _rows_to_merge(
    structure: Structure, singles: list[Switch], upper: list[float]
) -> dict[tuple[int, int], dict[int, int]]:
    """Return the row of each amount, by group of rows and binary."""
    helpers = {helper.column for helper in structure.made_helpers}
    alike: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for switch in singles:
        ((j, a),) = switch.parts.items()
        row = switch.inequality.row
        bounded_anyway = structure.lower[j] >= 0 and 0 < upper[j] <= switch.big / a
        if bounded_anyway and j not in helpers:
            alike[structure.row_groups[row], switch.binary][j] = row
    return {key: rows for key, rows in alike.items() if len(rows) > 1}


RECIPES = [
    Recipe(
        "aggregate",
        aggregate,
        Guarantee.SAME_SOLUTIONS,
        "linking",
        needs=Feature.SWITCHES,
        any_objective=True,
    )
]
