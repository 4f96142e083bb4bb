"""How formulations, names and scales look in every figure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ...statistics.paired import FASTER, SLOWER
from ...study.results import SetupView, StoredStudy

# Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white.
_COLOURS = ("#000000", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^vPX<>*h"
GREY, WARNING_RED = "#777777", "#b00020"
# By the ratio of an axis's ends that they are for, at least.
_MARKS_PER_DECADE: Mapping[float, Sequence[float]] = {
    300: (1,),
    6: (1, 2, 5),
    2: (1, 1.5, 2, 3, 5, 7),
    0: (),
}
_SPEEDUP_MARKS: Mapping[float, Sequence[float]] = {
    100: (10, 100, 1000),
    6: (2, 5, 10, 20, 50),
    2.2: (1.5, 2, 3, 5),
    0: (1.1, 1.25, 1.5, 2),
}


def styles_for(results: StoredStudy, problem: str) -> dict[str, dict[str, Any]]:
    """Return each formulation's style, by its place in its problem."""
    names = [
        name
        for ranking in results.rankings
        if ranking.problem == problem
        for name in ranking.verdicts
    ]
    declared = results.formulations.loc[results.formulations["problem"] == problem, "formulation"]
    ordered = names if isinstance(results, SetupView) else [*declared, *names]
    return {name: style_at(place) for place, name in enumerate(dict.fromkeys(ordered))}


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label the rows 0, 1, ... from the top."""
    ax.set_yticks(range(len(names)), map(plain, names))
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.set_axisbelow(True)
    ax.grid(color="#e6e6e6", linewidth=0.6)


def plain(text: object) -> str:
    """Escape dollar signs, which Matplotlib reads as mathematics."""
    return str(text).replace("$", r"\$")


def _speedup(value: float, _: object) -> str:
    if value == 1:
        return "same"
    return f"{value:g} ×" if value > 1 else f"{1 / value:g} ×\nslower"


def draw_interval(
    ax: Axes,
    gain: Mapping[Any, Any],
    place: float,
    style: Mapping[str, Any],
    upright: bool = False,
    scale: float = 1,
) -> None:
    """Draw a speed-up times `scale` with its verdict's interval, at a place on the other axis.

    The mark is hollow if there is no verdict, and an open end of the interval is an arrow.
    """

    def point(along: float, across: float) -> tuple[float, float]:
        return (across, along) if upright else (along, across)

    speedup, low, high = gain["speedup"], gain["verdict_low"], gain["verdict_high"]
    # An open end reaches past "same", so that a run cut short does not look like a gain.
    least, most = (speedup, speedup) if math.isnan(low) else (low, high)
    if low == 0:
        least = min(speedup, 1)
    if high == math.inf:
        most = max(speedup, 1)
    colour, ends = style["color"], [point(scale * end, place) for end in (least, most)]
    ax.plot(*zip(*ends, strict=True), color=colour, linewidth=1.4)
    for is_open, end, step in (low == 0, ends[0], -14), (high == math.inf, ends[1], 14):
        if is_open:
            arrow = {"arrowstyle": "<-", "color": colour, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", end, point(step, 0), textcoords="offset points", arrowprops=arrow)
    face = colour if gain["verdict"] in (FASTER, SLOWER) else "white"
    mark = {"marker": style["marker"], "color": colour, "markerfacecolor": face, "markersize": 6}
    ax.plot(*point(scale * speedup, place), **mark)


def gain_axis(ax: Axes, label: str) -> None:
    ax.axvline(1, color=GREY, linewidth=1, zorder=0)
    ax.set(xscale="log", xlabel=label)
    ax.margins(x=0.08)
    readable_log(ax.xaxis, speedups=True)


def style_at(place: int) -> dict[str, Any]:
    """Return a line style. No two of the first 28 share colour and dashes."""
    return {
        "color": _COLOURS[place % len(_COLOURS)],
        "linestyle": _DASHES[place // len(_COLOURS) % len(_DASHES)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "markersize": 5,
        "linewidth": 1.4,
    }


def readable_log(axis: Axis, speedups: bool = False) -> None:
    """Label a logarithmic axis with ordinary numbers, as densely as its range allows."""
    low, high = sorted(axis.get_view_interval())
    axis.set_minor_locator(NullLocator())
    if speedups:  # 2 × slower, 1, 2 ×
        factors = _for_span(_SPEEDUP_MARKS, high / low)
        marks = [1, *factors, *(1 / factor for factor in factors)]
        axis.set_major_locator(FixedLocator([mark for mark in marks if low <= mark <= high]))
        axis.set_major_formatter(FuncFormatter(_speedup))
        return
    steps = _for_span(_MARKS_PER_DECADE, high / low)
    axis.set_major_locator(LogLocator(subs=steps, numticks=12) if steps else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _for_span(marks: Mapping[float, Sequence[float]], span: float) -> Sequence[float]:
    return next(marks[least] for least in marks if span > least)
