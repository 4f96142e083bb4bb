"""From big-M rows to the maximum or minimum that they describe (see `structure.extrema`).

The bounds that showed the Ms to be large enough become the columns' own.
"""

from collections.abc import Sequence
from functools import partial

from ...model.constructs.extremum import Extremum
from ...structure.extrema import WrittenExtremum
from ...structure.structure import Structure
from ...wording import count
from ..editor import Editor
from ..recipe import Feature, Guarantee, Recipe


def as_extrema(editor: Editor, structure: Structure) -> str:
    group, extrema = editor.new_group("extremum"), structure.written_extrema
    rows = editor.row_names(row for one in extrema for row in sorted(one.choice.rows))
    for written in extrema:
        for j in {j for terms in written.operands.values() for j in terms.linear}:
            editor.narrow(j, *structure.box[j])
        _lift(editor, group, written)
    results = editor.column_names(one.result for one in extrema)
    return (
        f"Took the rows {rows} and their binaries for what they are: a maximum or minimum for "
        f"{count(len(extrema), 'variable')} ({results})."
    )


def _lift(editor: Editor, group: str, written: WrittenExtremum) -> None:
    sums = written.operands.values()
    operands = [editor.column_for(group, terms) for terms in sums if terms.linear]
    constants = (terms.constant for terms in sums if not terms.linear)
    constant = (max if written.sign > 0 else min)(constants, default=None)
    editor.add_construct(Extremum(group, written.result, written.sign > 0, operands, constant))
    editor.remove_rows(written.choice.rows | written.limits)
    for binary in written.choice.binaries:
        editor.remove_column(binary, partial(_decides, written, binary))


def _decides(written: WrittenExtremum, binary: int, x: Sequence[float]) -> float:
    operands = written.operands
    return (
        1.0
        if max(operands, key=lambda case: written.sign * operands[case].at(x)) == binary
        else 0.0
    )


RECIPES = [
    Recipe(
        "as-max",
        as_extrema,
        Guarantee.SAME_SOLUTIONS,
        "written_extrema",
        needs=Feature.WRITTEN_EXTREMA,
        produces={Feature.FUNCTIONS},
    )
]
