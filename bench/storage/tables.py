"""CSV files that are safe to open in a spreadsheet and come back unchanged."""

import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import FormbenchError, describe
from ..problem.files import write_atomically

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")
_NEEDS_QUOTES = re.compile('[",;\\t\\r\\n]')


def write_table(path: Path, table: pd.DataFrame) -> None:
    write_atomically(path, csv_text(table))


def csv_text(table: pd.DataFrame) -> str:
    """Return the table as CSV. `DataFrame.to_csv` takes several times as long on 100,000 rows."""
    columns = ([_cell(name), *_cells(column)] for name, column in table.items())
    return "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _cells(column: "pd.Series[Any]") -> list[str]:
    codes, values = pd.factorize(column)  # a missing value has the code -1
    texts = [*map(_cell, values.tolist()), ""]
    return [texts[code] for code in codes.tolist()]


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    text = f"'{value}" if value.startswith(_FORMULA) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_table(path: Path, numbers: Mapping[str, str], required: Sequence[str]) -> pd.DataFrame:
    """Read a table. Columns that `numbers` gives no dtype for are text, whatever they look like."""
    try:
        content = path.read_bytes()
        names = pd.read_csv(io.BytesIO(content), nrows=0).columns
        table = pd.read_csv(
            io.BytesIO(content),
            dtype={name: numbers.get(name, "str") for name in names},
            keep_default_na=False,
            na_values={name: [""] for name in numbers},
        )
    except OSError as error:
        raise FormbenchError(describe(error)) from None
    except (ValueError, TypeError) as error:
        raise FormbenchError(f"{path} is damaged: {error}") from None
    if missing := [name for name in required if name not in names]:
        raise FormbenchError(f"{path} is damaged: it has no column {missing[0]!r}")
    for name in names.difference(list(numbers)):
        table[name] = table[name].str.removeprefix("'")
    return table.rename(columns=lambda name: name.removeprefix("'"))
