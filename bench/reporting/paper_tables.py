"""The tables of a paper: a row for each instance, for each class, and for each customary subset."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from ..statistics.gaps import relative_gap
from ..statistics.means import shifted_log, unshifted
from ..statistics.measures import Measure
from ..statistics.rankings import Ranking
from ..statistics.subsets import classes_of, customary_subsets
from ..study.results import StoredStudy
from ..verify.outcomes import FINISHED, STOPPED
from .output.document import FileNames, Grouped, Number, Table
from .output.formats import NOTHING, number, percent, seconds_with_bound, whole

_MOST_CELLS = 30_000
"""A larger table of instances is left to runs.csv."""

Row = list[str | Number]


def paper_tables(results: StoredStudy, ranking: Ranking, names: FileNames) -> Iterator[Table]:
    """Return the tables of a grid. A race has none, since its rivals ran different instances."""
    if ranking.raced or not ranking.ranked:
        return
    words = ranking.benchmark, ranking.solver
    subsets, classes = customary_subsets(ranking), classes_of(ranking, results.instances)
    yield _by_subset(results, ranking, subsets, "Subset", names(*words, "subsets"))
    yield _by_subset(results, ranking, classes, "Class", names(*words, "classes"))
    yield _by_instance(ranking, names(*words, "instances"))


def _by_subset(
    results: StoredStudy, ranking: Ranking, subsets: Mapping[str, list[str]], kind: str, file: str
) -> Table:
    shifts = results.study.time_shift, results.study.node_shift
    columns = [kind, "Instances", "Solved by all"]
    columns += [Grouped(n, part) for n in ranking.ranked for part in ("solved", "time", "nodes")]
    rows = [[name, *_of_subset(ranking, members, *shifts)] for name, members in subsets.items()]
    caption = (
        f"{ranking.heading}, by {kind.lower()}: shifted geometric means, with shifts of "
        f"{shifts[0]:g} s and {shifts[1]:g} nodes. Times in seconds are over all the instances of "
        "a row, and an unfinished run counts as the time limit. Nodes are over the instances "
        "solved by all. The best is bold."
    )
    return Table(caption, columns, rows, file)


def _of_subset(ranking: Ranking, members: list[str], time_shift: float, node_shift: float) -> Row:
    runs = ranking.common[ranking.common["formulation"].isin(ranking.ranked)]
    runs = runs[runs["instance"].isin(members)]
    solved = runs.groupby(["instance", "formulation"])["finished"].all().unstack()
    by_all = runs[runs["instance"].isin(solved.index[solved.all(axis=1)])]
    times = _means(runs, "charged_s", time_shift).mean().pipe(unshifted, time_shift)
    nodes = _means(by_all, "nodes", node_shift).mean(skipna=False).pipe(unshifted, node_shift)
    row: Row = [_count(len(solved)), _count(by_all["instance"].nunique())]
    for name in ranking.ranked:
        text = seconds_with_bound(times[name], not solved[name].all())
        is_fastest = times[name] == times.min() and len(times) > 1 and solved[name].any()
        row.append(_count(solved[name].sum()))
        row.append(Number(times[name], text, is_best=bool(is_fastest)))
        row.append(_cell(nodes.get(name), whole))
    return row


def _by_instance(ranking: Ranking, file: str) -> Table:
    """Return a row for each instance.

    A rival with wrong answers is shown too, and is never the best.
    """
    runs = ranking.counted
    shown = [name for name in ranking.verdicts if name in set(runs["formulation"])]
    parts = "time", "nodes", "gap"
    columns = ["Instance", *(Grouped(name, part) for name in shown for part in parts)]
    if runs["instance"].nunique() * len(columns) > _MOST_CELLS:
        return Table("", columns, [])
    cells = _instance_cells(ranking).to_dict("index")
    rows: list[Row] = []
    for instance in runs["instance"].unique():
        of_rivals = {name: cells.get((instance, name)) for name in shown}
        rows.append([instance, *_of_instance(ranking, of_rivals)])
    caption = (
        f"{ranking.heading}, by instance: seconds, nodes, and the gap between the answer and its "
        "dual bound. Several seeds are averaged. The best is bold."
    )
    return Table(caption, columns, rows, file)


def _of_instance(ranking: Ranking, cells: Mapping[str, Mapping[Any, Any] | None]) -> Row:
    costs = {name: cell["cost"] for name, cell in cells.items() if cell and name in ranking.ranked}
    row: Row = []
    for name, cell in cells.items():
        is_best = len(costs) > 1 and costs.get(name) == min(costs.values())
        row += _three_cells(cell, is_best, ranking.measure)
    return row


def _instance_cells(ranking: Ranking) -> pd.DataFrame:
    runs, shift = ranking.counted, ranking.scoring.time_shift
    is_fine = runs["status"].isin([*FINISHED, *STOPPED])
    is_proved = runs["status"].isin(FINISHED) & runs["bound"].isna()
    own_gap = relative_gap(runs["objective"], runs["bound"]).mask(is_proved, 0.0)
    values = runs.assign(
        log_time=shifted_log(runs["charged_s"], shift),
        gap=own_gap,
        failure=runs["status"].mask(is_fine),
        nodes=runs["nodes"].astype(float),
    )
    cells = values.groupby(["instance", "formulation"]).agg(
        log_time=("log_time", "mean"),
        cost=("cost", "mean"),
        nodes=("nodes", "mean"),
        gap=("gap", "mean"),
        finished=("finished", "all"),
        failure=("failure", "first"),
    )
    cells["time"] = unshifted(cells["log_time"], shift)
    return cells.assign(cost=cells["time"]) if ranking.measure.is_time else cells


def _three_cells(cell: Mapping[Any, Any] | None, is_best: bool, measure: Measure) -> Row:
    if cell is None or pd.notna(cell["failure"]):
        return [Number(None, cell["failure"] if cell else NOTHING), *[Number(None, NOTHING)] * 2]
    text = seconds_with_bound(cell["time"], not cell["finished"])
    is_fastest = is_best and measure.is_time and cell["finished"]
    gap = _cell(cell["gap"], percent, is_best and not measure.is_time)
    return [Number(cell["time"], text, is_fastest), _cell(cell["nodes"], whole), gap]


def _means(runs: pd.DataFrame, column: str, shift: float) -> pd.DataFrame:
    """Return the shifted logs of a column, averaged over seeds: instances × rivals."""
    logs = shifted_log(runs[column].astype(float), shift)
    means: pd.Series[float] = logs.groupby([runs["instance"], runs["formulation"]]).mean()
    return means.unstack() if len(means) else pd.DataFrame(dtype=float)


def _count(value: Any) -> Number:
    return Number(int(value), whole(value))


def _cell(value: Any, show: Callable[[Any], str] = number, is_best: bool = False) -> Number:
    return Number(None if pd.isna(value) else float(value), show(value), is_best)
