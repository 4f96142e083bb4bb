"""A convex function needs no binaries if everything else pushes its result y down.

Then y = f(x) can become y ≥ f(x), which is a row for each line or operand: lowering y to f(x) keeps
any solution one, at no loss. That must not take y below its own lower bound, so f has to stay above
that within the bounds of x. Likewise for a concave function that is pushed up.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ...model.constructs.construct import Construct, Relation, difference
from ...model.constructs.curve import Curve, Line
from ...model.constructs.extremum import Envelope
from ...structure.helpers import pushes, uses_of
from ...structure.structure import Structure
from ...tolerances import FLOAT_NOISE
from ..editor import Editor, NotApplicable
from ..encoding import described, range_of_envelope
from ..maps import Formula
from ..recipe import Feature, Guarantee, Recipe


class _Function(NamedTuple):
    """sign·result is the largest of some lines, while the operands are within their ranges."""

    result: int
    sign: int
    limits: list[Relation]
    value: Formula
    reach: tuple[float, float]
    """The least and the most of that value."""
    ranges: dict[int, tuple[float, float]]
    whole: bool = False


def epigraph(editor: Editor, structure: Structure) -> str:
    group, pushed = editor.new_group("envelope"), _Pushes(structure)
    waiting = [one for one in structure.model.constructs if isinstance(one, Envelope | Curve)]
    done: list[tuple[Construct, _Function]] = []
    progress = True
    while progress:  # the operand of one function may be the result of another
        before, left = len(done), []
        for construct in waiting:
            fitting = (
                f for f in _readings(editor, structure, construct) if _fits(editor, pushed, f)
            )
            if function := next(fitting, None):
                _write(editor, group, function)
                pushed.replace(construct, function)
                done.append((construct, function))
            else:
                left.append(construct)
        progress, waiting = len(done) > before, left
    if not done:
        raise NotApplicable("no function is convex in the direction that its result is pushed in")
    for _, function in reversed(done):
        editor.restore_as(function.result, function.value)
    editor.remove_constructs(construct for construct, _ in done)
    return (
        f"Wrote {described([construct for construct, _ in done], len(waiting))} as rows `{group}` "
        "with no binary, since all else pushes the result against those rows."
    )


class _Pushes:
    """The directions in which the objective, the rows and the constructs would like a column."""

    def __init__(self, structure: Structure) -> None:
        self._draft, self._uses = structure.draft, uses_of(structure.draft)
        self._by_new_rows: dict[int, set[int]] = defaultdict(set)
        self._constructs = Counter(j for one in self._draft.constructs for j in one.columns)
        self._held = replace(self._draft, constructs=[]).irreplaceable()

    def of(self, result: int) -> set[int]:
        """Return the directions in which the rest of the model pushes a construct's result."""
        if self._constructs[result] > 1 or result in self._held:
            return {1, -1}
        return pushes(self._draft, result, self._uses[result]) | self._by_new_rows[result]

    def replace(self, construct: Construct, function: _Function) -> None:
        self._constructs.subtract(construct.columns)
        for terms, _ in (half for limit in function.limits for half in limit.halves()):
            for j, a in terms.items():
                self._by_new_rows[j].add(-1 if a > 0 else 1)


def _fits(editor: Editor, pushed: _Pushes, function: _Function) -> bool:
    column, (least, most) = editor.draft.columns[function.result], function.reach
    within_its_bound = least >= column.lower if function.sign > 0 else most <= column.upper
    may_be_restored = within_its_bound and (function.whole or not column.integer)
    return may_be_restored and pushed.of(function.result) <= {-function.sign}


def _write(editor: Editor, group: str, function: _Function) -> None:
    for j, (least, most) in function.ranges.items():
        editor.narrow(j, least, most)
    for limit in function.limits:
        editor.add_relation(group, limit)
    if editor.draft.columns[function.result].integer:
        editor.set_integer(function.result, False)


def _readings(
    editor: Editor, structure: Structure, construct: Envelope | Curve
) -> Iterator[_Function]:
    if isinstance(construct, Curve):
        yield from _of_curve(construct, structure.box[construct.x])
        return
    operands = {j: structure.box[j] for j in construct.columns[1:]}
    integers = all(editor.draft.columns[j].integer for j in operands)
    whole = integers and not any(branch.factor % 1 for branch in construct.branches)
    reach = range_of_envelope(construct, structure.box)
    yield _Function(
        construct.result,
        construct.sign,
        construct.limits(),
        construct.value,
        reach,
        operands,
        whole,
    )


def _of_curve(curve: Curve, bounds: tuple[float, float]) -> Iterator[_Function]:
    """Yield the curve as a convex or a concave function, if it is one within these bounds."""
    lines = list(curve.lines_within(*bounds))
    if not lines or not all(_meet(one, other) for one, other in pairwise(lines)):
        return
    lines = [line for line in lines if line.least < line.most] or lines[:1]
    heights = [line.at(x) for line in lines for x in (line.least, line.most)]
    ranges = {curve.x: (lines[0].least, lines[-1].most)}
    for sign in 1, -1:
        if all(sign * (later.slope - earlier.slope) >= 0 for earlier, later in pairwise(lines)):
            limits = [_beyond(curve, line, sign) for line in lines]
            value = partial(_value, curve.x, lines, sign)
            yield _Function(curve.y, sign, limits, value, (min(heights), max(heights)), ranges)


def _meet(one: Line, other: Line) -> bool:
    end, start = one.at(one.most), other.at(other.least)
    return one.most == other.least and math.isclose(
        end, start, rel_tol=FLOAT_NOISE, abs_tol=FLOAT_NOISE
    )


def _beyond(curve: Curve, line: Line, sign: int) -> Relation:
    terms, side = difference(curve.y, curve.x, line.slope), line.at(0.0)
    return Relation(side, terms, math.inf) if sign > 0 else Relation(-math.inf, terms, side)


def _value(column: int, lines: list[Line], sign: int, x: Sequence[float]) -> float:
    return sign * max(sign * line.at(x[column]) for line in lines)


RECIPES = [
    Recipe(
        "epigraph",
        epigraph,
        Guarantee.SAME_SOLUTIONS,
        "convex_functions",
        needs=Feature.FUNCTIONS,
        produces={Feature.CURVES, Feature.ENVELOPES, Feature.INDICATORS},
    )
]
