"""The effect of a factor against the size of the instances."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..statistics.effects import grid_contrasts
from ..statistics.sizes import logs_by_size
from ..study.results import StoredStudy
from .questions import Reply
from .styles import draw_gain, gain_axis, name_rows, plain, style_at

_ROW_SHARE = 0.7
"""Of a size's row, over which the marks of the solvers are spread."""


def by_size(results: StoredStudy, reply: Reply) -> dict[str, Mapping[Any, Any]]:
    """The effect at each size of a grid, with an interval that holds for that size alone."""
    ranking = reply.ranking
    if ranking.raced or not reply.timed:
        return {}
    return {
        size: grid_contrasts(ranking, [reply.timed], 1, logs.index).iloc[0].to_dict()
        for size, logs in logs_by_size(ranking, results.instances).items()
        if len(logs) > 1  # a parameter such as a day is no size
    }


def effect_against_size(ax: Axes, results: StoredStudy, replies: Sequence[Reply]) -> bool:
    """`replies` are of one problem, to one question."""
    curves = {reply.ranking.solver: by_size(results, reply) for reply in replies}
    sizes = list(dict.fromkeys(size for curve in curves.values() for size in curve))
    if len(sizes) < 2:
        return False
    solvers = results.in_solver_order(ranking.solver for ranking in results.reported)
    keys = {}
    for solver, curve in curves.items():
        place = solvers.index(solver)
        style = style_at(place)
        offset = _ROW_SHARE * ((place + 0.5) / len(solvers) - 0.5)
        rows = [sizes.index(size) + offset for size in curve]
        gains = [gain["speedup"] for gain in curve.values()]
        ax.plot(gains, rows, color=style["color"], linewidth=0.6, linestyle=":")
        for row, gain in zip(rows, curve.values(), strict=True):
            draw_gain(ax, gain, row, style)
        if curve:
            keys[plain(solver)] = Line2D([], [], **style)
    name_rows(ax, sizes)
    ax.grid(False, axis="y")
    effect = replies[0].effect
    gain_axis(ax, plain(f"speed of {effect.level} against {effect.versus}"))
    ax.legend(keys.values(), keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return True
