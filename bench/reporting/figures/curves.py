"""Solve time and LP gap against the value of a numeric factor."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from ...statistics import paired
from ..answers.curves import REFERENCE, REFUTED, Curve
from .styles import WARNING_RED, draw_interval, plain, readable_log, style_at

_LOGARITHMIC_ABOVE = 20
"""Values whose ends are further apart than this ratio get a logarithmic axis."""
_MOST_TICKS = 8


def against_the_value(figure: Figure, curves: Sequence[Curve]) -> bool:
    """Draw the curves of one factor of one benchmark, with a line for each solver."""
    first = curves[0]
    has_lp_gaps = any(not math.isnan(point.lp_gap) for point in first.points)
    axes = figure.subplots(1, 2 if has_lp_gaps else 1, squeeze=False)[0]
    for place, curve in enumerate(curves):
        _costs(axes[0], curve, place)
    by_time = first.ranking.measure.is_time
    axes[0].set(yscale="log", ylabel="seconds" if by_time else "final gap, as a multiple")
    readable_log(axes[0].yaxis)
    axes[0].legend(frameon=False)
    if has_lp_gaps:
        _lp_gaps(axes[1], first)
    for ax in axes:
        _value_axis(ax, first)
    return True


def _costs(ax: Axes, curve: Curve, place: int) -> None:
    scale = curve.reference_s if curve.ranking.measure.is_time else 1
    style = style_at(place)
    values = [point.value for point in curve.points]
    costs = [scale / point.step.test["speedup"] for point in curve.points]
    ax.plot(values, costs, color=style["color"], linewidth=1, label=plain(curve.ranking.solver))
    for point, cost in zip(curve.points, costs, strict=True):
        if point.step.test["verdict"] == REFERENCE:
            ax.plot(point.value, cost, marker="*", markersize=10, color=style["color"])
        elif not math.isnan(cost):
            slowdown = paired.reversed_test(point.step.test)
            draw_interval(ax, slowdown, point.value, style, upright=True, scale=scale)


def _lp_gaps(ax: Axes, curve: Curve) -> None:
    values = [point.value for point in curve.points]
    ax.plot(values, [point.lp_gap for point in curve.points], clip_on=False, **style_at(0))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(ylabel="LP gap", ylim=(0, None))


def _value_axis(ax: Axes, curve: Curve) -> None:
    values = [point.value for point in curve.points]
    if values[0] > 0 and values[-1] > _LOGARITHMIC_ABOVE * values[0]:
        ax.set_xscale("log")
    for point in curve.points:
        if point.step.test["verdict"] == REFUTED:
            ax.axvline(point.value, color=WARNING_RED, linewidth=0.8, linestyle=":")
            where = ax.get_xaxis_transform()
            ax.text(point.value, 0.5, REFUTED, transform=where, color=WARNING_RED, rotation=90)
    ticks = values[:: math.ceil(len(values) / _MOST_TICKS)]
    ax.set_xticks(ticks, [f"{value:g}" for value in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel(plain(curve.factor))
    ax.grid(color="#e6e6e6", linewidth=0.6)
