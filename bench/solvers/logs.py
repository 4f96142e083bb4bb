"""Numbers that a solver gives only in its log."""

import math
import re

_NUMBER = r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)"
_MAX_POINTS = 30
_PROGRESS = {
    "highs": r"% +(?P<bound>\S+) +(?P<best>\S+) +\S+(?: +\S+){4} +(?P<time>[\d.]+)s$",
    "scip": r"^\D? *(?P<time>[\d.]+)s\|.*\|(?P<bound>[^|]+)\|(?P<best>[^|]+)\|[^|]+\|[^|]+$",
}

Trace = list[tuple[float, float | None, float | None]]
"""Seconds, the bound, and the incumbent's objective."""


def last_number(log: str, pattern: str) -> float | None:
    """The number at the `#` of the pattern's last match."""
    found = re.findall(pattern.replace("#", _NUMBER), log, re.MULTILINE)
    return float(found[-1]) if found else None


def last_count(log: str, pattern: str) -> int:
    """Solvers leave out a count when presolve has done all the work."""
    return int(last_number(log, pattern) or 0)


def trace(solver: str, log: str) -> Trace:
    """From the lines that the solver prints anyway, so it costs the solve no time."""
    lines = re.finditer(_PROGRESS[solver], log, re.MULTILINE) if solver in _PROGRESS else ()
    last = {float(line["time"]): (_finite(line["bound"]), _finite(line["best"])) for line in lines}
    points = [(time, *values) for time, values in last.items()]
    return points[:: math.ceil(len(points) / _MAX_POINTS) or 1]


def _finite(text: str) -> float | None:
    found = re.search(_NUMBER, text)
    return float(found[0]) if found and abs(float(found[0])) < 1e20 else None
