"""Bounds that follow from constructs.

    y = 1 → x ≤ 4      y = 0 → x ≤ 9      so that      x ≤ 9

One of some cases holds in every solution. Bounds are propagated in each case, and the widest hold
for all.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.bounds import implied_bounds
from ..model.constructs.construct import Half, Piece, Relation, of_kind
from ..model.constructs.indicator import Indicator
from ..model.rounding import rounded_up, sum_rounded_up, without_noise
from ..tolerances import floor_whole
from .inequalities import Inequalities

_ROUNDS = 8
"""A construct whose operand is another one's result needs one more."""
_PASSES = 2
_NEARBY_ROWS, _LONGEST_ROW = 20, 30
"""Each column uses so many rows of such a length, which keeps the work linear in the model's size.
"""

Range = tuple[float, float]


class Box:
    """A box has bounds for each column.

    Those that it has narrowed are kept apart from the model's.
    """

    def __init__(
        self, lower: Sequence[float], upper: Sequence[float], integer: Sequence[bool]
    ) -> None:
        self._lower, self._upper, self._integer = lower, upper, integer
        self.narrowed: dict[int, Range] = {}

    def __getitem__(self, column: int) -> Range:
        return self.narrowed.get(column) or (self._lower[column], self._upper[column])

    def is_bounded(self, column: int) -> bool:
        return all(map(math.isfinite, self[column]))

    def most(self, terms: Mapping[int, float]) -> float:
        return sum_rounded_up([a * self[j][1 if a > 0 else 0] for j, a in terms.items() if a])

    def given(self, halves: Sequence[Half]) -> "Box":
        """Return the box in which these inequalities hold too."""
        box = Box(self._lower, self._upper, self._integer)
        box.narrowed = dict(self.narrowed)
        for _ in range(_PASSES):
            for terms, limit in halves:
                box._narrow_by(terms, limit)
        return box

    def _narrow_by(self, terms: Mapping[int, float], limit: float) -> None:
        for j, a in terms.items() if len(terms) <= _LONGEST_ROW else ():
            room = sum_rounded_up([limit, self.most({k: -b for k, b in terms.items() if k != j})])
            if math.isfinite(room):
                ratio = without_noise(room / abs(a))
                most = float(floor_whole(ratio)) if self._integer[j] else rounded_up(ratio)
                lower, upper = self[j]
                self.narrowed[j] = (
                    (lower, min(upper, most)) if a > 0 else (max(lower, -most), upper)
                )


def halves_of(relations: Iterable[Relation]) -> list[Half]:
    return [half for relation in relations for half in relation.halves()]


def relations_by_case(rows: Inequalities) -> dict[tuple[int, int], list[Relation]]:
    """Return what the indicator constraints require, by binary and value."""
    relations = defaultdict(list)
    for indicator in of_kind(Indicator, rows.model.constructs):
        relations[indicator.binary, indicator.value].append(indicator.relation)
    return dict(relations)


def box_with_constructs(rows: Inequalities) -> Box:
    """Return the implied bounds, with finite ones wherever cases show them."""
    (lower, upper), choices = map(list, rows.implied), list(_choices(rows))
    for _ in range(_ROUNDS):
        box = Box(lower, upper, rows.integer)
        gained = False
        for cases in choices:
            for j, (least, most) in _in_every_case(rows, box, cases).items():
                gained |= (math.isinf(lower[j]) and least > lower[j]) or (
                    math.isinf(upper[j]) and most < upper[j]
                )
                lower[j], upper[j] = least, most
        if not gained:
            break
        bounded = replace(rows.model, lower=np.array(lower), upper=np.array(upper))
        lower, upper = (ends.tolist() for ends in implied_bounds(bounded))
    return Box(lower, upper, rows.integer)


def _choices(rows: Inequalities) -> Iterator[list[Piece]]:
    """Yield lists of cases, of which one holds in every solution."""
    constructs, by_case = rows.model.constructs, relations_by_case(rows)
    yield from (list(one.pieces()) for one in constructs if not isinstance(one, Indicator))
    for binary, value in by_case:
        if value and (binary, 0) in by_case:
            yield [by_case[binary, 0], by_case[binary, 1]]
    for inequality in rows.all:
        at_least_one = inequality.limit < 0 and max(inequality.terms.values()) < 0
        if at_least_one and all((j, 1) in by_case for j in inequality.terms):
            yield [by_case[j, 1] for j in inequality.terms]


def _in_every_case(rows: Inequalities, box: Box, cases: list[Piece]) -> dict[int, Range]:
    """Return the ranges that hold in every case, for the columns that lack a bound."""
    columns = {j for case in cases for relation in case for j in relation.terms}
    unbounded = sorted(j for j in columns if not box.is_bounded(j))
    if not unbounded:
        return {}
    nearby = dict.fromkeys(one for j in unbounded for one in rows.of[j][:_NEARBY_ROWS])
    always = [(inequality.terms, inequality.limit) for inequality in nearby]
    boxes = [box.given([*halves_of(case), *always]) for case in cases]
    return {j: (min(b[j][0] for b in boxes), max(b[j][1] for b in boxes)) for j in unbounded}
