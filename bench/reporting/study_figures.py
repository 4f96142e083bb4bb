"""The figures of a whole study, with a mark for each solver."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..statistics.comparisons import against_baseline
from ..statistics.rankings import Ranking
from ..study.results import StoredStudy
from .styles import draw_gain, gain_axis, name_rows, plain, style_at

Rows: TypeAlias = dict[str, dict[str, Mapping[Any, Any]]]
"""Speed-ups by row label and solver."""

GAINS = {"time": "speed", "gap": "smallness of the gap"}
_MAX_EFFECTS = 10


def headline_rankings(rankings: Sequence[Ranking]) -> list[Ranking]:
    """A problem's races if it has any; its grids are then there for the factors."""
    raced = {ranking.problem for ranking in rankings if ranking.raced}
    chosen = (c for c in rankings if c.raced or c.problem not in raced)
    return [ranking for ranking in chosen if ranking.has_models]


def _choices(results: StoredStudy, rankings: Sequence[Ranking]) -> Rows:
    rows: Rows = {}
    for ranking in headline_rankings(rankings):
        gains = against_baseline(ranking, results.comparisons)
        if len(ranking.ranked) > 1 and ranking.rows_of(results.summary)["rank"].notna().any():
            same = {"speedup": 1, "verdict_low": 1, "verdict_high": 1, "verdict": ""}
            gain = (
                gains.loc[first].to_dict() if (first := ranking.ranked[0]) in gains.index else same
            )
            rows.setdefault(ranking.title, {})[ranking.solver] = gain
    return rows


def _effects(results: StoredStudy, rankings: Sequence[Ranking]) -> Rows:
    """From grids where a problem has one. Factors with few levels, the switches, go first."""
    gridded = {ranking.problem for ranking in rankings if not ranking.raced}
    chosen = [c for c in rankings if not c.raced or c.problem not in gridded]
    if not chosen:
        return {}
    table = pd.concat(ranking.rows_of(results.effects) for ranking in chosen)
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


def choices(ax: Axes, results: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    measures = {ranking.measure for ranking in headline_rankings(rankings)}
    what = " or ".join(words for measure, words in GAINS.items() if measure in measures)
    return _draw(ax, results, _choices(results, rankings), f"{what} against the baseline")


def effects(ax: Axes, results: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    rows = _effects(results, rankings)
    for row, by_solver in enumerate(rows.values()):
        if any(effect["makes_inexact"] for effect in by_solver.values()):
            timed = any(pd.notna(effect["speedup"]) for effect in by_solver.values())
            place: dict[str, Any] = {
                "transform": ax.get_yaxis_transform(),
                "va": "center",
                "color": "#b00020",
            }
            ax.text(0.005, row, "not always correct" if timed else "not correct", **place)
    return _draw(ax, results, rows, "speed of the first level against the second")


def height(results: StoredStudy, rankings: Sequence[Ranking], draw: object) -> float:
    rows = (_choices if draw is choices else _effects)(results, rankings)
    return 0.85 + len(rows) * (0.2 + 0.07 * max(map(len, rows.values()), default=0))


def _draw(ax: Axes, results: StoredStudy, rows: Rows, label: str) -> bool:
    if not rows:
        return False
    solvers = results.in_solver_order(solver for row in rows.values() for solver in row)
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
