"""What a search has tried, and what it has left out."""

from collections.abc import Iterator

import pandas as pd

from ..solvers.options import assignments
from ..storage.searches import SearchInfo, Tried
from ..study.results import StoredStudy
from ..wording import count, listed
from .document import Block, Bullets, Number, Table
from .formats import NOTHING, number, percent


def tried_frame(search: SearchInfo) -> pd.DataFrame:
    rows = [
        {
            **each.candidate.model_dump(exclude={"setup"}),
            "lp_bound": search.lp_bounds.get(each.candidate.formulation),
        }
        | each.model_dump(exclude={"candidate"})
        for each in _ordered(search)
    ]
    return pd.DataFrame(rows)


def _ordered(search: SearchInfo) -> list[Tried]:
    def place(each: Tried) -> tuple[object, ...]:
        return (
            each.candidate != search.winner,
            bool(each.dropped),
            each.finished < each.runs,
            each.gap if not each.finished else 0,
            each.seconds,
        )

    return sorted(search.tried, key=place)


def tried_table(search: SearchInfo, most: int | None) -> Table:
    """A short one has the best of each formulation and solver, and the baseline."""
    tried = _ordered(search)
    if most:
        firsts = {(each.candidate.formulation, each.candidate.setup): each for each in tried[::-1]}
        shown = [each for each in tried if each in firsts.values()][:most]
        shown += [each for each in tried if each not in shown][: most - len(shown)]
        tried = [each for each in tried if each in shown or each.candidate == search.baseline]
    rows: list[list[str | Number]] = []
    for each in tried:
        candidate, stopped = each.candidate, each.runs - each.finished
        bound = search.lp_bounds.get(candidate.formulation)
        options = (
            count(len(candidate.options), "option") if most else assignments(candidate.options)
        )
        remark = each.dropped or "baseline" * (candidate == search.baseline)
        gap = f"gap {percent(each.gap)}" * (not each.finished and not each.dropped and each.gap < 1)
        rows.append(
            [
                candidate.formulation,
                candidate.setup + f", {options}" * bool(candidate.options),
                Number(bound, NOTHING if bound is None else f"{bound:.6g}"),
                Number(None, NOTHING)
                if each.dropped
                else Number(each.seconds, "> " * (not each.finished) + number(each.seconds, 2)),
                Number(each.runs, str(each.runs)),
                ", ".join(
                    filter(None, [remark, gap, f"{stopped} stopped" * (0 < stopped < each.runs)])
                ),
            ]
        )
    some = f"{len(tried)} of " * (len(tried) < len(search.tried))
    caption = (
        f"{some}{count(len(search.tried), 'candidate')}. These runs chose the winner, so their "
        "times flatter it."
    )
    return Table(caption, ["Formulation", "Solver", "LP bound", "Seconds", "Runs", "Remark"], rows)


def left_out(results: StoredStudy, search: SearchInfo, in_full: bool) -> Iterator[Block]:
    problem, lines = results.manifest.problem(search.problem), []
    if not any(each.recipe for each in problem.formulations):
        lines.append("No recipe applies" + ("." if in_full else "; --verbose says why."))
    if untimed := search.untimed:
        lines.append(
            f"{count(len(untimed), 'variant')} got no solver time, for lack of budget or of "
            f"promise in LP bound and size: {listed(untimed, None if in_full else 4)}."
        )
    run = {each.candidate.setup for each in search.tried}
    if unrun := [name for name in search.solvers if name not in run]:
        lines.append(f"The budget ended before {listed(unrun)} could be tried.")
    if unmade := problem.left_out:
        lines.append(
            f"{count(len(unmade), 'more chain')} of recipes were not tried, since there were "
            f"enough variants: {listed(unmade, None if in_full else 4)}."
        )
    by_reason: dict[str, list[str]] = {}
    for recipe, reason in problem.unused_recipes.items() if in_full else ():
        by_reason.setdefault(reason, []).append(f"`{recipe}`")
    lines += [
        f"No variant from {listed(recipes)}: {reason}." for reason, recipes in by_reason.items()
    ]
    yield Bullets(lines)
