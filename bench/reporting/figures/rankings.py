"""The figures of one problem on one solver. Each returns False if there is nothing to draw."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...statistics import profiles
from ...statistics.means import unshifted
from ...statistics.paired import Floats
from ...statistics.rankings import Ranking
from ...statistics.summary import TIED
from ...study.results import StoredStudy
from ..leaders import gains_over_baseline
from ..output.formats import ratio
from .styles import (
    GREY,
    draw_interval,
    gain_axis,
    name_rows,
    plain,
    readable_log,
    style_at,
    styles_for,
)

_MAX_CURVES = 12
_MAX_POINTS = 150
_MAX_TICKS = 6
_SCATTER_MARGIN = 1.4


def speedups(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    gains, size = gains_over_baseline(results, ranking)
    if not gains:
        return False
    styles = styles_for(results, ranking.problem)
    for row, name in enumerate(ranking.ranked):
        if name == ranking.baseline:
            ax.plot(1, row, **styles[name])[0].set_markersize(6)
        elif not np.isnan((gain := gains[name])["speedup"]):
            draw_interval(ax, gain, row, styles[name])
    name_rows(ax, ranking.ranked)
    where = f" at {size.label}" if size else ""
    gain_axis(ax, plain(f"{ranking.measure.words.quantity} against {ranking.baseline}{where}"))
    return True


def race(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    if not (now := ranking.race) or len(ranking.verdicts) < 2:
        return False
    standings = ranking.rows_of(results.summary).set_index("formulation")["standing"]
    names, styles = [*ranking.ranked, *ranking.excluded], styles_for(results, ranking.problem)
    longest = max(1, int(now.replicates.max()))
    for row, name in enumerate(names):
        replicates, why = 0, str(standings[name])
        if name in ranking.rivals:
            f = ranking.rivals.index(name)
            replicates, finished = int(now.replicates[f]), ranking.board.finished[f]
            ax.barh(row, replicates, height=0.6, color=styles[name]["color"], alpha=0.85)
            if replicates <= _MAX_POINTS:
                stopped = np.flatnonzero(~finished[:replicates]) + 0.5
                ax.plot(stopped, [row] * len(stopped), "x", color="white", markersize=3.5)
            worse = "slower" if ranking.measure.is_time else "the gap"
            slower = f"{ratio(np.exp(now.lead.mean[f]))} × {worse}"
            at_least = "" if finished[:replicates].all() else "≥ "
            within = "within the margin" if now.near[f] else "still in"
            why = f"out: {at_least}{slower}" if now.out[f] else why.replace(TIED, within)
        ax.annotate(
            why, (replicates, row), (4, 0), textcoords="offset points", va="center", size="small"
        )
    name_rows(ax, names)
    ax.grid(False)
    ax.set(xlim=(0, 1.6 * longest), xlabel="instances run")
    ax.set_xticks(
        [tick for tick in MaxNLocator(5, integer=True).tick_values(0, longest) if tick <= longest]
    )
    return True


def progress(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    names = list(dict.fromkeys([*ranking.ranked[:1], *filter(None, [ranking.baseline])]))
    traces = results.traces
    traces = traces[
        (traces["benchmark"] == ranking.benchmark) & (traces["solver"] == ranking.solver)
    ]
    traces = traces[traces["formulation"].isin(names) & traces["bound"].notna()]
    if traces.empty or not ranking.has_objective:
        return False
    instance = (
        traces.groupby("instance")
        .agg(n=("formulation", "nunique"), s=("seconds", "max"))
        .sort_values(["n", "s"])
        .index[-1]
    )
    runs = ranking.counted[
        (ranking.counted["instance"] == instance) & (ranking.counted["seed"] == 0)
    ]
    for run in runs[runs["formulation"].isin(names)].to_dict("records"):
        its_traces = traces[
            (traces["instance"] == instance) & (traces["formulation"] == run["formulation"])
        ]
        seconds = [*its_traces["seconds"].clip(upper=run["solve_s"]), run["solve_s"]]
        for column, word, dashes in ("objective", "incumbent", "-"), ("bound", "bound", "--"):
            style = style_at(int(run["formulation"] != ranking.baseline))
            style |= {"linestyle": dashes, "markevery": [-1]}
            label = f"{plain(run['formulation'])}: {word}"
            ax.step(seconds, [*its_traces[column], run[column]], where="post", label=label, **style)
    curves = [np.asarray(line.get_ydata(), dtype=float) for line in ax.lines]
    values = np.concatenate([curve[1:] for curve in curves])  # first points can be far off
    if np.nanmin(values) == np.nanmax(values):  # but a short run has no others
        values = np.concatenate(curves)
    low, high = np.nanmin(values), np.nanmax(values)
    ax.set_ylim(low - (room := 0.08 * (high - low) or 1), high + room)
    ax.set(xlabel=f"seconds on {plain(instance)}", ylabel="objective", xlim=(0, None))
    _legend(ax, ranking, all_drawn=True)
    return True


def profile(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    ax.set(
        xlabel=f"time ÷ the fastest {ranking.rival_kind}'s time", ylabel="share of runs finished"
    )
    ax.set_ylim(0, 1.03)
    return len(ranking.ranked) > 1 and _steps(
        ax, results, ranking, profiles.performance_profile(ranking)
    )


def scatter(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    """Draw the first in rank against the baseline, or against the second if it is the baseline."""
    if len(ranking.ranked) < 2 or not ranking.measure.is_time:
        return False
    ours = ranking.ranked[0]
    theirs = ranking.ranked[1] if ours == ranking.baseline else str(ranking.baseline)
    seconds = unshifted(ranking.logs[[theirs, ours]], ranking.shift).dropna()
    stopped = ranking.censored.loc[seconds.index, [theirs, ours]].any(axis=1)
    if seconds.empty:
        return False
    for marker, points in ("o", seconds[~stopped]), ("x", seconds[stopped]):
        ax.plot(points[theirs], points[ours], marker, color=style_at(4)["color"], alpha=0.7)
    ends = seconds.min(axis=None) / _SCATTER_MARGIN, seconds.max(axis=None) * _SCATTER_MARGIN
    ax.plot(ends, ends, color=GREY, linewidth=1, zorder=0)
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    ax.set(xlabel=f"seconds of {plain(theirs)}", ylabel=f"seconds of {plain(ours)}")
    readable_log(ax.xaxis)
    readable_log(ax.yaxis)
    return True


def spread(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    """Draw each instance's slowest seed over its fastest, with a bar at each rival's median."""
    times = ranking.common.groupby(["formulation", "instance"])["charged_s"]
    ratios = (times.max() / times.min())[times.size() > 1]
    if ratios.empty or not ranking.ranked or not ranking.measure.is_time:
        return False
    styles = styles_for(results, ranking.problem)
    for row, name in enumerate(ranking.ranked):
        its_ratios = ratios[ratios.index.get_level_values("formulation") == name]
        colour = styles[name]["color"]
        ax.plot(its_ratios, [row] * len(its_ratios), ".", color=colour, alpha=0.5)
        ax.plot(its_ratios.median(), row, "|", color=colour, markersize=14)
    name_rows(ax, ranking.ranked)
    ax.set(xscale="log", xlabel="slowest ÷ fastest seed, on each instance")
    readable_log(ax.xaxis)
    return True


def cactus(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    ax.set(xlabel="seconds per run", ylabel="runs finished")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return _steps(ax, results, ranking, profiles.cactus(ranking))


def scaling(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    sizes = ranking.sizes
    if len(sizes) < 2 or not ranking.ranked or not ranking.measure.is_time:
        return False
    styles = styles_for(results, ranking.problem)
    for name in _shown(ranking):
        means = [part.seconds(name) for part in ranking.by_size.values()]
        ax.plot(means, label=plain(name), **styles[name])
    ticks = range(0, len(sizes), math.ceil(len(sizes) / _MAX_TICKS))
    ax.set_xticks(ticks, [plain(sizes[tick].short_label) for tick in ticks])
    ax.set(yscale="log", ylabel="seconds, shifted geometric mean", xlabel=plain(sizes[0].axis))
    ax.margins(x=0.1)
    readable_log(ax.yaxis)
    _legend(ax, ranking)
    return True


def _shown(ranking: Ranking) -> list[str]:
    """Return the fastest, and always the baseline."""
    others = [name for name in ranking.ranked if name != ranking.baseline][: _MAX_CURVES - 1]
    return [name for name in ranking.ranked if name in others or name == ranking.baseline]


def _steps(
    ax: Axes, results: StoredStudy, ranking: Ranking, curves: Mapping[str, tuple[Floats, Floats]]
) -> bool:
    ends = [
        end for name in _shown(ranking) for end in (*curves[name][0][:1], *curves[name][0][-1:])
    ]
    if not ends:
        return False
    left, right = min(ends), max(ends) * 1.15
    styles = styles_for(results, ranking.problem)
    for position, name in enumerate(_shown(ranking)):
        x, y = curves[name]
        kept = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MAX_POINTS)).astype(int))
        x, y = np.r_[left, x[kept], right], np.r_[0, y[kept], y[-1] if len(y) else 0]
        marks = list(range(1 + position % 4 * len(x) // 16, len(x) - 1, max(1, len(x) // 4)))
        ax.step(x, y, where="post", label=plain(name), markevery=marks, **styles[name])
    ax.set(xscale="log", xlim=(left / 1.03, right))
    ax.set_ylim(bottom=0)
    readable_log(ax.xaxis)
    _legend(ax, ranking)
    return True


def _legend(ax: Axes, ranking: Ranking, all_drawn: bool = False) -> None:
    hidden = 0 if all_drawn else len(ranking.ranked) - len(ax.lines)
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
