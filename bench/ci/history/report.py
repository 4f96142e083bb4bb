"""What `history` prints, and its report."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...reporting.output.document import (
    Alerts,
    Block,
    Bullets,
    FileNames,
    Gallery,
    Heading,
    Number,
    Paragraph,
    Picture,
    Table,
)
from ...reporting.output.formats import number, percent, whole
from ...wording import count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BENCHMARK = ["problem", "formulation", "solver"]
_PANELS = {
    "solve_s": "solve time, s",
    "build_s": "build time, s",
    "nodes": "nodes",
    "n_nonzeros": "nonzeros",
    "lp_gap": "LP gap, %",
}
_FIGURE_SIZE = 10, 8.5
_MOST_TICKS = 34


def findings(table: pd.DataFrame) -> Iterator[Block]:
    for key, rows in table.groupby(_BENCHMARK, sort=False):
        yield Heading(2, " / ".join(map(str, key)))
        measured = (
            f"{count(len(rows), 'commit')}, with "
            f"{count(rows['model_digest'].replace('', None).nunique(), 'distinct model')}"
        )
        yield Paragraph(f"Measured on {measured}.")
        yield Bullets(list(_sentences(rows)) or ["Nothing stepped, and nothing drifted."])


def _sentences(rows: pd.DataFrame) -> Iterator[str]:
    for row in rows.to_dict("records"):
        commit = f"{row['commit'][:10]} ({row['subject']})"
        if not row["model_digest"]:
            yield f"{commit} {row['status']}"
        if row["step"]:
            yield f"Step at {commit}: {row['step']}. The model: {row['change']}."
        if row["drift"]:
            yield f"Drift up to {commit}: {row['drift']}."


def contents(name: str, table: pd.DataFrame, warning: str | None) -> Iterator[Block]:
    from ...reporting.figures.kinds import drawn_in_panels

    names = FileNames()
    yield Heading(1, f"The history of {name}")
    yield Alerts.of(warning)
    for key, rows in table.groupby(_BENCHMARK, sort=False):
        stem = names(*map(str, key))
        yield from findings(rows)
        svg = drawn_in_panels(partial(_draw, rows=rows), _FIGURE_SIZE)
        caption = "Means over the instances. A red line is a step; a grey band does not build."
        yield Gallery([Picture(f"figures/{stem}.svg", caption, svg)] if svg else [], wide=True)
        yield _table(rows, stem)


def _table(rows: pd.DataFrame, file: str) -> Table:
    def cell(value: Any, show: Any) -> Number:
        return Number(None if pd.isna(value) else value, show(value))

    shows = number, number, whole, whole, percent
    cells = [
        [
            row["commit"][:10],
            row["subject"],
            *map(cell, map(row.get, _PANELS), shows),
            row["status"],
        ]
        for row in rows.to_dict("records")
    ]
    columns = ["Commit", "Subject", "Solve s", "Build s", "Nodes", "Nonzeros", "LP gap", "Status"]
    return Table(
        "Shifted geometric means of times and nodes, the oldest first.", columns, cells, file
    )


def _draw(figure: "Figure", rows: pd.DataFrame) -> bool:
    from ...reporting.figures.styles import GREY, WARNING_RED

    panels = figure.subplots(len(_PANELS), sharex=True)
    values = rows.assign(lp_gap=100 * rows["lp_gap"])
    for ax, (column, label) in zip(panels, _PANELS.items(), strict=True):
        ax.plot(values["position"], values[column], "o-", markersize=3.5, color="#0072B2")
        for position in rows.loc[rows["step"] != "", "position"]:
            ax.axvline(position - 0.5, color=WARNING_RED, linewidth=1)
        for position in rows.loc[rows["model_digest"] == "", "position"]:
            ax.axvspan(position - 0.5, position + 0.5, color=GREY, alpha=0.25, linewidth=0)
        ax.set_ylabel(label)
        ax.set_ylim(0, 1.1 * values[column].max() if values[column].max() > 0 else 1)
        ax.grid(color="#e6e6e6", linewidth=0.6)
    ticks = rows.iloc[:: 1 + len(rows) // _MOST_TICKS]
    panels[-1].set_xticks(ticks["position"], ticks["commit"].str[:7], rotation=90, size="small")
    return bool(rows["solve_s"].notna().any())
