"""The figures of a whole study, with a mark for each solver."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...statistics.rankings import Ranking
from ...study.results import StoredStudy
from ..answers.questions import main_and_others, problem_labels, replies_of
from ..leaders import gains_over_baseline, leader
from ..recommendations import headline_rankings
from .styles import WARNING_RED, draw_interval, gain_axis, name_rows, plain, style_at

Rows: TypeAlias = dict[str, dict[str, Mapping[Any, Any]]]
"""Speed-ups by row label and solver."""
_SAME = {"speedup": 1, "verdict_low": 1, "verdict_high": 1, "verdict": ""}
_MARGIN_INCHES, _ROW_INCHES, _MARK_INCHES = 0.85, 0.2, 0.07
_ROW_SHARE = 0.8
"""The marks of a row are spread over this share of its height."""


def _choices(results: StoredStudy, rankings: Sequence[Ranking]) -> Rows:
    rows: Rows = {}
    for ranking in headline_rankings(rankings):
        if len(ranking.ranked) > 1 and ranking.rows_of(results.summary)["rank"].notna().any():
            gains, size = gains_over_baseline(results, ranking)
            label = f"{ranking.problem} at {size.label}" if size else ranking.title
            gain = gains.get(leader(results, ranking), _SAME)
            rows.setdefault(label, {})[ranking.solver] = gain
    return rows


def _effects(results: StoredStudy, rankings: Sequence[Ranking]) -> Rows:
    """Return the effects of the main questions."""
    main, _ = main_and_others(replies_of(results, rankings))
    labels = problem_labels([reply.ranking for replies in main.values() for reply in replies])
    rows: Rows = {}
    for question, replies in main.items():
        for reply in replies:
            if pd.notna(reply.test["speedup"]) or reply.test["makes_inexact"]:
                factor = question.factor.removeprefix("derived_")
                levels = f"{question.level} against {question.versus}"
                label = f"{labels[reply.ranking]}, {factor}: {levels}"
                if reply.is_at_largest_size:
                    label += f" at {reply.ranking.sizes[-1].label}"
                rows.setdefault(label, {})[reply.ranking.solver] = reply.test
    return rows


def choices(ax: Axes, results: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    quantities = (ranking.measure.words.quantity for ranking in headline_rankings(rankings))
    what = " or ".join(dict.fromkeys(quantities))
    return _draw(ax, results, _choices(results, rankings), f"{what} against the baseline")


def effects(ax: Axes, results: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    rows = _effects(results, rankings)
    for row, by_solver in enumerate(rows.values()):
        if any(effect["makes_inexact"] for effect in by_solver.values()):
            timed = any(pd.notna(effect["speedup"]) for effect in by_solver.values())
            warning = "not always correct" if timed else "not correct"
            ax.text(
                0.005,
                row,
                warning,
                transform=ax.get_yaxis_transform(),
                va="center",
                color=WARNING_RED,
            )
    return _draw(ax, results, rows, "speed of the first level against the second")


def height(results: StoredStudy, rankings: Sequence[Ranking], draw: object) -> float:
    rows = (_choices if draw is choices else _effects)(results, rankings)
    marks = max(map(len, rows.values()), default=0)
    return _MARGIN_INCHES + len(rows) * (_ROW_INCHES + _MARK_INCHES * marks)


def _draw(ax: Axes, results: StoredStudy, rows: Rows, label: str) -> bool:
    if not rows:
        return False
    solvers = results.in_solver_order(solver for row in rows.values() for solver in row)
    centred = np.arange(len(solvers)) - (len(solvers) - 1) / 2
    offsets = centred * _ROW_SHARE / (len(solvers) + 0.5)
    for row, by_solver in enumerate(rows.values()):
        ax.axhspan(row - 0.5, row + 0.5, color="#f4f5f6" if row % 2 else "white", zorder=-1, lw=0)
        for solver, gain in by_solver.items():
            if pd.notna(gain["speedup"]):
                place = solvers.index(solver)
                draw_interval(ax, gain, row + offsets[place], style_at(place))
    name_rows(ax, list(rows))
    ax.grid(False, axis="y")
    gain_axis(ax, label)
    keys = [Line2D([], [], **style_at(place)) for place in range(len(solvers))]
    ax.legend(keys, map(plain, solvers), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return True
