"""A factor with numeric levels, such as a big-M, is one curve and not many pairs of levels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

from ...statistics import paired
from ...statistics.effects import Effect, effects_in
from ...statistics.rankings import Ranking
from ...statistics.sizes import as_number
from ...statistics.trends import Step, Trend
from ...study.results import StoredStudy
from ..output.document import Table
from ..scope import measured_on
from .trend_sentences import stretches

REFUTED, REFERENCE = "refuted", "reference"
"""The verdicts of a value that makes the model inexact, and of the one that others are held to."""
_LEAST_VALUES = 3
_WORDS = {paired.FASTER: "faster", paired.SLOWER: "slower", REFUTED: REFUTED, REFERENCE: ""}


@dataclass(frozen=True)
class Point:
    value: float
    step: Step
    lp_gap: float


@dataclass(frozen=True)
class Curve:
    ranking: Ranking
    """It has only the largest size if the curve changes with the size."""
    factor: str
    points: Sequence[Point]
    reference: str
    reference_s: float
    changes_with_size: bool

    def __str__(self) -> str:
        trend = Trend([point.step for point in self.points])
        if {point.step.test["verdict"] for point in self.points} <= {
            paired.NO_DIFFERENCE,
            REFERENCE,
        }:
            return f"no value differs measurably from {self.factor} = {self.reference}"
        answer = stretches(trend, _WORDS, self.ranking.measure)
        caveat = "; this changes with the size" if self.changes_with_size else ""
        return f"against {self.factor} = {self.reference}: {answer}{caveat}"


def curves_of(results: StoredStudy, rankings: Sequence[Ranking]) -> list[Curve]:
    return [curve for ranking in rankings for curve in _curves(results, ranking)]


def _curves(results: StoredStudy, ranking: Ranking) -> Iterator[Curve]:
    by_factor: dict[str, list[Effect]] = {}
    for effect in effects_in(ranking, results.formulations):
        by_factor.setdefault(effect.factor, []).append(effect)
    for effects in by_factor.values():
        levels = {level for effect in effects for level in (effect.level, effect.versus)}
        is_numeric = len(levels) >= _LEAST_VALUES and None not in map(as_number, levels)
        timed = [effect for effect in effects if effect.timed_in(ranking)]
        if is_numeric and timed:
            yield _curve(results, ranking, timed[0], sorted(levels, key=float))


def _curve(results: StoredStudy, ranking: Ranking, first: Effect, levels: list[str]) -> Curve:
    factor, reference = first.factor, first.versus
    tests = ranking.rows_of(results.effects).query("factor == @factor and versus == @reference")
    changes = bool(tests["changes_with_size"].any())
    at_size = ranking
    if changes or ranking.sequential:
        at_size = ranking.largest
        by_size = ranking.rows_of(results.effects_by_size)
        tests = by_size.query("factor == @factor and versus == @reference").groupby("level").tail(1)
    by_level = {test["level"]: test for test in tests.to_dict("records")}
    by_level[reference] = _untimed(REFERENCE) | {
        "speedup": 1.0,
        "lp_gap": by_level[first.level]["versus_lp_gap"],
    }
    points = []
    for level in levels:
        test = by_level.get(level, _untimed(""))
        if _is_refuted(results, ranking, factor, level):
            test = _untimed(REFUTED)
        points.append(Point(float(level), Step(f"{factor} = {level}", test), test["lp_gap"]))
    seconds = geometric_mean(at_size.seconds(twin) for _, twin in first.timed_in(ranking))
    return Curve(at_size, factor, points, reference, seconds, changes)


def _untimed(verdict: str) -> dict[Any, Any]:
    return dict.fromkeys([*paired.COLUMNS, "lp_gap"], math.nan) | {"verdict": verdict, "bound": ""}


def _is_refuted(results: StoredStudy, ranking: Ranking, factor: str, level: str) -> bool:
    """Return whether all formulations of the ranking that have this level are inexact."""
    infos = results.manifest.problem(ranking.problem).formulations
    names = [info.name for info in infos if info.factors.get(factor) == level]
    return all(ranking.excluded.get(n) == "inexact" for n in names if n in ranking.verdicts)


def curve_table(curves: Sequence[Curve]) -> Table:
    rows = [
        [curve.ranking.problem, curve.ranking.solver, measured_on(curve.ranking), str(curve)]
        for curve in curves
    ]
    return Table("", ["Problem", "Solver", "Measured on", "The effect of the value"], rows)
