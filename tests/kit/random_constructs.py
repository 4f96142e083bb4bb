"""Tiny models with constructs, each with its cases written out by hand from the definitions."""

from itertools import pairwise
from random import Random
from typing import NamedTuple

from textbook import INF, Builder

from formbench.model.constructs.absolute_value import AbsoluteValue
from formbench.model.constructs.logic import Logic
from formbench.model.draft import Draft, Terms
from formbench.model.io.reading import Literal, Reading
from formbench.model.model import Model

Case = list[tuple[float, dict[int, float], float]]
"""Rows."""


class WithCases(NamedTuple):
    model: Model
    plain: Draft
    """With no construct."""
    choices: list[list[Case]]
    """For each construct, the cases of which one holds."""


class _Maker:
    def __init__(self, rng: Random) -> None:
        self.rng, self.reading, self.m = rng, Reading(), Builder()
        self.reading.draft = self.m
        self.numbers = [self.number() for _ in range(rng.randint(2, 3))]
        self.binaries = list(self.m.variables("z", range(2)).values())

    def column(self, lower: float, upper: float, kind: str = "C") -> int:
        (j,) = self.m.variables("v", [len(self.m.columns)], upper, kind, lower).values()
        return j

    def number(self) -> int:
        rng = self.rng
        lower, kind = rng.choice([0, 0, -3, -1, 1]), rng.choice("CCI")
        upper = lower + rng.choice([1, 2, 4] if kind == "I" else [2, 4, 6.5])
        j = self.column(lower, upper, kind)
        if kind == "C" and rng.random() < 0.25:
            self.m.columns[j].upper = INF
            if rng.random() < 0.6:
                self.m.row("bound", -INF, {j: 2}, 2 * upper)
        elif kind == "C" and rng.random() < 0.08:
            self.m.columns[j].lower = -INF
        return j

    def result(self) -> int:
        lower, upper = self.rng.choice([(-INF, INF), (-INF, INF), (0, INF), (-2, 5), (1, INF)])
        whole = upper < INF and self.rng.random() < 0.5
        self.numbers.append(self.column(lower, upper, "I" if whole else "C"))
        return self.numbers[-1]

    def terms(self) -> dict[int, float]:
        chosen = self.rng.sample(self.numbers, self.rng.randint(1, 2))
        return {j: float(self.rng.choice([-2, -1, 1, 1, 3, 0.5])) for j in chosen}

    def indicator(self) -> list[Case]:
        z, value, side = (
            self.rng.choice(self.binaries),
            self.rng.randrange(2),
            self.rng.randint(-2, 4),
        )
        lower, upper = self.rng.choice([(-INF, side), (side, INF), (side, side), (side, side + 2)])
        terms = self.terms()
        self.reading.add_indicator("", Literal(z, value), lower, Terms(dict(terms)), upper)
        return [[_is(z, 1 - value)], [_is(z, value), (lower, terms, upper)]]

    def semi_continuous(self) -> list[Case]:
        lower, upper = self.rng.choice([(2, 5), (1.5, 4), (2, INF), (-4, -2), (3, 3), (3, 2e5)])
        j = self.column(lower, upper, self.rng.choice("CI") if upper < 9 else "C")
        self.reading.semi_continuous.add(j)
        self.numbers.append(j)
        return [[_is(j, 0)], [(lower, {j: 1}, upper)]]

    def extremum(self) -> list[Case]:
        operands, sign = self.rng.sample(self.numbers, 2), self.rng.choice([1, -1])
        constants, y = self.rng.choice([[], [], [1.0]]), self.result()
        self.reading.add_extremum("", y, sign > 0, operands, constants)
        leads = [({y: sign, j: -sign}, 0.0) for j in operands]
        return _one_is_tight([*leads, *(({y: sign}, sign * c) for c in constants)])

    def absolute_value(self) -> list[Case]:
        x, y = self.rng.choice(self.numbers), self.result()
        self.reading.add(AbsoluteValue("", y, x))
        return _one_is_tight([({y: 1, x: -1}, 0), ({y: 1, x: 1}, 0)])

    def logic(self) -> list[Case]:
        (a, b), y, is_and = self.binaries[-2:], self.column(0, 1, "I"), self.rng.random() < 0.5
        self.binaries.append(y)
        self.reading.add(Logic("", y, is_and, [a, b]))
        truth = min if is_and else max
        return [[_is(a, u), _is(b, v), _is(y, truth(u, v))] for u in (0, 1) for v in (0, 1)]

    def ordered_set(self) -> list[Case]:
        level = self.rng.randint(1, 2)
        members = [*self.numbers[:2], *(self.number() for _ in range(level))]
        if self.rng.random() < 0.4:
            members = [self.column(0, INF) for _ in range(self.rng.randint(3, 6))]
            self.m.row("weights", self.rng.choice([0, 2]), dict.fromkeys(members, 2), 2)
        self.numbers += members[-2:]
        self.reading.add_set("", level, enumerate(members))
        windows = (members[k : k + level] for k in range(len(members) - level + 1))
        return [[_is(j, 0) for j in members if j not in window] for window in windows]

    def curve(self) -> list[Case]:
        rng, x, y = self.rng, self.rng.choice(self.numbers), self.result()
        slopes = [rng.choice([-3, -1, 0, 0.5, 1, 2]) for _ in range(rng.randint(3, 7))]
        shape = rng.choice(["any", "any", "jumps", "jumps", "convex", "concave"])
        if shape in ("convex", "concave"):
            slopes.sort(reverse=shape == "concave")
        points = [(float(rng.randint(-3, 1)), float(rng.randint(-2, 3)))]
        for slope in slopes[1:-1]:
            if shape == "jumps" and rng.random() < 0.5:
                points.append((points[-1][0], points[-1][1] + rng.choice([-2, 1, 3])))
            width = rng.choice([1, 1, 2, 0.5])
            points.append((points[-1][0] + width, points[-1][1] + slope * width))
        self.reading.add_curve("", x, y, points, (slopes[0], slopes[-1]))

        def on(point: tuple[float, float], slope: float, least: float, most: float) -> Case:
            side = point[1] - slope * point[0]
            return [(least, {x: 1}, most), (side, {y: 1, x: -slope}, side)]

        inner = [
            on(a, (b[1] - a[1]) / (b[0] - a[0]), a[0], b[0])
            for a, b in pairwise(points)
            if a[0] < b[0]
        ]
        first, last = points[0], points[-1]
        return [on(first, slopes[0], -INF, first[0]), *inner, on(last, slopes[-1], last[0], INF)]


def _is(column: int, value: float) -> tuple[float, dict[int, float], float]:
    return value, {column: 1}, value


def _one_is_tight(leads: list[tuple[dict[int, float], float]]) -> list[Case]:
    always = [(side, terms, INF) for terms, side in leads]
    return [[*always, (side, terms, side)] for terms, side in leads]


_KINDS = [
    *[_Maker.indicator, _Maker.curve] * 3,
    *[_Maker.extremum] * 2,
    *(_Maker.semi_continuous, _Maker.absolute_value, _Maker.logic, _Maker.ordered_set),
]


def random_model(seed: int) -> WithCases:
    rng = Random(seed)
    maker = _Maker(rng)
    choices = [rng.choice(_KINDS)(maker) for _ in range(rng.randint(1, 3))]
    m = maker.m
    for _ in range(rng.randint(0, 2)):
        lower, upper = rng.choice([(-INF, rng.randint(1, 6)), (rng.randint(-3, 2), INF)])
        m.row(
            "r", lower, maker.terms() | {rng.choice(maker.binaries): rng.choice([0, 2, -1])}, upper
        )
    m.minimise({j: rng.choice([-2, -1, 0, 1, 1, 3]) for j in range(len(m.columns))})
    m.maximize = rng.random() < 0.3
    model = Model.of(maker.reading.finished())
    plain = model.draft()
    plain.constructs = []
    return WithCases(model, plain, choices)
