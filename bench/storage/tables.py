"""CSV files that are safe to open in a spreadsheet and come back unchanged."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..errors import FormbenchError, describe
from ..files import write_atomically

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")


def write_table(path: Path, table: pd.DataFrame) -> None:
    safe = table.rename(columns=_guarded)
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            guarded = {text: _guarded(text) for text in safe[name].dropna().unique()}
            if any(text != new for text, new in guarded.items()):
                safe[name] = safe[name].map(guarded)
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n"))


def read_table(path: Path, numbers: Mapping[str, str], required: Sequence[str]) -> pd.DataFrame:
    """Columns that `numbers` gives no dtype for are text, whatever they look like."""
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


def _guarded(text: object) -> object:
    return f"'{text}" if isinstance(text, str) and text.startswith(_FORMULA) else text
