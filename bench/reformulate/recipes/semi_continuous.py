"""A semi-continuous x, which is 0 or from l to u, as l·z ≤ x ≤ u·z with a binary z.

With no u, an indicator says that z = 0 makes x = 0.
"""

import math
from collections.abc import Sequence
from functools import partial

from ...model.constructs.construct import Relation, of_kind
from ...model.constructs.indicator import Indicator
from ...model.constructs.semi_continuous import SemiContinuous
from ...model.rounding import rounded_up
from ...structure.structure import Structure
from ...tolerances import LARGEST_M
from ..editor import Editor
from ..encoding import encode_each
from ..recipe import Feature, Guarantee, Recipe


def with_binaries(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("in_use")

    def encode(semi: SemiContinuous) -> None:
        size, least = {semi.column: math.copysign(1, semi.threshold)}, abs(semi.threshold)
        most = max(rounded_up(structure.box_for(size).most(size)), 0)
        z = editor.add_column(group, 0, 1, partial(_is_used, semi), integer=True)
        editor.add_at_least(f"{group}_least", [*size.items(), (z, -least)], 0)
        if most <= LARGEST_M:
            editor.add_at_most(f"{group}_most", [*size.items(), (z, -most)], 0)
        else:
            editor.add_construct(
                Indicator(f"{semi.name}_unused", z, 0, Relation(-math.inf, size, 0))
            )

    start = encode_each(editor, of_kind(SemiContinuous, structure.model.constructs), encode)
    return f"{start} with a binary `{group}` that is 0 just if the variable is."


def _is_used(semi: SemiContinuous, x: Sequence[float]) -> float:
    return 1.0 if abs(x[semi.column]) > abs(semi.threshold) / 2 else 0.0


RECIPES = [
    Recipe(
        "semi-binary",
        with_binaries,
        Guarantee.SAME_SOLUTIONS,
        "semi_continuous",
        needs=Feature.SEMI_CONTINUOUS,
        produces={Feature.NETWORKS, Feature.SYMMETRY},
    )
]
