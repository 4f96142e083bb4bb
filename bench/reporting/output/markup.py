"""Keep arbitrary text plain in Markdown, LaTeX and CSV."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd
from markupsafe import Markup, escape

from ...storage.tables import csv_text
from .document import Number, Table
from .formats import NOTHING

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # they would be read as arguments of \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "≈": r"$\approx$",
    "×": r"$\times$",
    "–": "--",
    "\n": " ",
}
_TO_LATEX = str.maketrans(_LATEX | {"µ": r"$\mu$", "ᵀ": r"$^T$", "→": r"$\to$", "Σ": r"$\sum$"})
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def latex(text: object) -> str:
    plain = str(text).translate(_TO_LATEX)
    return rf"\textbf{{{plain}}}" if getattr(text, "is_best", False) else plain


def latex_groups(table: Table) -> str:
    """Return the row of headings that span each group's columns."""
    return " & ".join(
        rf"\multicolumn{{{len(places)}}}{{c}}{{{latex(name)}}}" if name else ""
        for name, places in table.groups
    )


def as_csv(table: Table) -> str:
    """Return the table with each number at its full precision, and with no unit or mark."""
    rows = [[_raw(cell) for cell in row] for row in table.rows]
    return csv_text(pd.DataFrame(rows, columns=list(map(str, table.columns)), dtype=object))


def _raw(cell: str | Number) -> str | float:
    if not isinstance(cell, Number):
        return str(cell)
    return cell.text.strip(NOTHING) if cell.value is None else cell.value


def html_with_code(text: object) -> Markup:
    """Return the text as HTML, with names between backticks as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def markdown(text: object) -> str:
    line = " ".join(str(text).split())
    line = re.sub(r"[\\`*_\[\]|$~]|^[-+=#](?=.)|#$", r"\\\g<0>", line)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", line).translate(str.maketrans(_ENTITIES))


def markdown_table(
    columns: Sequence[str], rows: Iterable[Iterable[object]], numeric: Iterable[bool]
) -> str:
    rule = ["--:" if right else "---" for right in numeric]
    lines = [map(markdown, columns), rule, *(map(_markdown_cell, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _markdown_cell(cell: object) -> str:
    return f"**{markdown(cell)}**" if getattr(cell, "is_best", False) else markdown(cell)


def markdown_code(text: str) -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}text\n{text}\n{fence}"
