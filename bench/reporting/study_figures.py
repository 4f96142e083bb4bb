"""The figures of a whole study, with a mark for each solver."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..statistics.comparisons import against_baseline
from ..statistics.contests import Contest
from ..study.results import Results
from .styles import draw_gain, gain_axis, name_rows, plain, style_at

Rows: TypeAlias = dict[str, dict[str, Mapping[Any, Any]]]
"""Speed-ups by row label and solver."""

GAINS = {"time": "speed", "gap": "smallness of the gap"}
_MAX_EFFECTS = 10


def headline_contests(contests: Sequence[Contest]) -> list[Contest]:
    """A problem's races if it has any; its grids are then there for the factors."""
    raced = {contest.problem for contest in contests if contest.raced}
    chosen = (c for c in contests if c.raced or c.problem not in raced)
    return [contest for contest in chosen if "yardstick" not in contest.excluded.values()]


def _choices(results: Results, contests: Sequence[Contest]) -> Rows:
    rows: Rows = {}
    for contest in headline_contests(contests):
        gains = against_baseline(contest, results.comparisons)
        if len(contest.ranked) > 1 and contest.rows_of(results.summary)["rank"].notna().any():
            same = {"speedup": 1, "verdict_low": 1, "verdict_high": 1, "verdict": ""}
            gain = (
                gains.loc[first].to_dict() if (first := contest.ranked[0]) in gains.index else same
            )
            rows.setdefault(contest.benchmark, {})[contest.solver] = gain
    return rows


def _effects(results: Results, contests: Sequence[Contest]) -> Rows:
    """From grids where a problem has one. Factors with few levels, the switches, go first."""
    gridded = {contest.problem for contest in contests if not contest.raced}
    chosen = [c for c in contests if not c.raced or c.problem not in gridded]
    if not chosen:
        return {}
    table = pd.concat(contest.rows_of(results.effects) for contest in chosen)
    table = table[table["speedup"].notna() | (table["makes_inexact"] != "")]
    levels = table.groupby(["benchmark", "factor"])["level"].transform("nunique")
    order = {factor: place for place, factor in enumerate(table["factor"].value_counts().index)}
    rows: Rows = {}
    ranked = table.assign(many=levels > 1, place=table["factor"].map(order))
    for effect in ranked.sort_values(["many", "place"], kind="stable").to_dict("records"):
        factor = effect["factor"].removeprefix("derived_")
        label = f"{effect['problem']}, {factor}: {effect['level']} against {effect['versus']}"
        if label in rows or len(rows) < _MAX_EFFECTS:
            rows.setdefault(label, {})[effect["solver"]] = effect
    return rows


def choices(ax: Axes, results: Results, contests: Sequence[Contest]) -> bool:
    measures = {contest.measure for contest in headline_contests(contests)}
    what = " or ".join(words for measure, words in GAINS.items() if measure in measures)
    return _draw(ax, contests, _choices(results, contests), f"{what} against the baseline")


def effects(ax: Axes, results: Results, contests: Sequence[Contest]) -> bool:
    rows = _effects(results, contests)
    for row, by_solver in enumerate(rows.values()):
        if any(effect["makes_inexact"] for effect in by_solver.values()):
            timed = any(pd.notna(effect["speedup"]) for effect in by_solver.values())
            place: dict[str, Any] = {
                "transform": ax.get_yaxis_transform(),
                "va": "center",
                "color": "#b00020",
            }
            ax.text(0.005, row, "not always correct" if timed else "not correct", **place)
    return _draw(ax, contests, rows, "speed of the first level against the second")


def height(results: Results, contests: Sequence[Contest], draw: object) -> float:
    rows = (_choices if draw is choices else _effects)(results, contests)
    return 0.85 + len(rows) * (0.2 + 0.07 * max(map(len, rows.values()), default=0))


def _draw(ax: Axes, contests: Sequence[Contest], rows: Rows, label: str) -> bool:
    if not rows:
        return False
    solvers = [
        s for s in dict.fromkeys(c.solver for c in contests) if any(s in r for r in rows.values())
    ]
    offsets = (np.arange(len(solvers)) - (len(solvers) - 1) / 2) * 0.8 / (len(solvers) + 0.5)
    for row, by_solver in enumerate(rows.values()):
        ax.axhspan(row - 0.5, row + 0.5, color="#f4f5f6" if row % 2 else "white", zorder=-1, lw=0)
        for solver, gain in by_solver.items():
            if pd.notna(gain["speedup"]):
                place = solvers.index(solver)
                draw_gain(ax, gain, row + offsets[place], style_at(place))
    name_rows(ax, list(rows))
    ax.grid(False, axis="y")
    gain_axis(ax, label)
    keys = [Line2D([], [], **style_at(place)) for place in range(len(solvers))]
    ax.legend(keys, map(plain, solvers), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return True
