"""Why a model is infeasible: a few rows, constructs and bounds that conflict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..judge.polishing import BestPoint, best_point
from ..model.draft import Column, Draft
from ..model.model import Model
from ..model.names import in_words
from ..wording import abridged, count, listed
from .finding import Finding
from .lp import relaxation

_MAX_LISTED = 8
_SOLVE_SHARE = 1 / 3
"""One solve may take this share of the time that is left."""
_LP_S = 5


class _Part(NamedTuple):
    """A part of a model lists the numbers of its rows, constructs and bounded columns."""

    rows: Sequence[int]
    constructs: Sequence[int]
    bounded: Sequence[int]


class _Reducer:
    """`undecided` says that some solve has run out of time."""

    def __init__(self, model: Model, seconds: float) -> None:
        self._model, self._draft, self._end = model, model.draft(), monotonic() + seconds
        self.undecided = False

    def irreducible(self) -> _Part:
        model = self._model
        if (crossed := np.flatnonzero(model.lower > model.upper)).size:
            return _Part([], [], crossed[:1].tolist())
        sizes = len(model.row_lower), len(model.constructs), len(model.lower)
        part = _Part(*map(range, sizes))
        rows = _by_highs(model, _SOLVE_SHARE * (self._end - monotonic()))
        if rows and self._conflicts(part._replace(rows=rows)):
            part = part._replace(rows=rows)
        part = self._reduced(self._reduced(part, "rows"), "constructs")
        undecided = self.undecided  # only a doubt about the rows is worth a mention
        part = self._reduced(part._replace(bounded=self._bounded_in(part)), "bounded")
        self.undecided = undecided
        return part

    def as_model(self, part: _Part) -> Model:
        """Return these rows and bounds as a model with no objective."""
        draft = self._draft
        rows = [draft.rows[r] for r in part.rows]
        constructs = [draft.constructs[k] for k in part.constructs]
        model = Model.of(Draft(draft.columns, rows, constructs=constructs))
        kept = np.isin(np.arange(len(model.lower)), part.bounded)
        lower, upper = np.where(kept, model.lower, -np.inf), np.where(kept, model.upper, np.inf)
        return replace(model, lower=lower, upper=upper)

    def _reduced(self, part: _Part, field: str) -> _Part:
        def with_only(items: Sequence[int]) -> _Part:
            return part._replace(**{field: items})

        return with_only(
            _least(getattr(part, field), lambda items: self._conflicts(with_only(items)))
        )

    def _conflicts(self, part: _Part) -> bool:
        left = self._end - monotonic()
        point = best_point(self.as_model(part), _SOLVE_SHARE * left) if left > 0 else BestPoint()
        self.undecided |= point.x is None and not point.proven
        return point.x is None and point.proven

    def _bounded_in(self, part: _Part) -> list[int]:
        draft, model = self._draft, self._model
        used = {j for r in part.rows for j in draft.rows[r].terms.columns()}
        used.update(j for k in part.constructs for j in draft.constructs[k].columns)
        return [j for j in sorted(used) if np.isfinite([model.lower[j], model.upper[j]]).any()]


def conflict(model: Model, seconds: float) -> Finding:
    """Return an irreducible set: without any one of its rows, the others can hold within the
    bounds.
    """
    reducer = _Reducer(model, seconds)
    part = reducer.irreducible()
    why = _cause(reducer.as_model(part), part)
    if reducer.undecided:
        why += (
            " There was no time to see if fewer would do; a larger --budget may shorten the list."
        )
    elif len(part.rows) + len(part.constructs) > 1:
        why += " Without any one of them, the rest can hold."
    names = [model.rows.names[r] for r in part.rows]
    names += [model.constructs[k].name for k in part.constructs]
    return Finding(
        "infeasible",
        names,
        [model.columns.names[j] for j in part.bounded],
        _described(model.draft(), part),
        why,
        "Check their data, and loosen one of them. The model may have further conflicts.",
    )


def _cause(model: Model, part: _Part) -> str:
    if not part.rows:
        return "They leave no value that it can take."
    if part.constructs:
        return f"The rows need values that the {model.constructs[0].kind} forbids."
    if model.integer.any() and relaxation(model, _LP_S).claim == "optimal":
        return "Their LP relaxation is feasible, but it has no integer point."
    if model.quadratic or not model.integer.any():
        return "They cannot all hold."
    return "They cannot all hold, even with fractions."


def _described(draft: Draft, part: _Part) -> str:
    rows = [draft.rows[r] for r in part.rows]
    constructs = [draft.constructs[k] for k in part.constructs]
    subjects = [count(len(rows), "row")] if rows else []
    subjects += abridged([f"the {c.kind} `{c.name}`" for c in constructs], _MAX_LISTED)
    if part.bounded:
        subjects.append(f"the bounds of {count(len(part.bounded), 'variable')}")
    lines = abridged([f"`{row.name}`: {in_words(row, draft.columns)}" for row in rows], _MAX_LISTED)
    lines += abridged([_bounds(draft.columns[j]) for j in part.bounded], _MAX_LISTED)
    return f"No answer fits {listed(subjects)}: {'; '.join(lines)}."


def _bounds(column: Column) -> str:
    words = column.name
    if math.isfinite(column.lower):
        words = f"{column.lower:.10g} ≤ {words}"
    return f"{words} ≤ {column.upper:.10g}" if math.isfinite(column.upper) else words


def _by_highs(model: Model, seconds: float) -> list[int]:
    """Return the rows of HiGHS's own infeasible set, which it has only for an LP."""
    from ..solvers import highs

    if relaxation(model.minimising(0), seconds).claim != "infeasible":
        return []
    options = {"output_flag": False, "time_limit": seconds, "iis_strategy": 2}  # by an elastic LP
    lp = highs.loaded(model.minimising(0).relaxed(), options)
    highs.run(lp)
    return sorted(lp.getIis()[1].row_index_)


def _least(items: Sequence[int], conflicts: Callable[[Sequence[int]], bool]) -> list[int]:
    """Drop ever shorter stretches of the items, as long as the others still conflict."""
    kept, length = list(items), len(items)
    while length:
        start = 0
        while start < len(kept):
            others = kept[:start] + kept[start + length :]
            if conflicts(others):
                kept = others
            else:
                start += length
        length = 0 if length == 1 else max(1, min(length, len(kept)) // 2)
    return kept
