"""The figures of a search: its steps, the matrix by groups, and both bounds over time."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from ...diagnosis.finding import Blocks, Summary
from ...storage.searches import SearchInfo
from ..improving.searches import step_name
from ..output.formats import duration, ratio
from .styles import GREY, name_rows, plain, style_at


def steps(ax: Axes, search: SearchInfo) -> bool:
    path = search.steps
    if not path or not search.measured_by.is_time:
        return False
    names = [f"+ {step_name(a.candidate, b.candidate)}" for a, b in pairwise(path)]
    colours = [GREY, *["#56B4E9"] * (len(path) - 2), "#0072B2" if search.gain else "#56B4E9"]
    ax.barh(range(len(path)), [step.cost for step in path], height=0.6, color=colours)
    for row, step in enumerate(path):
        stopped, end = step.finished < step.runs, step.cost
        if row == len(path) - 1 and step.low > 0 and step.high:
            end = path[0].cost / step.low
            ends = path[0].cost / step.high, end
            ax.plot(ends, [row, row], color="black", linewidth=1.2, marker="|")
        label = f"over {duration(step.cost)}" if stopped else duration(step.cost)
        if row > 0 and not stopped and step.high is not None:
            label += f", {ratio(step.ratio)} ×"
        ax.annotate(label, (end, row), (6, 0), textcoords="offset points", va="center")
    name_rows(ax, ["baseline", *names])
    ax.grid(False, axis="y")
    ax.set(xlabel="seconds", xlim=(0, 1.25 * ax.get_xlim()[1]))
    return True


def matrix(ax: Axes, blocks: Blocks) -> bool:
    counts = np.array(blocks.nonzeros, dtype=float)
    if not counts.any():
        return False
    scale = LogNorm(0.5, 3 * counts.max())
    ax.pcolormesh(np.ma.masked_equal(counts, 0), cmap="Blues", norm=scale, edgecolors="white")
    for (r, c), amount in np.ndenumerate(counts):
        colour = "white" if amount and scale(amount) > 0.6 else "black"
        ax.text(
            c + 0.5,
            r + 0.5,
            f"{amount:,.0f}" if amount else "",
            ha="center",
            va="center",
            color=colour,
            fontsize="small",
        )
    ax.set_xticks(
        np.arange(len(blocks.columns)) + 0.5, map(plain, blocks.columns), rotation=30, ha="right"
    )
    ax.set_yticks(np.arange(len(blocks.rows)) + 0.5, map(plain, blocks.rows))
    ax.set(xlabel="variables", ylabel="rows", ylim=(len(blocks.rows), 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return True


def bounds(ax: Axes, summary: Summary) -> bool:
    if len(summary.solve.trace) < 2:
        return False
    seconds, bound, best = np.array(summary.solve.trace, dtype=float).T
    known = [v for v in (summary.lp_bound, bound[-1], best[-1]) if v is not None and v == v]
    if not known:
        return False
    for values, label, place in (best, "best answer", 5), (bound, "the solver's bound", 4):
        ax.step(seconds, values, where="post", label=label, markevery=[-1], **style_at(place))
    if summary.lp_bound is not None:
        ax.axhline(summary.lp_bound, color=GREY, linestyle=":", label="LP bound")
    low, high = min(known), max(known)
    room = high - low or abs(high) / 10 or 1  # first answers can be far off
    ax.set_ylim(
        low - room * (0.8 if summary.maximize else 0.1),
        high + room * (0.1 if summary.maximize else 0.8),
    )
    ax.set(xlabel="seconds", ylabel="objective", xlim=(0, None))
    ax.legend(frameon=False)
    return True
