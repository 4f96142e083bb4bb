"""What a search has tried, and what it has left out."""

from collections.abc import Iterator

import pandas as pd

from ...solvers.options import assignments
from ...storage.searches import SearchInfo, Tried
from ...study.results import StoredStudy
from ...wording import count, listed
from ..output.document import Block, Bullets, Number, Table
from ..output.formats import NOTHING, number, percent


def tried_frame(search: SearchInfo) -> pd.DataFrame:
    rows = [
        {
            **tried.candidate.model_dump(exclude={"setup"}),
            "lp_bound": search.lp_bounds.get(tried.candidate.formulation),
        }
        | tried.model_dump(exclude={"candidate"})
        for tried in _ordered(search)
    ]
    return pd.DataFrame(rows)


def _ordered(search: SearchInfo) -> list[Tried]:
    def place(tried: Tried) -> tuple[object, ...]:
        return (
            tried.candidate != search.winner,
            bool(tried.dropped),
            tried.finished < tried.runs,
            tried.gap if not tried.finished else 0,
            tried.seconds,
        )

    return sorted(search.tried, key=place)


def tried_table(search: SearchInfo, most: int | None) -> Table:
    shown = _shortlist(search, most) if most else _ordered(search)
    amount = count(len(search.tried), "candidate")
    if len(shown) < len(search.tried):
        amount = f"{len(shown)} of {amount}"
    caption = f"{amount}. These runs chose the winner, so they flatter it."
    rows = [_row(search, tried, brief=bool(most)) for tried in shown]
    return Table(caption, ["Formulation", "Solver", "LP bound", "Seconds", "Runs", "Remark"], rows)


def _shortlist(search: SearchInfo, most: int) -> list[Tried]:
    """Return the best of each formulation and solver, then the next best, and the baseline."""
    ordered = _ordered(search)
    firsts = {(t.candidate.formulation, t.candidate.setup): t for t in reversed(ordered)}
    chosen = sorted(ordered, key=lambda tried: tried not in firsts.values())[:most]
    return [tried for tried in ordered if tried in chosen or tried.candidate == search.baseline]


def _row(search: SearchInfo, tried: Tried, brief: bool) -> list[str | Number]:
    candidate, solver = tried.candidate, tried.candidate.setup
    if options := candidate.options:
        solver += f", {count(len(options), 'option') if brief else assignments(options)}"
    if candidate.start:
        solver += f", start {candidate.start}"
    if candidate.method:
        solver += f", method {candidate.method}"
    bound = search.lp_bounds.get(candidate.formulation)
    seconds = (
        number(tried.seconds, 2)
        if tried.finished or search.deadline
        else f"> {number(tried.seconds, 2)}"
    )
    return [
        candidate.formulation,
        solver,
        Number(bound, NOTHING if bound is None else f"{bound:.6g}"),
        Number(None, NOTHING) if tried.dropped else Number(tried.seconds, seconds),
        Number(tried.runs, str(tried.runs)),
        ", ".join(_remarks(search, tried)),
    ]


def _remarks(search: SearchInfo, tried: Tried) -> Iterator[str]:
    if tried.dropped:
        yield tried.dropped
    elif tried.candidate == search.baseline:
        yield "baseline"
    if not (tried.finished or tried.dropped) and tried.gap < 1:
        yield f"{'primal gap' if search.deadline else 'gap'} {percent(tried.gap)}"
    elif search.deadline and not tried.dropped:
        yield "no answer in time"
    if 0 < tried.finished < tried.runs:
        yield f"{tried.runs - tried.finished} stopped"


def left_out(results: StoredStudy, search: SearchInfo, in_full: bool) -> Iterator[Block]:
    problem, lines = results.manifest.problem(search.problem), []
    if not any(one.recipe for one in problem.formulations):
        none = "No recipe that was tried applies" if problem.left_out else "No recipe applies"
        lines.append(f"{none}." if in_full else f"{none}; --verbose says why.")
    if untimed := search.untimed:
        lines.append(
            f"{count(len(untimed), 'variant')} got no solver time, for lack of budget or of "
            f"promise in LP bound and size: {listed(untimed, None if in_full else 4)}."
        )
    run = {one.candidate.setup for one in search.tried}
    if unrun := [name for name in search.solvers if name not in run]:
        lines.append(f"The budget ended before {listed(unrun)} could be tried.")
    if unmade := problem.left_out:
        lines.append(
            f"There was no time for {count(len(unmade), 'more chain')} of recipes: "
            f"{listed(unmade, None if in_full else 4)}."
        )
    if in_full:
        lines += _why_unused(problem.unused_recipes)
    yield Bullets(lines)


def _why_unused(reasons: dict[str, str]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for recipe, reason in reasons.items():
        by_reason.setdefault(reason, []).append(f"`{recipe}`")
    return [f"No variant from {listed(names)}: {reason}." for reason, names in by_reason.items()]
