"""The figures of one problem on one solver. Each returns False if there is nothing to draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..statistics import profiles
from ..statistics.comparisons import against_baseline
from ..statistics.contests import Race
from ..statistics.means import unshifted
from ..statistics.paired import FASTER, SLOWER, Floats
from ..statistics.sizes import logs_by_size
from ..study.results import Results
from .styles import GREY, name_rows, plain, readable_log, styles_for

_MAX_CURVES = 12
_MAX_POINTS = 150


def speedups(ax: Axes, results: Results, race: Race) -> bool:
    gains = against_baseline(race, results.comparisons)
    if gains.empty:
        return False
    styles = styles_for(results, race.problem)
    for row, name in enumerate(race.ranked):
        style: dict[str, Any] = styles[name] | {"linestyle": "-", "markersize": 6}
        if name == race.baseline:
            ax.plot(1, row, **style)
            continue
        gain = gains.loc[name]
        ax.plot([gain["ci_low"], gain["ci_high"]], [row, row], color=style["color"])
        face = style["color"] if gain["verdict"] in (FASTER, SLOWER) else "white"
        ax.plot(gain["speedup"], row, markerfacecolor=face, **style)
    ax.axvline(1, color=GREY, linewidth=1, zorder=0)
    name_rows(ax, race.ranked)
    ax.set_xscale("log")
    ax.set_xlabel(f"× as fast as {plain(race.baseline)}")
    readable_log(ax.xaxis)
    return True


def profile(ax: Axes, results: Results, race: Race) -> bool:
    ax.set(xlabel="time ÷ the fastest formulation's time", ylabel="share of runs finished")
    ax.set_ylim(0, 1.03)
    return len(race.ranked) > 1 and _steps(ax, results, race, profiles.performance_profile(race))


def cactus(ax: Axes, results: Results, race: Race) -> bool:
    ax.set(xlabel="seconds per run", ylabel="runs finished")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return _steps(ax, results, race, profiles.cactus(race))


def scaling(ax: Axes, results: Results, race: Race) -> bool:
    sizes = logs_by_size(race, results.instances)
    if len(sizes) < 2 or not race.ranked:
        return False
    styles = styles_for(results, race.problem)
    for name in _shown(race):
        means = [unshifted(logs[name].mean(), race.shift) for logs in sizes.values()]
        ax.plot(means, label=plain(name), **styles[name])
    ticks = range(0, len(sizes), -(-len(sizes) // 6))
    ax.set_xticks(ticks, [plain(list(sizes)[tick]).replace(" ", "\n") for tick in ticks])
    ax.set(yscale="log", ylabel="seconds, shifted geometric mean", xlabel="instance size")
    ax.margins(x=0.1)
    readable_log(ax.yaxis)
    _legend(ax, race)
    return True


def _shown(race: Race) -> list[str]:
    """The fastest, and always the baseline."""
    others = [name for name in race.ranked if name != race.baseline][: _MAX_CURVES - 1]
    return [name for name in race.ranked if name in others or name == race.baseline]


def _steps(
    ax: Axes, results: Results, race: Race, curves: Mapping[str, tuple[Floats, Floats]]
) -> bool:
    ends = [end for name in _shown(race) for end in (*curves[name][0][:1], *curves[name][0][-1:])]
    if not ends:
        return False
    left, right = min(ends), max(ends) * 1.15
    styles = styles_for(results, race.problem)
    for position, name in enumerate(_shown(race)):
        x, y = curves[name]
        kept = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MAX_POINTS)).astype(int))
        x, y = np.r_[left, x[kept], right], np.r_[0, y[kept], y[-1] if len(y) else 0]
        marks = list(range(1 + position % 4 * len(x) // 16, len(x) - 1, max(1, len(x) // 4)))
        ax.step(x, y, where="post", label=plain(name), markevery=marks, **styles[name])
    ax.set(xscale="log", xlim=(left / 1.03, right))
    ax.set_ylim(bottom=0)
    readable_log(ax.xaxis)
    _legend(ax, race)
    return True


def _legend(ax: Axes, race: Race) -> None:
    hidden = len(race.ranked) - len(ax.lines)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.legend(
        ax.lines,
        [str(line.get_label()) for line in ax.lines],
        title=f"fastest first; {hidden} slow ones are not drawn" if hidden else None,
        loc="upper center",
        bbox_to_anchor=(0.45, -0.2),
        ncols=2,
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        handlelength=3.2,
    )
