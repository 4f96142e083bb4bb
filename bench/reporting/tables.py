"""The report's tables."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ..statistics.comparisons import against_baseline
from ..statistics.measures import Measure
from ..statistics.paired import SLOWER
from ..statistics.rankings import Ranking
from ..statistics.summary import on_shared_instances
from ..study.file import SolverSetup
from ..study.results import StoredStudy
from ..verify.outcomes import FINISHED
from ..wording import count
from .figures.problems import models_of
from .output.document import Number, Table
from .output.formats import (
    NOTHING,
    number,
    percent,
    ratio,
    relative,
    seconds_with_bound,
    span,
    whole,
)


def _bounded(speedup: float, bound: str, measure: Measure) -> str:
    words = relative(speedup, measure)
    return f"≈ {words}" if bound and pd.notna(speedup) else words


def _cell(value: Any, show: Callable[[Any], str] = number) -> Number:
    return Number(None if pd.isna(value) else float(value), show(value))


def _finished(row: dict[Any, Any]) -> Number:
    finished = row["solved"] + row["infeasible"]
    return Number(finished / max(row["runs"], 1), f"{finished:,}/{row['runs']:,}")


def ranking_table(results: StoredStudy, ranking: Ranking, file: str) -> Table:
    summary = ranking.rows_of(results.summary)
    gains = against_baseline(ranking, results.comparisons).to_dict("index")
    worst, rows = ranking.worst_gains().to_dict()["gain"], []
    root_gaps = on_shared_instances(
        ranking.common[ranking.common["formulation"].isin(ranking.ranked)], "root_gap"
    )
    integrals: Any = (
        ranking.common.groupby("formulation")["primal_integral"].mean()
        if ranking.measure.deadline
        else {}
    )
    for row in summary[summary["formulation"].isin(ranking.ranked)].to_dict("records"):
        gain = gains.get(row["formulation"], {"speedup": 1, "bound": "", "verdict_low": None})
        seconds = seconds_with_bound(row["time_sgm"], row["time_is_lower_bound"])
        rows.append(
            [
                _cell(row["rank"], whole),
                row["formulation"],
                row["standing"],
                Number(row["time_sgm"], seconds),
                _cell(
                    gain["speedup"],
                    partial(_bounded, bound=gain["bound"], measure=ranking.measure),
                ),
                _cell(
                    gain["verdict_low"],
                    partial(span, high=gain.get("verdict_high"), measure=ranking.measure),
                ),
                _cell(
                    worst.get(row["formulation"]),
                    partial(_bounded, bound="", measure=ranking.measure),
                ),
                _finished(row),
                _cell(row["nodes_sgm"], whole),
                _cell(root_gaps.mean().get(row["formulation"]), percent),
                _cell(row["seed_spread"], ratio),
                _cell(row["build_sgm"], lambda seconds: number(seconds, 2)),
                _cell(row["gap_sgm"] if not ranking.measure.is_time else None, percent),
                _cell(integrals.get(row["formulation"]), lambda seconds: number(seconds, 2)),
            ]
        )
    caption = (
        f"{ranking.heading}: shifted geometric means, and speed-ups over "
        f"{ranking.baseline}, on {count(len(ranking.logs), 'instance')}. The virtual best, the "
        f"fastest {ranking.rival_kind} on each instance, "
        f"needs {number(summary['virtual_best_sgm'].iloc[0])} s."
    )
    if 0 < len(root_gaps) < len(ranking.logs):
        caption += f" The root gap is the mean over the {len(root_gaps):,} where all have one."
    columns = [
        "Rank",
        ranking.rival_kind.capitalize(),
        "Standing",
        "Seconds",
        "Speed-up",
        "Interval",
    ]
    columns += ["On its worst instance", "Finished", "Nodes", "Root gap", "Seed spread", "Build s"]
    columns += ["Primal gap" if ranking.measure.deadline else "Final gap", "Primal integral s"]
    if not ranking.measure.is_time:
        columns[4], caption = "Gap is smaller by", f"{caption} The ranking is by the final gap."
    if ranking.sequential:
        caption += f" The means are those at {ranking.sizes[-1].label}."
    elif ranking.rows_of(results.comparisons)["changes_with_size"].any():
        caption += " The means pool sizes that disagree; the next table has each."
    if ranking.raced:
        caption += " Each is compared on the instances that it ran; capped runs did not finish."
    return Table(caption, columns, rows, file).without_blank_columns()


def by_size(results: StoredStudy, ranking: Ranking, file: str) -> Table:
    """Return each ranked formulation's mean time at each size, if there are several."""
    parts = ranking.by_size.values() if len(ranking.sizes) > 1 else ()
    columns = [_at_size(results, ranking, part) for part in parts]
    rows: list[list[str | Number]] = [
        [name, *(column[name] for column in columns)] for name in ranking.ranked
    ]
    caption = (
        f"{ranking.heading}: mean seconds at each size. A star marks a "
        f"{ranking.rival_kind} that another one beats measurably at that size."
    )
    headings = [ranking.rival_kind.capitalize(), *(size.label for size in ranking.sizes)]
    return Table(caption, headings, rows if columns else [], file)


def _at_size(results: StoredStudy, ranking: Ranking, part: Ranking) -> dict[str, Number]:
    place = ranking.sizes.index(part.sizes[0])
    unfinished = set(part.counted.loc[~part.counted["finished"], "formulation"])
    cells = {}
    for name in ranking.ranked:
        others = (results.pair_trends[ranking, name, o] for o in ranking.ranked if o != name)
        is_beaten = any(trend.steps[place].test["verdict"] == SLOWER for trend in others)
        seconds = part.seconds(name)
        text = seconds_with_bound(seconds, name in unfinished) + (" *" if is_beaten else "")
        cells[name] = Number(None if pd.isna(seconds) else seconds, text)
    return cells


def unranked(results: StoredStudy, ranking: Ranking, file: str) -> Table:
    summary = ranking.rows_of(results.summary)
    rows = [
        [
            r["formulation"],
            r["standing"],
            _cell(r["measured_sgm"]),
            _finished(r),
            _cell(r["wrong"], whole),
        ]
        for r in summary[~summary["formulation"].isin(ranking.ranked)].to_dict("records")
    ]
    caption = (
        f"Not ranked for {ranking.heading}. The seconds are as measured, wrong answers included."
    )
    return Table(
        caption,
        [ranking.rival_kind.capitalize(), "Why", "Seconds", "Finished", "Wrong"],
        rows,
        file,
    )


def models(rankings: Sequence[Ranking], file: str) -> Table:
    verdicts = {name: verdict for ranking in rankings for name, verdict in ranking.verdicts.items()}
    rows: list[list[str | Number]] = [
        [str(name), verdicts[str(name)], _cell(gap, percent), *(_cell(n, whole) for n in sizes)]
        for name, gap, *sizes in models_of(rankings).itertuples()
    ]
    columns = ["Formulation", "Check", "LP gap", "Rows", "Columns", "Nonzeros", "Integers"]
    runs = pd.concat([ranking.runs for ranking in rankings])
    total, with_gap = runs["instance"].nunique(), len(on_shared_instances(runs, "lp_gap"))
    caption = f"The models of {rankings[0].title}: means over {count(total, 'instance')}."
    if 0 < with_gap < total:
        caption += f" The LP gap is the mean over the {with_gap:,} with a known optimum and bounds."
    return Table(caption, columns, rows, file).without_blank_columns()


def failures(results: StoredStudy) -> Table:
    failed = results.runs[~results.runs["status"].isin([*FINISHED, "capped"])]
    keys = ["problem", "formulation", "solver", "status"]
    counts = failed.groupby(keys).size()
    rows = [
        [
            *(run[key] for key in keys),
            _cell(counts[tuple(run[key] for key in keys)], whole),
            f"{run['instance']}, seed {run['seed']}: {run['message'][:400]}",
            run["log"] or NOTHING,
        ]
        for run in failed.drop_duplicates(keys).sort_values(keys).to_dict("records")
    ]
    columns = ["Problem", "Formulation", "Solver", "Status", "Runs", "First case", "Its log"]
    return Table(
        "Runs that did not finish with a correct answer. runs.csv has each.", columns, rows
    )


def environment(results: StoredStudy) -> Table:
    stored, study = results.environment, results.study
    hosts = set(results.runs["host"])
    rows = [["Started", stored.started], ["Commit of the study", stored.commit or NOTHING]]
    for machine in (machine for machine in stored.machines if machine.host in hosts):
        rows.append(["Machine", f"{machine}, {machine.memory_gb} GB, {machine.platform}"])
        software = f"formbench {machine.formbench}, Python {machine.python}, Pyomo {machine.pyomo}"
        rows.append(["Software", software])
    setups = {setup.name: setup for setup in study.solvers}
    for solver in stored.solvers:
        settings = _settings(setups[solver.name]) if solver.name in setups else []
        rows.append(
            [f"Solver {solver.name}", ", ".join([f"{solver.solver} {solver.version}", *settings])]
        )
    if stored.packages:
        rows.append(["Packages, as in requirements.txt", ", ".join(stored.packages)])
    deadline = " as a deadline" if study.deadline else ""
    memory = f", {study.memory_limit:g} MB" if study.memory_limit else ""
    rows += [
        [
            "Limits",
            f"{study.time_limit:g} s per solve{deadline}{memory}, relative gap {study.gap:g}",
        ],
        ["Clock", "CPU time" if study.clock == "cpu" else "wall time"],
        ["Seeds per instance in a grid", str(study.repeats)],
        ["Rows and columns", "permuted by the seed" if study.permute else "in the model's order"],
        [
            "Jobs at a time",
            ", ".join(map(str, sorted(results.runs["workers"].unique()))) or NOTHING,
        ],
    ]
    return Table("What the study ran on.", ["Item", "Value"], rows)


def _settings(setup: SolverSetup) -> list[str]:
    given = {"warm start": setup.start, "method": setup.method}
    parts = [f"{name} {value}" for name, value in given.items() if value]
    options = [f"{name} = {value}" for name, value in setup.options.items()]
    return [count(setup.threads, "thread"), *parts, *options]
