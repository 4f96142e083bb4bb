"""Draw the manual's figure from the results of `formbench run examples/curves.toml`.

python benchmarks/targets/curves_figure.py results/curves
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

import formbench as fb
from formbench.reporting.figures.kinds import drawn
from formbench.reporting.figures.styles import readable_log, style_at

DOCS = Path(__file__).parents[2] / "docs"
TIME_LIMIT_S = 5


def draw(whole: Axes) -> bool:
    runs, figure = fb.load(sys.argv[1]).runs, whole.figure
    runs["pieces"] = runs["instance"].str.extract(r"pieces=(\d+)")[0].astype(int)
    runs["form"] = runs["formulation"].str.replace(r".*\+curve-", "", regex=True)
    runs["log_s"] = np.log(runs["solve_s"].where(runs["status"] == "solved", TIME_LIMIT_S))
    whole.remove()
    panels = figure.subplots(1, runs["solver"].nunique(), sharey=True)
    for ax, (solver, its_runs) in zip(panels, runs.groupby("solver"), strict=True):
        logs = its_runs.pivot_table("log_s", "pieces", "form")
        for place, form in enumerate(logs):
            ax.plot(np.exp(logs[form]), label=form, **style_at(place))
        ax.axhline(TIME_LIMIT_S, color="grey", linestyle=":", label="time limit")
        ax.set(title=solver, xlabel="pieces", yscale="log")
        ax.set_xscale("log", base=2)
        ax.set_xticks(logs.index, map(str, logs.index))
        readable_log(ax.yaxis)
        print(solver, logs.map(np.exp).round(3).to_string(), sep="\n")
    panels[0].set_ylabel("seconds, geometric mean")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return True


(DOCS / "curves.svg").write_text(drawn(draw, (8, 3.8)) or "")
