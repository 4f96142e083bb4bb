"""The kinds of figure: draw one on given axes, or make it an SVG file."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from io import StringIO
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import FormbenchError, unknown
from ..statistics.contests import Race
from ..study.results import Results
from . import problem_figures, race_figures
from .shrinking import compact
from .styles import plain


@dataclass(frozen=True)
class Kind:
    draw: Callable[[Axes, Results, Any], bool]
    caption: str
    per_solver: bool = True
    has_rows: bool = False
    """Its height grows with the number of formulations."""


KINDS = {
    "speedups": Kind(
        race_figures.speedups,
        "Speed-ups with 95% intervals. A hollow mark is no measurable difference once the number "
        "of comparisons is allowed for.",
        has_rows=True,
    ),
    "profile": Kind(
        race_figures.profile,
        "Performance profile: the share of runs finished within a factor of the fastest. Higher is "
        "better.",
    ),
    "cactus": Kind(
        race_figures.cactus, "Cactus plot: the runs finished within a time. Higher is better."
    ),
    "scaling": Kind(race_figures.scaling, "Time against size. Lower is better."),
    "heatmap": Kind(
        problem_figures.heatmap,
        "Mean time by formulation and solver. Colours compare within a column only.",
        per_solver=False,
        has_rows=True,
    ),
    "lp-gap": Kind(
        problem_figures.lp_gap,
        "LP gap, as a share of the optimum. A smaller gap leaves less for branching to close.",
        per_solver=False,
        has_rows=True,
    ),
    "model-size": Kind(
        problem_figures.model_size, "Model size before presolve.", per_solver=False, has_rows=True
    ),
}

_METADATA = ("Creator", "Date", "Format", "Type")
_STYLE = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",  # text stays text: small, searchable, editable
    "svg.hashsalt": "formbench",
}


def plot(
    results: Results,
    kind: str,
    *,
    problem: str | None = None,
    solver: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one of the report's figures, on `ax` or on a new pyplot figure.

    `kind` is "speedups", "profile", "cactus" or "scaling" for one solver, or "heatmap", "lp-gap" or
    "model-size" across solvers. `problem` and `solver` can be left out if there is only one.
    """
    if kind not in KINDS:
        raise unknown("figure", kind, KINDS)
    races = _narrow(results._races, "benchmark", "problem", problem)
    if KINDS[kind].per_solver or solver is not None:
        races = _narrow(races, "solver", "solver", solver)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_size(KINDS[kind], races), layout="constrained").subplots()
    if not _draw(KINDS[kind], ax, results, races):
        raise FormbenchError(f"these results have nothing to draw in a {kind} figure")
    return ax


def svg(kind: Kind, results: Results, races: Sequence[Race]) -> str | None:
    """None if there is nothing to draw."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = Figure(figsize=_size(kind, races), layout="constrained")
        if not _draw(kind, figure.subplots(), results, races):
            return None
        title = races[0].benchmark + f" on {races[0].solver}" * kind.per_solver
        figure.suptitle(plain(title), fontsize="medium", fontweight="bold")
        figure.savefig(file := StringIO(), format="svg", metadata=dict.fromkeys(_METADATA))
    return compact(file.getvalue())


def _narrow(races: Sequence[Race], field: str, word: str, choice: str | None) -> list[Race]:
    names = list(dict.fromkeys(getattr(race, field) for race in races))
    if choice is None and len(names) != 1:
        raise FormbenchError(f"say which {word} to draw: {', '.join(names) or 'there is none'}")
    if choice is not None and choice not in names:
        raise unknown(word, choice, names)
    return [race for race in races if choice in (None, getattr(race, field))]


def _draw(kind: Kind, ax: Axes, results: Results, races: Sequence[Race]) -> bool:
    return kind.draw(ax, results, races[0] if kind.per_solver else races)


def _size(kind: Kind, races: Sequence[Race]) -> tuple[float, float]:
    rows = max(len(race.ranked if kind.per_solver else race.verdicts) for race in races)
    return 5.6, (1.2 + 0.23 * rows) if kind.has_rows else (3.4 + 0.1 * min(rows, 12))
