"""Numbers that a solver gives only in its log."""

import math
import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

_NUMBER = r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)"
_MAX_POINTS = 30
_SCALING_ADVICE = r"setting the (user_(?:objective|bound)_scale) option to (-?\d+)"
WARMED_UP = "(The lines above are a warm-up of the solver on a tiny model.)"
_PROGRESS = {
    "highs": r"^ [A-Za-z ] +(?P<nodes>\w+) +\w+ +\w+ +[\d.]+% +(?P<bound>\S+) +(?P<best>\S+) +\S+"
    r"(?: +\S+){4} +(?P<time>[\d.]+)s$",
    "scip": r"^\D? *(?P<time>[\d.]+)s\| *(?P<nodes>\w+) *\|.*\|(?P<bound>[^|]+)\|(?P<best>[^|]+)"
    r"\|[^|]+\|[^|]+$",
}

_ROOT_LINES = {
    **_PROGRESS,
    "gurobi": r"^[ H*] *(?P<nodes>\d+) +\d+ .* (?P<bound>\S+) +(?:[\d.]+%|-) +\S+ +\d+s$",
    "cplex": r"^[ *] +(?P<nodes>\d+) +\d+ +\S+ +\d+ +(?:\S+ +)?(?P<bound>-?\d+\.\d+) +\d+",
}
_ROOT_COUNTS = {"highs": ("0",), "scip": ("0", "1"), "gurobi": ("0",), "cplex": ("0",)}
"""What the column of nodes shows while the solver is at the root."""
_PRESOLVED = {
    "highs": r"^Solving MIP model with:\n +(?P<rows>\d+) rows?\n"
    r".*\((?P<binary>\d+) binary, (?P<integer>\d+) integer",
    "scip": r"^presolved problem has \d+ variables \((?P<binary>\d+) bin, (?P<integer>\d+) int"
    r".* and (?P<rows>\d+) constraints",
    "cbc": r"processed model has (?P<rows>\d+) rows, \d+ columns \((?P<integer>\d+) integer",
    "glpk": r"^Preprocessing\.\.\.\n(?:.* were .*\n)*(?P<rows>\d+) rows?, .*\n"
    r"(?P<integer>\d+) integer",
}

Trace = list[tuple[float, float | None, float | None]]
"""Each point has the seconds, the dual bound, and the incumbent's objective value."""


def last_number(log: str, pattern: str) -> float | None:
    """Return the number at the `#` of the pattern's last match."""
    numbers = re.findall(pattern.replace("#", _NUMBER), log, re.MULTILINE)
    return float(numbers[-1]) if numbers else None


def last_count(log: str, pattern: str) -> int:
    """Return the last count in the log, or 0.

    Solvers leave out a count when presolve has done all the work.
    """
    return int(last_number(log, pattern) or 0)


def objective_scale(solver: str, options: Mapping[str, Any]) -> float:
    """Return the factor on the objective values in the log. HiGHS logs its scaled ones."""
    names = "user_objective_scale", "user_bound_scale"
    return 2.0 ** sum(int(options.get(name, 0)) for name in names) if solver == "highs" else 1.0


def has_root_node(solver: str) -> bool:
    """Return whether the solver is known to work by branch and cut."""
    return solver in (*_ROOT_LINES, "cbc", "glpk", "xpress")


def root_bound(solver: str, log: str, scale: float = 1.0) -> float | None:
    """Return the dual bound at the end of the root node, if the solve got that far."""
    if solver not in _ROOT_LINES:
        return None
    lines = list(re.finditer(_ROOT_LINES[solver], last_solve(log), re.MULTILINE))
    at_root = list(takewhile(lambda line: line["nodes"] in _ROOT_COUNTS[solver], lines))
    if len(at_root) == len(lines):
        return None
    bounds = (_finite(line["bound"], scale) for line in reversed(at_root))
    return next((bound for bound in bounds if bound is not None), None)


def trace(solver: str, log: str, scale: float = 1.0) -> Trace:
    """Return the progress from the lines that the solver prints anyway, at no cost to the solve.

    It has every new incumbent, and some of the points between.
    """
    last = {
        float(line["time"]): (_finite(line["bound"], scale), _finite(line["best"], scale))
        for line in _lines(solver, log)
    }
    points = [(time, *values) for time, values in last.items()]
    step = math.ceil(len(points) / _MAX_POINTS) or 1
    return [point for k, point in enumerate(points) if not k % step or point[2] != points[k - 1][2]]


def advised_options(log: str) -> dict[str, int]:
    """Return the options by which HiGHS advises to scale costs or bounds that are far from 1."""
    return {name: int(value) for name, value in re.findall(_SCALING_ADVICE, last_solve(log))}


def milestones(solver: str, log: str) -> tuple[float | None, float | None]:
    """Return when the best answer was found, and when the root was last worked on."""
    lines = _lines(solver, log)
    best = _finite(lines[-1]["best"]) if lines else None
    with_best = [
        line["time"] for line in lines if best is not None and _finite(line["best"]) == best
    ]
    root = [line["time"] for line in takewhile(lambda line: line["nodes"] in ("0", "1"), lines)]
    return float(with_best[0]) if with_best else None, float(root[-1]) if root else None


def presolved_size(solver: str, log: str) -> tuple[int, int] | tuple[None, None]:
    """Return the rows and the integer variables that the first presolve left, if the log says."""
    line = (
        re.search(_PRESOLVED[solver], last_solve(log), re.MULTILINE)
        if solver in _PRESOLVED
        else None
    )
    if not line:
        return None, None
    counts = {name: int(text) for name, text in line.groupdict().items()}
    return counts["rows"], counts.get("binary", 0) + counts["integer"]


def last_solve(log: str) -> str:
    return log.rpartition(WARMED_UP)[2]


def _lines(solver: str, log: str) -> list[re.Match[str]]:
    if solver not in _PROGRESS:
        return []
    return list(re.finditer(_PROGRESS[solver], last_solve(log), re.MULTILINE))


def _finite(text: str, scale: float = 1.0) -> float | None:
    number = re.search(_NUMBER, text)
    return float(number[0]) / scale if number and abs(float(number[0])) < 1e20 else None
