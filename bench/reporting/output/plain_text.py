"""A report's blocks for a terminal, and as a piece of HTML for a notebook."""

import shutil
import sys
import textwrap
from collections.abc import Iterable

from ..templating import templates
from .document import Block, Bullets, Code, Heading, Paragraph, Table


def as_text(blocks: Iterable[Block]) -> str:
    """Return the blocks as text. Lines are wrapped only for a terminal."""
    width = min(shutil.get_terminal_size().columns, 110) if sys.stdout.isatty() else 10**6
    parts: list[str] = []

    def wrapped(text: str, first: str = "") -> str:
        return textwrap.fill(
            text,
            width,
            initial_indent=first,
            subsequent_indent=" " * len(first),
            break_on_hyphens=False,
            break_long_words=False,
        )

    for block in blocks:
        match block:
            case Heading(_, text):
                parts += ["", text]
            case Paragraph(text) if text:
                parts.append(wrapped(text))
            case Bullets(items):
                parts += [wrapped(item, "  - ") for item in items]
            case Code(text) if text:
                parts.append(textwrap.indent(text, "    "))
            case Table(rows=rows) if rows:
                parts += [*filter(None, [wrapped(block.caption)]), *_table(block)]
    return "\n".join(parts).strip("\n")


def _table(table: Table) -> list[str]:
    rows = [list(map(str, row)) for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{'>' if n else '<'}{w}" for n, w in zip(table.numeric, widths, strict=True)]
    return ["  " + "  ".join(map(format, row, forms)).rstrip() for row in rows]


def as_html(blocks: Iterable[Block]) -> str:
    show = templates().get_template("blocks.html").module.show  # type: ignore[attr-defined]
    shown = [b for b in blocks if all(getattr(b, part, True) for part in ("text", "items", "rows"))]
    return "".join(map(show, shown)).replace("<button>", "").replace("</button>", "")
