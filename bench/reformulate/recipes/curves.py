"""Five ways to keep (x, y) on one of a curve's segments. All have the same LP bound for one curve.

- Convex combination: a weight for each vertex, and a binary for each segment that allows its two.
- Logarithmic: the same weights, and a binary for each digit of the segment's number.
- Ordered set: the same weights as a set of level 2. Only this one can take a ray.
- Multiple choice: for each segment a binary, and the share of the segment that is used.
- Incremental: such shares fill up from the left, and a binary lets the next one begin.

The curve is first cut to the bounds that x has in every solution.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ...model.constructs.construct import of_kind
from ...model.constructs.curve import Curve, Vertex
from ...model.constructs.ordered_set import OrderedSet
from ...structure.structure import Structure
from ..editor import Editor
from ..encoding import encode_each, require_bounds
from ..places import Places
from ..recipe import Feature, Guarantee, Recipe
from ..windows import add_binaries, add_gray_code

Steps = list[tuple[int, Vertex]]
"""Columns, each with what one unit of it adds to x and to y."""
Form = Callable[[Editor, str, Curve], None]

_ORIGIN = Vertex(0.0, 0.0)


def _encoding(form: Form, words: str, editor: Editor, structure: Structure) -> str:
    group = editor.new_group("piece")

    def encode(curve: Curve) -> None:
        box = structure.box
        if curve.before is not None or curve.after is not None:
            box = structure.box_for([curve.x])
        cut = curve.within(*box[curve.x])
        if form is not _ordered_set:
            sides = {-1.0: cut.before, 1.0: cut.after}
            for way in (way for way in sides if sides[way] is not None):
                require_bounds(editor, curve, box, {curve.x: way})
        form(editor, group, cut)

    start = encode_each(editor, of_kind(Curve, structure.model.constructs), encode)
    return f"{start} {words}, with variables `{group}`."


def _convex_combination(editor: Editor, group: str, curve: Curve) -> None:
    places = Places(curve)
    windows, steps = _add_weights(editor, group, places)
    for weight, binaries in add_binaries(editor, f"{group}_used", windows, places.number).items():
        editor.add_at_most(f"{group}_allowed", [(weight, 1), *((z, -1) for z in binaries)], 0)
    _tie(editor, group, curve, steps)


def _logarithmic(editor: Editor, group: str, curve: Curve) -> None:
    places = Places(curve)
    windows, steps = _add_weights(editor, group, places)
    add_gray_code(editor, f"{group}_digit", windows, places.number, total=1)
    _tie(editor, group, curve, steps)


def _ordered_set(editor: Editor, group: str, curve: Curve) -> None:
    windows, steps = _add_weights(editor, group, Places(curve))
    for earlier, later in pairwise(windows):
        if earlier[-1] != later[0]:  # a jump, across which no weights may mix
            editor.add_construct(OrderedSet(f"{group}_jump", 1, [earlier[-1], later[0]]))
    first, last = curve.segments[0].start, curve.segments[-1].end
    left = _add_ray(editor, group, curve.x, first, curve.before, -1)
    right = _add_ray(editor, group, curve.x, last, curve.after, 1)
    steps = [*left, *steps, *right]
    if len(steps) > 2:
        editor.add_construct(OrderedSet(f"{group}_set", 2, [column for column, _ in steps]))
    _tie(editor, group, curve, steps)


def _add_ray(
    editor: Editor, group: str, x: int, end: Vertex, slope: float | None, way: int
) -> Steps:
    if slope is None:
        return []
    beyond = editor.add_column(group, 0, math.inf, lambda point: max(way * (point[x] - end.x), 0))
    return [(beyond, Vertex(way, way * slope))]


def _add_weights(editor: Editor, group: str, places: Places) -> tuple[list[list[int]], Steps]:
    """Add a weight for each vertex, and return them by segment and with their vertices.

    Segments that meet share one.
    """
    steps = [
        (editor.add_column(group, 0, 1, partial(places.weight, number)), vertex)
        for number, vertex in enumerate(places.vertices)
    ]
    editor.add_equation(f"{group}_total", [(weight, 1) for weight, _ in steps], 1)
    return [[steps[number][0] for number in dict.fromkeys(ends)] for ends in places.ends], steps


def _multiple_choice(editor: Editor, group: str, curve: Curve) -> None:
    places = Places(curve)
    shares = [
        editor.add_column(group, 0, 1, partial(places.share_on, number))
        for number in range(len(curve.segments))
    ]
    binaries = add_binaries(editor, f"{group}_used", [[share] for share in shares], places.number)
    steps: Steps = []
    for share, (start, end) in zip(shares, curve.segments, strict=True):
        (used,) = binaries[share]
        editor.add_at_most(f"{group}_allowed", [(share, 1), (used, -1)], 0)
        steps += [(used, start), (share, _step(start, end))]
    _tie(editor, group, curve, steps)


def _incremental(editor: Editor, group: str, curve: Curve) -> None:
    places, segments = Places(curve), curve.segments
    shares = [
        editor.add_column(group, 0, 1, partial(places.share_passed, number))
        for number in range(len(segments))
    ]
    steps = [(share, _step(*segment)) for share, segment in zip(shares, segments, strict=True)]
    for number in range(1, len(segments)):
        begun = editor.add_column(f"{group}_begun", 0, 1, partial(places.reaches, number), True)
        editor.add_at_most(f"{group}_order", [(shares[number], 1), (begun, -1)], 0)
        editor.add_at_most(f"{group}_order", [(begun, 1), (shares[number - 1], -1)], 0)
        steps.append((begun, _step(segments[number - 1].end, segments[number].start)))
    _tie(editor, group, curve, steps, origin=segments[0].start)


def _step(start: Vertex, end: Vertex) -> Vertex:
    return Vertex(end.x - start.x, end.y - start.y)


def _tie(editor: Editor, group: str, curve: Curve, steps: Steps, origin: Vertex = _ORIGIN) -> None:
    editor.add_equation(
        f"{group}_x", [(curve.x, 1), *((j, -step.x) for j, step in steps)], origin.x
    )
    editor.add_equation(
        f"{group}_y", [(curve.y, 1), *((j, -step.y) for j, step in steps)], origin.y
    )


_FORMS: dict[str, tuple[Form, str]] = {
    "curve-logarithmic": (_logarithmic, "in the logarithmic form"),
    "curve-incremental": (_incremental, "in the incremental form"),
    "curve-multiple-choice": (_multiple_choice, "in the multiple-choice form"),
    "curve-convex-combination": (_convex_combination, "in the convex-combination form"),
    "curve-sos": (_ordered_set, "as SOS2 constraints on weights"),
}

RECIPES = [
    Recipe(
        name,
        partial(_encoding, *form),
        Guarantee.SAME_SOLUTIONS,
        "curves",
        Feature.CURVES,
        searched=name != "curve-convex-combination",
    )
    for name, form in _FORMS.items()
]
