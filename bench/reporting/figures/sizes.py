"""The effects of factors against size, with a panel for each problem and question."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from ..answers.questions import Question, Replies, Reply, problem_labels
from .styles import GREY, draw_interval, plain, readable_log, style_at

CAPTION = (
    "How many times as fast the faster choice is, at each size. A hollow mark is no measurable "
    "difference; an arrow says that unfinished runs leave that end open."
)
_MOST_COLUMNS = 3
_PANEL_INCHES = 3.7, 2.7
_LEGEND_INCHES = 0.4
_SLOT_SHARE = 0.4
"""The marks of the solvers are spread over this share of the distance between two sizes."""
_LEAST_REACH, _MOST_REACH = 1.6, 3
"""An axis reaches at least the first ratio each way, and cuts intervals beyond the second."""

Panels = Mapping[tuple[Question, str], Sequence[Reply]]
"""It has the solvers' replies for each question and problem."""


def panels_of(replies: Replies) -> Panels:
    """Return the replies that were timed at several sizes."""
    panels: dict[tuple[Question, str], list[Reply]] = {}
    for question, of_question in replies.items():
        labels = problem_labels([reply.ranking for reply in of_question])
        for reply in of_question:
            if reply.trend and len(reply.trend.steps) > 1:
                panels.setdefault((question, labels[reply.ranking]), []).append(reply)
    return panels


def _places(panels: Panels) -> list[tuple[int, int]]:
    """Return each panel's row and column: by question and problem if that fits, else in order."""
    questions, problems = (list(dict.fromkeys(keys)) for keys in zip(*panels, strict=True))
    if 1 < len(problems) <= _MOST_COLUMNS:
        return [(questions.index(q), problems.index(problem)) for q, problem in panels]
    return [divmod(number, _MOST_COLUMNS) for number in range(len(panels))]


def _shape(panels: Panels) -> tuple[int, int]:
    rows, columns = zip(*_places(panels), strict=True)
    return max(rows) + 1, max(columns) + 1


def inches(panels: Panels) -> tuple[float, float]:
    (rows, columns), (width, height) = _shape(panels), _PANEL_INCHES
    return max(columns, 1.5) * width, rows * height + _LEGEND_INCHES


def effects_against_size(figure: Figure, panels: Panels, solvers: Sequence[str]) -> bool:
    grid = figure.add_gridspec(*_shape(panels))
    for place, ((question, problem), replies) in zip(_places(panels), panels.items(), strict=True):
        ax = figure.add_subplot(grid[place])
        _panel(ax, replies, solvers)
        _name_sides(ax, question)
        ax.set_title(plain(f"{problem}: {question.name}"), fontsize="medium", fontweight="bold")
    keys = [Line2D([], [], **style_at(place)) for place in range(len(solvers))]
    figure.legend(keys, map(plain, solvers), loc="outside lower center", ncols=6, frameon=False)
    return True


def _panel(ax: Axes, replies: Sequence[Reply], solvers: Sequence[str]) -> None:
    sizes = list(dict.fromkeys(size for reply in replies for size in reply.ranking.sizes))
    labels, drawn = [size.label for size in sizes], [1.0]
    for reply in replies:
        assert reply.trend
        place = solvers.index(reply.ranking.solver)
        style, offset = style_at(place), _SLOT_SHARE * ((place + 0.5) / len(solvers) - 0.5)
        steps = [step for step in reply.trend.steps if not math.isnan(step.test["speedup"])]
        slots = [labels.index(step.label) + offset for step in steps]
        gains = [step.test["speedup"] for step in steps]
        line = "-" if reply.trend.is_ordered else ""
        ax.plot(slots, gains, color=style["color"], linewidth=0.8, linestyle=line)
        for slot, step in zip(slots, steps, strict=True):
            draw_interval(ax, step.test, slot, style, upright=True)
        drawn += gains
    ax.set_xticks(range(len(sizes)), [plain(size.short_label) for size in sizes])
    ax.set(xlim=(-0.5, len(sizes) - 0.5), xlabel=plain(sizes[0].axis), yscale="log")
    _gain_axis(ax, min(drawn), max(drawn))


def _gain_axis(ax: Axes, least: float, most: float) -> None:
    low, high = ax.get_ylim()
    low = min(max(low, least / _MOST_REACH), least / _LEAST_REACH)
    high = max(min(high, most * _MOST_REACH), most * _LEAST_REACH)
    ax.set_ylim(low, high)
    ax.axhline(1, color=GREY, linewidth=1, zorder=0)
    ax.grid(axis="y", color="#e6e6e6", linewidth=0.6)
    readable_log(ax.yaxis, speedups=True)
    ax.yaxis.set_major_formatter(FuncFormatter(_either_way))


def _either_way(speedup: float, _: object) -> str:
    return "same" if speedup == 1 else f"{max(speedup, 1 / speedup):g} ×"


def _name_sides(ax: Axes, question: Question) -> None:
    sides = (f"↑ {question.level}", 0.98, "top"), (f"↓ {question.versus}", 0.02, "bottom")
    for name, height, edge in sides:
        text = plain(f"{name} is faster")
        ax.text(0.02, height, text, transform=ax.transAxes, va=edge, color=GREY, size="small")
