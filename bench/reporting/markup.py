"""Keep arbitrary text plain in Markdown and LaTeX."""

import re
from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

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
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def latex(text: object) -> str:
    return str(text).translate(str.maketrans(_LATEX))


def html_with_code(text: object) -> Markup:
    """Sentences put names between backticks."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def markdown(text: object) -> str:
    line = " ".join(str(text).split())
    line = re.sub(r"[\\`*_\[\]|$~]|^[-+=#](?=.)|#$", r"\\\g<0>", line)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", line).translate(str.maketrans(_ENTITIES))


def markdown_table(
    columns: Sequence[str], rows: Iterable[Iterable[object]], numeric: Iterable[bool]
) -> str:
    rule = ["--:" if right else "---" for right in numeric]
    lines = [map(markdown, columns), rule, *(map(markdown, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def markdown_code(text: str) -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}text\n{text}\n{fence}"
