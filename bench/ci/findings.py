"""The outcome of a comparison: as a table, as Markdown, and as an exit code."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from typing import Literal

import pandas as pd

from ..reporting.output.formats import number
from ..reporting.output.markup import markdown, markdown_table
from ..wording import count

_NOTABLE = 0.02

Grade = Literal["regressed", "missing", "warning", "suspect", "changed", "ok"]
Timed = tuple[str, str, str]
"""Problem, formulation and solver."""

SOLVE_TIME, BUILD_TIME, HANDOVER_TIME = "solve time", "build time", "hand-over time"
SOLUTIONS, QUALITY = "solutions", "primal gap at the deadline"
ACCEPTABLE = SOLUTIONS, SOLVE_TIME, BUILD_TIME, HANDOVER_TIME, QUALITY
"""These are held to the base revision, so only an acceptance can let a change of them pass."""


ADVICE = "advice"
"""The attribute of a table of findings that says what to do about a failure."""


@dataclass(frozen=True)
class Judgement:
    outcome: Grade
    """`suspect` is above the threshold but not significant; `changed` is for updates."""
    problem: str = ""
    formulation: str = ""
    solver: str = ""
    metric: str = ""
    base: float | None = None
    new: float | None = None
    ratio: float | None = None
    detail: str = ""


def plain_ratio(base: float, new: float, shifted: float, shift: float) -> tuple[float | None, str]:
    """Return new ÷ base, and a remark if the shifted ratio that was judged is notably another."""
    if base == new:
        return 1.0, ""
    ratio = new / base if base > 0 else None
    if ratio is not None and abs(ratio - shifted) < _NOTABLE * shifted:
        return ratio, ""
    return ratio, f"judged as {shifted:.2f} ×, with {shift:g} added to both sides"


def as_table(findings: Iterable[Judgement]) -> pd.DataFrame:
    table = pd.DataFrame(
        map(astuple, findings), columns=[field.name for field in fields(Judgement)]
    )
    return table.astype(dict.fromkeys(("base", "new", "ratio"), float))


def exit_code(findings: pd.DataFrame) -> int:
    """Return 1 for a regression; else 2 if anything is missing, or nothing was timed."""
    if (findings["outcome"] == "regressed").any():
        return 1
    timed = (findings["metric"] == SOLVE_TIME).any()
    return 0 if timed and not (findings["outcome"] == "missing").any() else 2


def as_markdown(findings: pd.DataFrame, title: str | None = None) -> str:
    """Return the findings as Markdown, with what needs attention first and the rest folded away."""
    regressed = count(int((findings["outcome"] == "regressed").sum()), "regression")
    verdict = ("no regression", regressed, "no verdict, measurements are missing")
    parts = [f"### formbench: {title or verdict[exit_code(findings)]}"]
    general = findings["problem"] == ""
    parts += [f"> {markdown(detail)}" for detail in findings.loc[general, "detail"]]
    fine = findings["outcome"] == "ok"
    if not (urgent := findings[~general & ~fine]).empty:
        first = urgent["outcome"].map({"regressed": 0, "missing": 1}).fillna(2)
        parts.append(_table(urgent.loc[first.sort_values(kind="stable").index]))
    if (findings["outcome"] == "regressed").any() and (advice := findings.attrs.get(ADVICE)):
        parts.append(advice)
    if not (rest := findings[~general & fine]).empty:
        summary = f"<summary>{count(len(rest), 'measure')} within the thresholds</summary>"
        parts.append(f"<details>{summary}\n\n{_table(rest)}\n\n</details>")
    return "\n\n".join(parts)


def _table(findings: pd.DataFrame) -> str:
    rows = [
        [
            row["outcome"],
            " / ".join(filter(None, (row["problem"], row["formulation"], row["solver"]))),
            row["metric"],
            number(row["base"]),
            number(row["new"]),
            "" if pd.isna(row["ratio"]) else f"{row['ratio']:.2f} ×",
            row["detail"],
        ]
        for row in findings.to_dict("records")
    ]
    columns = ["Outcome", "Benchmark", "Measure", "Base", "New", "Ratio", "Detail"]
    return markdown_table(columns, rows, [column in ("Base", "New", "Ratio") for column in columns])
