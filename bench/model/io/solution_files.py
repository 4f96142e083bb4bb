"""Solution files: a value for each variable, by name.

It writes MIPLIB's format, and also reads what HiGHS, SCIP, CBC and Gurobi write.
"""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import FormbenchError, about
from ...problem.files import read_text
from ..model import Floats, Model
from .portable import make_portable, number

_NO_VALUE = re.compile(r"#|=obj=|(solution status|objective value):|[\w ()-]+ - objective value")
_HIGHS_COLUMNS = re.compile(r"^# Columns +-?\d+\n((?:[^#\n].*\n?)*)", re.MULTILINE)
_CBC_LINE = re.compile(r"(?:\*\*)? *\d+ +(\S+) +(\S+) +\S+")
_SCIP_COST = re.compile(r"\s*\(obj:.*\)$")


def solution_text(objective: float, values: Mapping[str, float]) -> str:
    lines = (f"{name} {number(value)}" for name, value in values.items())
    return "\n".join([f"=obj= {number(objective)}", *lines, ""])


def read_solution(path: Path) -> dict[str, float]:
    with about(path):
        text = read_text(path)
        if text.startswith("Model status"):
            columns = _HIGHS_COLUMNS.search(text)
            text = columns[1] if columns else ""
        values = dict(_values(text))
        if not values and not re.search("^(=obj=|objective value:|Optimal)", text, re.MULTILINE):
            raise FormbenchError("it has no values; a solution file has lines such as `x 1`")
    return values


def _values(text: str) -> Iterator[tuple[str, float]]:
    from_cbc = " - objective value" in text.partition("\n")[0]
    for line in map(str.strip, text.splitlines()):
        if not line or _NO_VALUE.match(line):
            continue
        by_cbc = _CBC_LINE.fullmatch(line) if from_cbc else None
        words = by_cbc.groups() if by_cbc else _SCIP_COST.sub("", line).rsplit(None, 1)
        try:
            name, value = words[0], float(words[1])
        except (IndexError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise FormbenchError(f"expected a name and a number, not {line[:60]!r}")
        yield name, value


class Matched(NamedTuple):
    x: Floats
    """A variable that the file leaves out is 0, as solvers take it."""
    unknown: list[str]
    """The file's names that the model does not have."""


def matched(model: Model, values: Mapping[str, float]) -> Matched:
    """The names may also be those that a written LP or MPS file has."""
    place = {name: j for j, name in enumerate(model.columns.names)}
    for kind in "lp", "mps":
        if not place.keys() >= values.keys():
            draft = model.draft()
            make_portable(draft, kind)
            place = {column.name: j for j, column in enumerate(draft.columns)} | place
    x = np.zeros(len(model.lower) + 1)  # the last is the written file's constant
    for name in values.keys() & place.keys():
        x[place[name]] = values[name]
    return Matched(x[:-1], [name for name in values if name not in place])
