"""Read a matrix from any of the supported kinds of file."""

import json
import re
from decimal import Decimal
from pathlib import Path
from typing import Literal

import numpy as np

from formbench import FormbenchError, read_bytes, read_text

from ..matrix import MAX_ENTRIES, check_size
from .delimited import split_text
from .grid import Layout, Line, to_matrix
from .market import read_market
from .workbook import read_sheet

# A first look that allocates nothing. Matrix Market needs three words for an entry.
_MAX_WORDS = 3 * MAX_ENTRIES + 100_000
_CROWDED = re.compile(rf"(?:[\s,;|]*+[^\s,;|]++){{{_MAX_WORDS}}}+")


def read_matrix(
    path: str | Path,
    *,
    header: bool | None = None,
    labels: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> list[list[Decimal]]:
    """Read delimited text, a JSON list, `.npy`, Matrix Market or `.xlsx`, told apart by content.

    The options settle what a file leaves open: whether its first row is a `header` and its first
    column holds `labels`, which `decimal` mark it uses, and which `sheet` of a workbook is meant.
    """
    path = Path(path)
    content = read_bytes(path)
    if content.startswith(b"\x93NUMPY"):
        return _plain(_npy_rows(path))
    if content.startswith(b"PK\x03\x04"):
        return to_matrix(read_sheet(content, sheet), Layout(header, labels, decimal))
    if content.startswith((b"\xd0\xcf\x11\xe0", b"MATLAB ")):
        raise FormbenchError("binary .xls and MATLAB files are not read; save it as CSV or .xlsx")
    text = read_text(path)
    if _CROWDED.match(text) or max(map(text.count, ",;\t\n")) > _MAX_WORDS:
        raise FormbenchError(f"the file is over the limit of {MAX_ENTRIES:,} entries")
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return read_market(text)
    if text.lstrip().startswith("["):
        return _plain(_json_rows(text))
    lines, usual_mark = split_text(text, decimal)
    return to_matrix(lines, Layout(header, labels, decimal, usual_mark))


def _plain(rows: list[list[str]]) -> list[list[Decimal]]:
    """Read a format that has neither labels nor local number styles."""
    lines = [Line(f"row {number}", [c or '""' for c in row]) for number, row in enumerate(rows, 1)]
    return to_matrix(lines, Layout(header=False, labels=False, decimal=".", bare=True))


def _npy_rows(path: Path) -> list[list[str]]:
    try:
        array = np.load(path, mmap_mode="r")  # mapped, so that its shape costs no memory yet
    except (ValueError, EOFError) as error:
        raise FormbenchError(f"not a readable NumPy array of numbers: {error}") from None
    if array.ndim != 2 or array.dtype.kind not in "iuf":
        raise FormbenchError(
            f"expected 2 dimensions of real numbers, not {array.ndim} of {array.dtype}"
        )
    check_size(max(array.shape[0], 1), array.shape[1] or 1)
    rows: list[list[str]] = array.astype(str).tolist()  # the shortest digits that give each float
    return rows


def _json_rows(text: str) -> list[list[str]]:
    try:
        rows = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise FormbenchError(f"{place}: not valid JSON ({error.msg})") from None
    except RecursionError:
        rows = None
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise FormbenchError("a matrix in JSON is a list of rows, each a list of numbers")
    return [[cell if isinstance(cell, str) else json.dumps(cell) for cell in row] for row in rows]
