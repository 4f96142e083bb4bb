"""Why a model has no optimum: rows and bounds that conflict, or variables that run away."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic

import numpy as np

from ..model.draft import Column, Draft, Row, Terms
from ..model.model import Model
from ..model.names import in_words
from ..verify.polishing import search
from ..wording import count
from .finding import Finding
from .lp import relaxation

_MAX_LISTED = 8


def infeasible(model: Model, seconds: float) -> Finding:
    """An irreducible set: without any one of its rows, the others can hold within the bounds."""
    draft, end, undecided = model.draft(), monotonic() + seconds, False

    def conflict(rows: Sequence[int], bounded: Sequence[int] | None = None) -> bool:
        nonlocal undecided
        if (left := end - monotonic()) <= 0:
            undecided = True
            return False
        found = search(_part(draft, rows, bounded), left / 3)
        undecided |= found.x is None and not found.proven
        return found.x is None and found.proven

    if (crossed := np.flatnonzero(model.lower > model.upper)).size:
        rows, bounded = [], crossed[:1].tolist()
    else:
        rows = _by_highs(model, seconds / 3)
        rows = _least(rows if rows and conflict(rows) else range(len(draft.rows)), conflict)
        used = sorted({j for r in rows for j in _columns(draft.rows[r])})
        limited = [
            j for j in used if math.isfinite(model.lower[j]) or math.isfinite(model.upper[j])
        ]
        doubt, bounded = undecided, _least(limited, lambda columns: conflict(rows, columns))
        undecided = doubt
    lines = [f"`{draft.rows[r].name}`: {in_words(draft.rows[r], draft.columns)}" for r in rows]
    bounds = [_bounds(draft.columns[j]) for j in bounded]
    parts = [count(len(rows), "row")] * bool(rows) + [
        f"the bounds of {count(len(bounded), 'variable')}"
    ] * bool(bounded)
    whole = rows and relaxation(_part(draft, rows, bounded), 5).claim == "optimal"
    why = (
        "They could all hold with fractions, but not with whole numbers."
        if whole
        else "They cannot all hold, even with fractions."
    )
    why += (
        " There was no time to see if fewer would do; a larger --budget may shorten the list."
        if undecided
        else " Without any one of these rows, the rest can hold." * (len(rows) > 1)
    )
    return Finding(
        "infeasible",
        [model.rows.names[r] for r in rows],
        [model.columns.names[j] for j in bounded],
        f"No answer fits {' and '.join(parts)}: "
        f"{'; '.join([*_abridged(lines), *_abridged(bounds)])}.",
        why,
        "Check their data, and loosen one of them. The model may have further conflicts.",
    )


def _abridged(lines: list[str]) -> list[str]:
    return lines[:_MAX_LISTED] + [f"and {len(lines) - _MAX_LISTED:,} more"] * (
        len(lines) > _MAX_LISTED
    )


def _bounds(column: Column) -> str:
    ends = (
        f"{column.lower:.10g} ≤ " * math.isfinite(column.lower),
        f" ≤ {column.upper:.10g}" * math.isfinite(column.upper),
    )
    return f"{ends[0]}{column.name}{ends[1]}"


def _columns(row: Row) -> list[int]:
    return [*row.terms.linear, *(j for pair in row.terms.products for j in pair)]


def _part(draft: Draft, rows: Sequence[int], bounded: Sequence[int] | None) -> Model:
    """With only these rows, no objective, and bounds on these columns or on all."""
    model = Model.of(Draft(draft.columns, [draft.rows[r] for r in rows], sos=draft.sos))
    if bounded is None:
        return model
    kept = np.isin(np.arange(len(model.lower)), bounded)
    return replace(
        model, lower=np.where(kept, model.lower, -np.inf), upper=np.where(kept, model.upper, np.inf)
    )


def _by_highs(model: Model, seconds: float) -> list[int]:
    """The rows of HiGHS's own infeasible set, which it has only for an LP."""
    from ..solvers import highs

    if relaxation(model.minimising(0), seconds).claim != "infeasible":
        return []
    options = {"output_flag": False, "time_limit": seconds, "iis_strategy": 2}  # by an elastic LP
    highs.run(lp := highs.loaded(model.minimising(0).relaxed(), options))
    return sorted(lp.getIis()[1].row_index_)


def _least(items: Sequence[int], conflict: Callable[[Sequence[int]], bool]) -> list[int]:
    """Drop ever shorter stretches of the items, as long as the others still conflict."""
    kept, length = list(items), len(items)
    while length:
        start = 0
        while start < len(kept):
            if conflict(others := kept[:start] + kept[start + length :]):
                kept = others
            else:
                start += length
        length = min(length, len(kept)) // 2 if length > 1 and len(kept) > 1 else int(length > 1)
    return kept


def unbounded(model: Model, seconds: float) -> Finding | None:
    """By an LP for the shortest step that improves the objective and that no row limits."""
    draft, steps = model.draft(), Draft()
    ways = {
        (j, way): steps.add_column(Column(f"{j} {way}", "", 0, math.inf))
        for j, column in enumerate(draft.columns)
        for way, end in ((1, column.upper), (-1, column.lower))
        if math.isinf(end)
    }
    gain = Row(
        "gain", "", -math.inf, Terms(dict(enumerate((model.sign * model.cost).tolist()))), -1
    )
    for row in (*draft.rows, gain):
        terms = {
            ways[j, w]: w * a
            for j, a in row.terms.linear.items()
            for w in (1, -1)
            if a and (j, w) in ways
        }
        lower, upper = (
            end if math.isinf(end) or row is gain else 0 for end in (row.lower, row.upper)
        )
        steps.rows.append(Row(row.name, "", lower, Terms(terms), upper))
    steps.objective = Terms(dict.fromkeys(ways.values(), 1.0))
    if model.quadratic or (x := relaxation(Model.of(steps), seconds).x) is None:
        return None
    moves = {
        model.columns.names[j]: way * x[k] for (j, way), k in ways.items() if x[k] > 1e-9 * x.max()
    }
    unit = min(map(abs, moves.values()))
    words = [
        f"`{name}` {'up' if step > 0 else 'down'} by {abs(step) / unit:.4g}"
        for name, step in moves.items()
    ]
    return Finding(
        "unbounded",
        [],
        list(moves),
        f"No row or bound stops this step from being repeated: {', '.join(_abridged(words))}.",
        f"Each such step improves the objective by {1 / unit:.4g}, so there is no best answer.",
        "Add the bound or the row that is missing, or check the signs of these costs and whether "
        "the model should minimise or maximise.",
    )
