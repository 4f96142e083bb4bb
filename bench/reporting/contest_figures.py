"""The figures of one problem on one solver. Each returns False if there is nothing to draw."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..statistics import profiles
from ..statistics.comparisons import against_baseline
from ..statistics.contests import Contest
from ..statistics.means import unshifted
from ..statistics.paired import Floats
from ..statistics.sizes import logs_by_size
from ..statistics.summary import TIED
from ..study.results import Results
from .formats import ratio
from .study_figures import GAINS
from .styles import draw_gain, gain_axis, name_rows, plain, readable_log, style_at, styles_for

_MAX_CURVES = 12
_MAX_POINTS = 150


def speedups(ax: Axes, results: Results, contest: Contest) -> bool:
    gains = against_baseline(contest, results.comparisons)
    if gains.empty:
        return False
    styles = styles_for(results, contest.problem)
    for row, name in enumerate(contest.ranked):
        if name == contest.baseline:
            ax.plot(1, row, **styles[name])[0].set_markersize(6)
        elif not np.isnan((gain := gains.loc[name].to_dict())["speedup"]):
            draw_gain(ax, gain, row, styles[name])
    name_rows(ax, contest.ranked)
    gain_axis(ax, f"{GAINS[contest.measure]} against {plain(contest.baseline)}")
    return True


def race(ax: Axes, results: Results, contest: Contest) -> bool:
    if not (now := contest.race) or len(contest.verdicts) < 2:
        return False
    standings = contest.rows_of(results.summary).set_index("formulation")["standing"]
    names, styles = [*contest.ranked, *contest.excluded], styles_for(results, contest.problem)
    longest = max(1, int(now.trials.max()))
    for row, name in enumerate(names):
        trials, why = 0, str(standings[name])
        if name in contest.rivals:
            f = contest.rivals.index(name)
            trials, finished = int(now.trials[f]), contest.board.finished[f]
            ax.barh(row, trials, height=0.6, color=styles[name]["color"], alpha=0.85)
            if trials <= _MAX_POINTS:
                stopped = np.flatnonzero(~finished[:trials]) + 0.5
                ax.plot(stopped, [row] * len(stopped), "x", color="white", markersize=3.5)
            worse = "slower" if contest.measure == "time" else "the gap"
            slower = f"{ratio(np.exp(now.lead.mean[f]))} × {worse}"
            within = "within the margin" if now.near[f] else "still in"
            why = (
                f"out: {'≥ ' * (not finished[:trials].all())}{slower}"
                if now.out[f]
                else why.replace(TIED, within)
            )
        ax.annotate(
            why, (trials, row), (4, 0), textcoords="offset points", va="center", size="small"
        )
    name_rows(ax, names)
    ax.grid(False)
    ax.set(xlim=(0, 1.6 * longest), xlabel="instances run")
    ax.set_xticks(
        [tick for tick in MaxNLocator(5, integer=True).tick_values(0, longest) if tick <= longest]
    )
    return True


def progress(ax: Axes, results: Results, contest: Contest) -> bool:
    names = list(dict.fromkeys([*contest.ranked[:1], *filter(None, [contest.baseline])]))
    traces = results._traces
    traces = traces[
        (traces["benchmark"] == contest.benchmark) & (traces["solver"] == contest.solver)
    ]
    traces = traces[traces["formulation"].isin(names) & traces["bound"].notna()]
    if traces.empty or not contest.has_objective:
        return False
    instance = (
        traces.groupby("instance")
        .agg(n=("formulation", "nunique"), s=("seconds", "max"))
        .sort_values(["n", "s"])
        .index[-1]
    )
    runs = contest.counted[
        (contest.counted["instance"] == instance) & (contest.counted["seed"] == 0)
    ]
    for run in runs[runs["formulation"].isin(names)].to_dict("records"):
        own = traces[
            (traces["instance"] == instance) & (traces["formulation"] == run["formulation"])
        ]
        seconds = [*own["seconds"].clip(upper=run["solve_s"]), run["solve_s"]]
        for column, word, dashes in ("objective", "incumbent", "-"), ("bound", "bound", "--"):
            style = style_at(int(run["formulation"] != contest.baseline))
            style |= {"linestyle": dashes, "markevery": [-1]}
            label = f"{plain(run['formulation'])}: {word}"
            ax.step(seconds, [*own[column], run[column]], where="post", label=label, **style)
    curves = [np.asarray(line.get_ydata(), dtype=float) for line in ax.lines]
    values = np.concatenate([curve[1:] for curve in curves])  # first points can be far off
    if np.nanmin(values) == np.nanmax(values):  # but a short run has no others
        values = np.concatenate(curves)
    low, high = np.nanmin(values), np.nanmax(values)
    ax.set_ylim(low - (room := 0.08 * (high - low) or 1), high + room)
    ax.set(xlabel=f"seconds on {plain(instance)}", ylabel="objective", xlim=(0, None))
    _legend(ax, contest, all_drawn=True)
    return True


def profile(ax: Axes, results: Results, contest: Contest) -> bool:
    ax.set(xlabel="time ÷ the fastest formulation's time", ylabel="share of runs finished")
    ax.set_ylim(0, 1.03)
    return len(contest.ranked) > 1 and _steps(
        ax, results, contest, profiles.performance_profile(contest)
    )


def cactus(ax: Axes, results: Results, contest: Contest) -> bool:
    ax.set(xlabel="seconds per run", ylabel="runs finished")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return _steps(ax, results, contest, profiles.cactus(contest))


def scaling(ax: Axes, results: Results, contest: Contest) -> bool:
    sizes = logs_by_size(contest, results.instances)
    if len(sizes) < 2 or not contest.ranked or contest.measure == "gap":
        return False
    styles = styles_for(results, contest.problem)
    for name in _shown(contest):
        means = [unshifted(logs[name].mean(), contest.shift) for logs in sizes.values()]
        ax.plot(means, label=plain(name), **styles[name])
    ticks = range(0, len(sizes), -(-len(sizes) // 6))
    ax.set_xticks(ticks, [plain(list(sizes)[tick]).replace(" ", "\n") for tick in ticks])
    ax.set(yscale="log", ylabel="seconds, shifted geometric mean", xlabel="instance size")
    ax.margins(x=0.1)
    readable_log(ax.yaxis)
    _legend(ax, contest)
    return True


def _shown(contest: Contest) -> list[str]:
    """The fastest, and always the baseline."""
    others = [name for name in contest.ranked if name != contest.baseline][: _MAX_CURVES - 1]
    return [name for name in contest.ranked if name in others or name == contest.baseline]


def _steps(
    ax: Axes, results: Results, contest: Contest, curves: Mapping[str, tuple[Floats, Floats]]
) -> bool:
    ends = [
        end for name in _shown(contest) for end in (*curves[name][0][:1], *curves[name][0][-1:])
    ]
    if not ends:
        return False
    left, right = min(ends), max(ends) * 1.15
    styles = styles_for(results, contest.problem)
    for position, name in enumerate(_shown(contest)):
        x, y = curves[name]
        kept = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MAX_POINTS)).astype(int))
        x, y = np.r_[left, x[kept], right], np.r_[0, y[kept], y[-1] if len(y) else 0]
        marks = list(range(1 + position % 4 * len(x) // 16, len(x) - 1, max(1, len(x) // 4)))
        ax.step(x, y, where="post", label=plain(name), markevery=marks, **styles[name])
    ax.set(xscale="log", xlim=(left / 1.03, right))
    ax.set_ylim(bottom=0)
    readable_log(ax.xaxis)
    _legend(ax, contest)
    return True


def _legend(ax: Axes, contest: Contest, all_drawn: bool = False) -> None:
    hidden = 0 if all_drawn else len(contest.ranked) - len(ax.lines)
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
