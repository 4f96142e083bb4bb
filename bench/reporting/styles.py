"""How formulations, names and scales look in every figure."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ..study.results import Results

# Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white.
_COLOURS = ("#000000", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^vPX<>*h"
GREY = "#777777"


def styles_for(results: Results, problem: str) -> dict[str, dict[str, Any]]:
    """By the formulation's place in its problem. No two of the first 28 share colour and dashes."""
    names = [name for race in results._races if race.problem == problem for name in race.verdicts]
    declared = results.formulations.loc[results.formulations["problem"] == problem, "formulation"]
    return {
        name: {
            "color": _COLOURS[place % len(_COLOURS)],
            "linestyle": _DASHES[place // len(_COLOURS) % len(_DASHES)],
            "marker": _MARKERS[place % len(_MARKERS)],
            "markersize": 5,
            "linewidth": 1.4,
        }
        for place, name in enumerate(dict.fromkeys([*declared, *names]))
    }


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label the rows 0, 1, ... from the top."""
    ax.set_yticks(range(len(names)), map(plain, names))
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.set_axisbelow(True)
    ax.grid(color="#e6e6e6", linewidth=0.6)


def plain(text: object) -> str:
    """Matplotlib reads $...$ as mathematics."""
    return str(text).replace("$", r"\$")


def readable_log(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers, as densely as its range allows."""
    low, high = sorted(axis.get_view_interval())
    span = high / low
    steps = (1,) if span > 300 else (1, 2, 5) if span > 6 else (1, 1.5, 2, 3, 5, 7)
    if span > 2:
        axis.set_major_locator(LogLocator(subs=steps, numticks=12))
    else:
        axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())
