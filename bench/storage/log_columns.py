"""Columns that a study reads from the stored logs, each by a regular expression of its own."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..solvers.logs import last_solve


def with_log_columns(runs: pd.DataFrame, folder: Path, patterns: Mapping[str, str]) -> pd.DataFrame:
    """Return the runs with a column for each pattern: the number in its last match's group."""
    if not patterns:
        return runs
    rows = [_values(folder / log, patterns) for log in runs["log"]]
    return runs.join(pd.DataFrame(rows, runs.index, list(patterns), dtype=float))


def _values(path: Path, patterns: Mapping[str, str]) -> list[float]:
    log = last_solve(path.read_text(errors="replace")) if path.is_file() else ""
    return [_last_number(log, pattern) for pattern in patterns.values()]


def _last_number(log: str, pattern: str) -> float:
    try:
        return float(re.findall(pattern, log, re.MULTILINE)[-1])
    except (IndexError, ValueError):
        return math.nan
