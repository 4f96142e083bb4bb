"""From big-M rows for each piece to the curve that they describe, so that its encodings can follow.

`structure.curves` shows that each case is a segment. Where the rows only keep y above the segment,
a new column lies on the curve, and one row keeps y above that.
"""

from collections.abc import Sequence
from functools import partial

from ...model.constructs.curve import Curve
from ...model.draft import Terms
from ...structure.curves import WrittenCurve
from ...structure.structure import Structure
from ...wording import count
from ..editor import Editor
from ..places import Places
from ..recipe import Feature, Guarantee, Recipe


def as_curves(editor: Editor, structure: Structure) -> str:
    group, curves = editor.new_group("curve"), structure.written_curves
    rows = editor.row_names(row for curve in curves for row in sorted(curve.choice.rows))
    for written in curves:
        _lift(editor, group, written)
    pieces = max(len(curve.segments) for curve in curves)
    return (
        f"Took the rows {rows} and their binaries for what they are: "
        f"{count(len(curves), 'piecewise linear function')} with up to {pieces} pieces."
    )


def _lift(editor: Editor, group: str, written: WrittenCurve) -> None:
    segments, x = list(written.segments.values()), editor.column_for(group, Terms(dict(written.x)))
    editor.narrow(x, segments[0].start.x, max(segment.end.x for segment in segments))
    y = written.y
    if written.side:
        heights = [vertex.y for segment in segments for vertex in segment]
        y = editor.add_column(group, min(heights), max(heights), partial(_height, written, x))
        editor.add_at_least(f"{group}_limit", [(written.y, written.side), (y, -written.side)], 0)
    curve = Curve(group, x, y, segments)
    editor.add_construct(curve)
    editor.remove_rows(written.choice.rows)
    places, cases = Places(curve), list(written.segments)
    for binary in written.choice.binaries:
        editor.remove_column(binary, partial(_is_chosen, places, cases, binary))


def _height(written: WrittenCurve, x: int, point: Sequence[float]) -> float:
    case = next((binary for binary in written.choice.binaries if round(point[binary])), None)
    segment = written.segments[case]
    return segment.start.y + segment.slope * (point[x] - segment.start.x)


def _is_chosen(places: Places, cases: list[int | None], binary: int, x: Sequence[float]) -> float:
    return 1.0 if cases[places.number(x)] == binary else 0.0


RECIPES = [
    Recipe(
        "as-curves",
        as_curves,
        Guarantee.SAME_SOLUTIONS,
        "written_curves",
        needs=Feature.WRITTEN_CURVES,
        produces={Feature.CURVES, Feature.FUNCTIONS},
    )
]
