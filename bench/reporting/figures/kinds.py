"""The kinds of figure: draw one on given axes, or make it an SVG file."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from io import StringIO
from typing import Any, Literal

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import FormbenchError, unknown
from ...statistics.rankings import Ranking
from ...study.results import Results, StoredStudy, stored
from . import problems as problem_figures
from . import quality as quality_figures
from . import rankings as ranking_figures
from . import studies as study_figures
from .styles import plain


@dataclass(frozen=True)
class Kind:
    draw: Callable[[Axes, StoredStudy, Any], bool]
    caption: str
    scope: Literal["solver", "problem", "study"] = "solver"
    has_rows: bool = False
    """Its height grows with the number of formulations."""

    @property
    def per_solver(self) -> bool:
        return self.scope == "solver"


KINDS = {
    "choices": Kind(
        study_figures.choices,
        "The first in rank against the baseline. A hollow mark is no measurable difference.",
        scope="study",
    ),
    "effects": Kind(
        study_figures.effects,
        "What one factor changes, all else being equal. A hollow mark is no measurable difference; "
        "an arrow says that unfinished runs leave that end open.",
        scope="study",
    ),
    "race": Kind(
        ranking_figures.race,
        "The race: who left when, and why. A cross is a run that was stopped.",
        has_rows=True,
    ),
    "speedups": Kind(
        ranking_figures.speedups,
        "Speed-ups, with the intervals of their verdicts. A hollow mark is no measurable "
        "difference; an arrow says that unfinished runs leave that end open.",
        has_rows=True,
    ),
    "progress": Kind(
        ranking_figures.progress,
        "Incumbent and bound against time, from the solver's log, in tenths of a second.",
    ),
    "quality": Kind(quality_figures.of_ranking, quality_figures.CAPTION),
    "profile": Kind(
        ranking_figures.profile,
        "Performance profile: the share of runs finished within a factor of the fastest. Higher is "
        "better.",
    ),
    "scatter": Kind(
        ranking_figures.scatter,
        "Each instance's time for two rivals. Below the diagonal, the one on the vertical axis is "
        "faster. A cross has an unfinished run.",
    ),
    "spread": Kind(
        ranking_figures.spread,
        "Performance variability: how far the seeds of one instance differ. A bar is the median.",
        has_rows=True,
    ),
    "cactus": Kind(
        ranking_figures.cactus, "Cactus plot: the runs finished within a time. Higher is better."
    ),
    "scaling": Kind(ranking_figures.scaling, "Time against size. Lower is better."),
    "heatmap": Kind(
        problem_figures.heatmap,
        "Mean time by formulation and solver. Colours compare within a column only.",
        scope="problem",
        has_rows=True,
    ),
    "lp-gap": Kind(
        problem_figures.lp_gap,
        "LP gap, as a share of the optimum. A smaller gap leaves less for branching to close.",
        scope="problem",
        has_rows=True,
    ),
    "model-size": Kind(
        problem_figures.model_size, "Model size before presolve.", scope="problem", has_rows=True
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
    formulation: str | None = None,
) -> Axes:
    """Draw one of the report's figures, on `ax` or on a new pyplot figure.

    `kind` is "race", "speedups", "progress", "quality", "profile", "scatter", "spread", "cactus" or
    "scaling" for one solver; "heatmap", "lp-gap" or "model-size" across solvers; or "choices" or
    "effects" for the whole study. `problem` and `solver` can be left out if there is only one.

    With `formulation` in place of `solver`, a figure for one solver compares the solver setups on
    that formulation. So it does with neither, if the study has only one formulation.
    """
    if kind not in KINDS:
        raise unknown("figure", kind, KINDS)
    results = stored(results)
    if formulation is not None and (solver is not None or not KINDS[kind].per_solver):
        raise FormbenchError(
            "`formulation` takes the place of `solver`, in a figure for one solver"
        )
    compares_setups = KINDS[kind].per_solver and solver is None and _only_setups_differ(results)
    if formulation is not None or compares_setups:
        results, solver = results.by_setup, formulation
    rankings = _of_problem(KINDS[kind], results, problem)
    if KINDS[kind].per_solver or solver is not None:
        rankings = _narrow(rankings, "solver", "formulation" if formulation else "solver", solver)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(
            figsize=_size(KINDS[kind], results, rankings), layout="constrained"
        ).subplots()
    if not _draw(KINDS[kind], ax, results, rankings):
        raise FormbenchError(f"these results have nothing to draw in a {kind} figure")
    return ax


def svg(kind: Kind, results: StoredStudy, rankings: Sequence[Ranking]) -> str | None:
    first = rankings[0]
    title = {"study": "", "problem": first.title, "solver": f"{first.heading}"}
    size = _size(kind, results, rankings)
    return drawn(lambda ax: _draw(kind, ax, results, rankings), size, title[kind.scope])


def drawn(draw: Callable[[Axes], bool], size: tuple[float, float], title: str = "") -> str | None:
    """Return a figure with one pair of axes as SVG, or None if there is nothing to draw."""
    return drawn_in_panels(lambda figure: draw(figure.subplots()), size, title)


def drawn_in_panels(
    draw: Callable[[Figure], bool], size: tuple[float, float], title: str = ""
) -> str | None:
    """Return a figure as SVG, or None if there is nothing to draw. `draw` makes its own axes."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = Figure(figsize=size, layout="constrained")
        if not draw(figure):
            return None
        if title:
            figure.suptitle(plain(title), fontsize="medium", fontweight="bold")
        file = StringIO()
        figure.savefig(file, format="svg", metadata=dict.fromkeys(_METADATA))
    document = file.getvalue()
    return document[document.index("<svg") :]  # HTML takes no XML declaration


def _of_problem(kind: Kind, results: StoredStudy, problem: str | None) -> list[Ranking]:
    if kind.scope == "study" and problem is None:
        return results.rankings
    return _narrow(results.rankings, "benchmark", "problem", problem)


def _only_setups_differ(results: StoredStudy) -> bool:
    has_one_formulation = all(len(ranking.verdicts) == 1 for ranking in results.rankings)
    return has_one_formulation and bool(results.by_setup.rankings)


def _narrow(
    rankings: Sequence[Ranking], field: str, word: str, choice: str | None
) -> list[Ranking]:
    names = list(dict.fromkeys(getattr(ranking, field) for ranking in rankings))
    if choice is None and len(names) != 1:
        raise FormbenchError(f"say which {word} to draw: {', '.join(names) or 'there is none'}")
    if choice is not None and choice not in names:
        raise unknown(word, choice, names)
    return [ranking for ranking in rankings if choice in (None, getattr(ranking, field))]


def _draw(kind: Kind, ax: Axes, results: StoredStudy, rankings: Sequence[Ranking]) -> bool:
    return kind.draw(ax, results, rankings[0] if kind.per_solver else rankings)


def _size(kind: Kind, results: StoredStudy, rankings: Sequence[Ranking]) -> tuple[float, float]:
    if kind.scope == "study":
        return 11, study_figures.height(results, rankings, kind.draw)
    ranked = kind.per_solver and kind.draw is not ranking_figures.race
    rows = max(len(ranking.ranked if ranked else ranking.verdicts) for ranking in rankings)
    longest = max(len(name) for ranking in rankings for name in ranking.verdicts)
    width = 5.6 + 0.06 * min(max(longest - 26, 0), 40)
    return width, (1.3 + 0.23 * rows) if kind.has_rows else (3.4 + 0.1 * min(rows, 12))
