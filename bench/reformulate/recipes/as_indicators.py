"""From a big-M row to an indicator, so that a solver's own handling or a hull can follow.

g + M·z ≤ b + M says two things: that z = 1 makes g ≤ b, and that g ≤ b + M. The second stays as a
row, unless the columns' own bounds say it.
"""

import math

from ...model.constructs.construct import Relation
from ...model.constructs.indicator import Indicator
from ...structure.big_ms import BigM
from ...structure.case_bounds import Box
from ...structure.structure import Structure
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe


def as_indicators(editor: Editor, structure: Structure) -> str:
    group, box = (
        editor.new_group("indicator"),
        Box(structure.lower, structure.upper, structure.integer),
    )
    big_ms = [big_m for big_m in structure.big_ms if _is_a_switch(big_m)]
    if not big_ms:
        raise NotApplicable("no row has one binary whose coefficient is its largest")
    rows = editor.row_names(big_m.inequality.row for big_m in big_ms)
    for big_m in big_ms:
        inequality, (binary,) = big_m.inequality, big_m.binaries
        rest = {j: a for j, a in inequality.terms.items() if j != binary}
        big = inequality.terms[binary]
        binding, idle = inequality.limit - max(big, 0), inequality.limit - min(big, 0)
        value = 1 if big > 0 else 0
        editor.add_construct(Indicator(group, binary, value, Relation(-math.inf, rest, binding)))
        if box.most(rest) <= idle:
            editor.remove_rows([inequality.row])
        else:
            editor.replace_row(inequality.row, rest, idle)
    return f"Took {count(len(big_ms), 'big-M row')} of {rows} for indicator constraints."


def _is_a_switch(big_m: BigM) -> bool:
    terms, binary = big_m.inequality.terms, big_m.binaries[0]
    others = (abs(a) for j, a in terms.items() if j != binary)
    return len(big_m.binaries) == 1 and abs(terms[binary]) > max(others)


RECIPES = [
    Recipe(
        "as-indicators",
        as_indicators,
        Guarantee.SAME_SOLUTIONS,
        "written_indicators",
        needs=Feature.BIG_MS,
        produces={Feature.INDICATORS},
        searched=False,
    )
]
