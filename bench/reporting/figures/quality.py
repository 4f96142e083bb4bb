"""How good the answer is against time, in a study with a deadline."""

from statistics import fmean

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...statistics.gaps import primal_steps
from ...statistics.rankings import Ranking
from ...study.results import StoredStudy
from ..output.formats import number
from .styles import plain, style_at

_MOST_CURVES = 6
_LINEAR_BELOW = 0.001
CAPTION = (
    "The distance to the best answer of all runs, against time: one run of each, averaged over the "
    "first instances. The primal integral is the area below such a curve, here as the mean of all "
    "runs. Lower is better."
)

_Steps = list[tuple[float, float]]


def of_ranking(ax: Axes, results: StoredStudy, ranking: Ranking) -> bool:
    shown = dict.fromkeys([*filter(None, [ranking.baseline]), *ranking.ranked])
    labels = {(name, ranking.solver): name for name in list(shown)[:_MOST_CURVES]}
    return ranking.has_objective and _draw(ax, results, ranking.benchmark, labels)


def of_benchmark(ax: Axes, results: StoredStudy, benchmark: str) -> bool:
    runs = results.runs[results.runs["benchmark"] == benchmark]
    candidates = dict.fromkeys(zip(runs["formulation"], runs["solver"], strict=True))
    return _draw(ax, results, benchmark, {pair: " on ".join(pair) for pair in candidates})


def _draw(
    ax: Axes, results: StoredStudy, benchmark: str, labels: dict[tuple[str, str], str]
) -> bool:
    deadline, runs = results.study.deadline, results.runs[results.runs["benchmark"] == benchmark]
    if not deadline or runs.empty:
        return False
    sense = results.manifest.problem(runs["problem"].iloc[0]).sense
    best = runs.groupby("instance")["objective"].agg("max" if sense == "max" else "min")
    traces = results.traces[results.traces["benchmark"] == benchmark]
    for place, ((formulation, solver), label) in enumerate(labels.items()):
        its_runs, its_traces = (
            table[(table["formulation"] == formulation) & (table["solver"] == solver)]
            for table in (runs, traces)
        )
        first = its_runs[its_runs["seed"] == runs["seed"].min()].drop_duplicates(
            "instance", keep="last"
        )
        traced = first[first["instance"].isin(traces["instance"])] if len(traces) else first
        curves = [
            _steps(run, its_traces, best[run["instance"]], deadline) for _, run in traced.iterrows()
        ]
        times = sorted({seconds for curve in curves for seconds, _ in curve})
        gaps = [fmean(_gap_at(curve, seconds) for curve in curves) for seconds in times]
        integral = f"integral {number(its_runs['primal_integral'].mean(), 2)} s"
        ax.step(
            times,
            gaps,
            where="post",
            label=f"{plain(label)}: {integral}",
            markevery=[-1],
            clip_on=False,
            **style_at(place),
        )
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=1))
    ax.set(xlabel="seconds", ylabel="primal gap", xlim=(0, deadline), ylim=(0, 1.2))
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(0, -0.2))
    return bool(labels)


def _steps(run: "pd.Series[float]", traces: pd.DataFrame, best: float, deadline: float) -> _Steps:
    trace = traces[traces["instance"] == run["instance"]]
    end = pd.Series([run["solve_s"], run["derive_s"]]).sum()
    points = [
        *zip(trace["seconds"], trace["objective"], strict=True),
        (min(end, deadline), run["objective"]),
    ]
    known = [(seconds, objective) for seconds, objective in points if pd.notna(objective)]
    return primal_steps(known, best if pd.notna(best) else None, deadline)


def _gap_at(curve: _Steps, seconds: float) -> float:
    return min(gap for since, gap in curve if since <= seconds)
