"""The figures of one problem across solvers. Each returns False if there is nothing to draw."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...statistics.rankings import Ranking
from ...statistics.summary import models
from ...study.results import StoredStudy
from ..output.formats import percent, seconds_with_bound
from .styles import name_rows, plain, readable_log, styles_for


def models_of(rankings: Sequence[Ranking]) -> pd.DataFrame:
    names = [name for ranking in rankings if ranking.has_models for name in ranking.verdicts]
    return models(pd.concat([ranking.runs for ranking in rankings]), names)


def heatmap(ax: Axes, results: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    rankings = [ranking for ranking in rankings if ranking.has_models]
    columns = [ranking.rows_of(results.summary).set_index("formulation") for ranking in rankings]
    times = [column["time_sgm"].where(column["rank"].notna()) for column in columns]
    if not any(time.notna().any() for time in times):
        return False
    slowdown = pd.DataFrame({i: np.log(time / time.min()) for i, time in enumerate(times)})
    slowdown = slowdown.loc[slowdown.mean(axis=1).sort_values(kind="stable").index]
    top = max(float(slowdown.max().max()), np.log(2))
    shades = colormaps["cividis_r"].with_extremes(bad="#f2f2f2")
    edges = np.arange(len(rankings) + 1) - 0.5, np.arange(len(slowdown) + 1) - 0.5
    ax.pcolormesh(
        *edges, slowdown.to_numpy(float), cmap=shades, vmin=0, vmax=top, edgecolors="white"
    )
    for x, column in enumerate(columns):
        for y, name in enumerate(slowdown.index):
            if name not in column.index:
                continue
            cell, shade = column.loc[name], slowdown.loc[name, x] / top
            if pd.isna(shade):
                text = str(cell["standing"]).removesuffix(" answers").replace("unsupported", "n/a")
            else:
                text = seconds_with_bound(cell["time_sgm"], cell["time_is_lower_bound"])
            on_colour = "white" if shade > 0.45 else "black"
            colour = "#555555" if pd.isna(shade) else on_colour
            ax.text(x, y, text, color=colour, ha="center", va="center", fontsize="small")
    name_rows(ax, list(slowdown.index))
    ax.grid(False)
    ax.set_xticks(range(len(rankings)), [plain(ranking.solver) for ranking in rankings])
    ax.set_xlabel("seconds; darker is further behind the solver's fastest", loc="right")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return True


def lp_gap(ax: Axes, results: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    gaps = models_of(rankings)["lp_gap"].dropna()
    if gaps.empty:
        return False
    styles = styles_for(results, rankings[0].problem)
    bars = ax.barh(range(len(gaps)), gaps, color=[styles[name]["color"] for name in gaps.index])
    ax.bar_label(bars, [percent(gap) for gap in gaps], padding=3, fontsize="small")
    name_rows(ax, list(gaps.index))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=4)
    ax.set(xlabel="distance from LP bound to optimum", xlim=(0, 1.2 * gaps.max() or 1))
    return True


def model_size(ax: Axes, _: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    sizes = models_of(rankings).dropna(subset="n_columns")
    if sizes.empty:
        return False
    marks = {"n_integers": "|", "n_columns": "o", "n_rows": "^", "n_nonzeros": "x"}
    for column, marker in marks.items():
        counts = sizes[column].where(sizes[column] > 0)
        ax.plot(counts, range(len(sizes)), marker, color="black", mfc="none", label=column[2:])
    name_rows(ax, list(sizes.index))
    ax.set(xscale="log", xlabel="mean count per instance")
    readable_log(ax.xaxis)
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        fontsize="small",
        handletextpad=0,
        columnspacing=0.6,
        borderaxespad=0,
    )
    return True
