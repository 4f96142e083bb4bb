"""Three ways to write "if z = 1, then g ≤ b". With z = 0 as the condition, 1 − z takes z's place.

- Big-M: g ≤ b + M·(1 − z), where g ≤ b + M holds in every solution with z = 0.
- Hull: each x in g is split into x·z and the rest, each within its share of x's bounds. The part
  x·z has to keep g ≤ b·z. With both values of z, this is the convex hull of the two cases (Balas).
- Ordered set: g − s ≤ b with s ≥ 0, and only one of s and z is not 0. It needs no bound.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial

from ...model.constructs.construct import of_kind
from ...model.constructs.indicator import Indicator
from ...model.constructs.ordered_set import OrderedSet
from ...model.draft import Terms
from ...model.rounding import rounded_down, rounded_up, sum_rounded_up, without_noise
from ...structure.case_bounds import Box, halves_of, relations_by_case
from ...structure.structure import Structure
from ...tolerances import FEASIBILITY
from ..bounding.least_ms import LeastMs
from ..bounding.relaxation import affordable_lps
from ..editor import Editor
from ..encoding import encode_each, require_both_bounds, require_bounds
from ..quadratic import product_of
from ..recipe import Feature, Guarantee, Recipe

_M_DIGITS = 7


def big_m(editor: Editor, structure: Structure) -> str:
    group, by_case = editor.new_group("implies"), relations_by_case(structure)

    @cache
    def box_if(binary: int, value: int, bounded: bool) -> Box:
        box = structure.box if bounded else structure.box_with_constructs
        return box.given(halves_of(by_case[binary, value])) if (binary, value) in by_case else box

    def encode(indicator: Indicator) -> None:
        halves = list(indicator.relation.halves())
        bounded = all(structure.box.most(terms) < math.inf for terms, _ in halves)
        idle = box_if(indicator.binary, 1 - indicator.value, bounded)
        for terms, _ in halves:
            require_bounds(editor, indicator, idle, terms)
        for terms, limit in halves:
            big = _m_for(sum_rounded_up([idle.most(terms), -limit]))
            switch, limit = (big, limit + big) if indicator.value else (-big, limit)
            editor.add_at_most(group, [*terms.items(), (indicator.binary, switch)], limit)

    start = encode_each(editor, of_kind(Indicator, structure.model.constructs), encode)
    _shrink_ms(editor, structure)
    return f"{start} as big-M rows `{group}`, each with the least M that was shown to be valid."


def _m_for(excess: float) -> float:
    """Return an M for this excess. It is never tiny, since solvers would drop that."""
    excess = without_noise(excess, 1)
    return max(rounded_up(excess, _M_DIGITS), FEASIBILITY) if excess > 0 else 0.0


def _shrink_ms(editor: Editor, structure: Structure) -> None:
    """Shrink the new Ms by other rows and by LPs, unless the model is large."""
    added = set(editor.edits.added_rows)
    if len(added) <= affordable_lps(structure.model):
        for tightened in LeastMs(Structure(editor.model())):
            if tightened.row in added:
                editor.replace_row(tightened.row, tightened.terms, tightened.limit)


def hull(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("part")
    parts: dict[int, dict[int, int]] = defaultdict(dict)

    def encode(indicator: Indicator) -> None:
        z, columns = indicator.binary, indicator.relation.terms
        box = structure.box_for(columns)
        require_both_bounds(editor, indicator, box, columns)
        for j in columns.keys() - parts[z].keys():
            parts[z][j] = _add_part(
                editor, group, j, z, rounded_down(box[j][0]), rounded_up(box[j][1])
            )
        for terms, limit in indicator.relation.halves():
            times_z = [*((parts[z][j], a) for j, a in terms.items()), (z, -limit)]
            if indicator.value:
                editor.add_at_most(f"{group}_row", times_z, 0)
            else:
                editor.add_at_most(
                    f"{group}_row", [*terms.items(), *((j, -a) for j, a in times_z)], limit
                )

    start = encode_each(editor, of_kind(Indicator, structure.model.constructs), encode)
    return (
        f"{start} as hulls, with a variable `{group}` for what each variable is if the binary is 1."
    )


def _add_part(editor: Editor, group: str, j: int, z: int, low: float, high: float) -> int:
    part = editor.add_column(group, min(low, 0), max(high, 0), product_of(j, z).at)
    link, rest = f"{group}_link", [(j, 1.0), (part, -1.0)]
    editor.add_at_most(link, [(part, 1), (z, -high)], 0)
    editor.add_at_least(link, [(part, 1), (z, -low)], 0)
    editor.add_at_most(link, [*rest, (z, high)], high)
    editor.add_at_least(link, [*rest, (z, low)], low)
    return part


def ordered_sets(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("excess")

    def encode(indicator: Indicator) -> None:
        z = indicator.binary
        active = z if indicator.value else editor.column_for(group, Terms({z: -1.0}, constant=1))
        editor.narrow(active, 0, 1)
        for terms, limit in indicator.relation.halves():
            excess = Terms(dict(terms), constant=-limit)
            slack = editor.add_column(group, 0, math.inf, partial(_excess, excess, indicator))
            editor.add_at_most(f"{group}_row", [*terms.items(), (slack, -1)], limit)
            editor.add_construct(OrderedSet(f"{group}_set", 1, [active, slack]))

    start = encode_each(editor, of_kind(Indicator, structure.model.constructs), encode)
    return (
        f"{start} with a slack `{group}`, which an SOS1 constraint keeps at 0 if the row must hold."
    )


def _excess(terms: Terms, indicator: Indicator, x: Sequence[float]) -> float:
    return 0.0 if x[indicator.binary] == indicator.value else float(max(terms.at(x), 0.0))


_IN_BIG_M_ROWS = {
    *(Feature.SWITCHES, Feature.RANKS, Feature.NETWORKS, Feature.MACHINES, Feature.SYMMETRY),
    *(Feature.WRITTEN_CURVES, Feature.WRITTEN_EXTREMA),
}

RECIPES = [
    Recipe(
        name,
        apply,
        Guarantee.SAME_SOLUTIONS,
        "indicators",
        Feature.INDICATORS,
        produces,
        searched=name != "indicator-sos",
    )
    for name, apply, produces in [
        ("indicator-big-m", big_m, _IN_BIG_M_ROWS),
        ("indicator-hull", hull, set()),
        ("indicator-sos", ordered_sets, set()),
    ]
]
