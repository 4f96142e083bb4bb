"""Special ordered sets with binaries.

`sos-binary` has one for each place at which the members that are not 0 can begin, and keeps each
member within its bounds times the binaries that cover it. `sos-logarithmic` is for the weights of a
curve: a set of level 2 whose members are not negative, and have a row that limits their sum.
"""

from ...model.constructs.construct import of_kind
from ...model.constructs.ordered_set import OrderedSet
from ...model.rounding import rounded_down, rounded_up
from ...structure.structure import Structure
from ..editor import Editor
from ..encoding import Skipped, encode_each, require_both_bounds
from ..recipe import Feature, Guarantee, Recipe
from ..windows import Windows, add_binaries, add_gray_code


def with_binaries(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("window")

    def encode(sos: OrderedSet) -> None:
        box = structure.box_for(sos.members)
        require_both_bounds(editor, sos, box, sos.members)
        for j, binaries in add_binaries(editor, group, _windows(sos), sos.start_near).items():
            least, most = rounded_down(box[j][0]), rounded_up(box[j][1])
            editor.narrow(j, least, most)
            if most > 0:
                editor.add_at_most(f"{group}_most", [(j, 1), *((z, -most) for z in binaries)], 0)
            if least < 0:
                editor.add_at_least(f"{group}_least", [(j, 1), *((z, -least) for z in binaries)], 0)

    start = encode_each(editor, of_kind(OrderedSet, structure.model.constructs), encode)
    return f"{start} with binaries `{group}`, which choose the members that may differ from 0."


def logarithmic(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("digit")

    def encode(sos: OrderedSet) -> None:
        add_gray_code(editor, group, _windows(sos), sos.start_near, _total(structure, sos))

    start = encode_each(editor, of_kind(OrderedSet, structure.model.constructs), encode)
    return (
        f"{start} with binaries `{group}`, the digits of the number of the two neighbours in use."
    )


def _total(structure: Structure, sos: OrderedSet) -> float:
    members = set(sos.members)
    is_plain = sos.level == 2 and len(members) == len(sos.members)
    if is_plain and all(structure.lower[j] >= 0 for j in members):
        for inequality in structure.of[sos.members[0]]:
            unit, *others = set(inequality.terms.values())
            if (
                inequality.terms.keys() == members
                and not others
                and min(unit, inequality.limit) > 0
            ):
                return rounded_up(inequality.limit / unit)
    raise Skipped(f"the members of `{sos.name}` are not those of a piecewise linear function")


def _windows(sos: OrderedSet) -> Windows:
    return [sos.members[start : start + sos.level] for start in sos.starts]


RECIPES = [
    Recipe(name, apply, Guarantee.SAME_SOLUTIONS, "ordered_sets", needs=Feature.ORDERED_SETS)
    for name, apply in [("sos-binary", with_binaries), ("sos-logarithmic", logarithmic)]
]
