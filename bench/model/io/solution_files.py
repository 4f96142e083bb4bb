"""Solution files: write one in MIPLIB's format, and hold one that was read against a model."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import FormbenchError, about
from ...problem.files import read_text
from ...tolerances import ANSWER_INTEGRALITY, PRINTED_VALUES
from ...wording import listed
from ..model import Floats, Model
from .portable import make_portable, number
from .solution_styles import SolutionFile, at_position, parsed

_STATED_DIGITS = 1e-9
"""The share by which an objective can be off, since solvers print ten digits of it or more."""
_FOR_A_ROW = re.compile(
    r"(?:MPS_Rg|Rg|indslack_(?:ind_|indlhs_|indrhs_)?)(.+?)(?:_eqneg|_indicator_[LG])?"
)
"""Readers add such a variable for a ranged row or an indicator constraint, named after it."""
_FOR_THE_OBJECTIVE = {"quadobjvar", "qmatrixvar"}
"""SCIP's readers add one of these for a quadratic objective."""


def solution_text(objective: float, values: Mapping[str, float]) -> str:
    lines = (f"{name} {number(value)}" for name, value in values.items())
    return "\n".join([f"=obj= {number(objective)}", *lines, ""])


def read_solution(path: Path) -> SolutionFile:
    with about(path):
        return parsed(read_text(path))


class Matched(NamedTuple):
    x: Floats
    """A variable that the file leaves out is 0, as solvers take it."""
    unknown: list[str]
    """The file's names that the model does not have."""


class _Names:
    """The names under which a solver may know the columns and rows of a model."""

    def __init__(self, model: Model) -> None:
        self.place = {name: j for j, name in enumerate(model.columns.names)}
        self._rows = {*model.rows.names, *(construct.name for construct in model.constructs)}

    def add_written(self, model: Model, kind: str) -> None:
        """Add the names of a written file. Its column for the constant is one past the last."""
        draft = model.draft()
        make_portable(draft, kind)
        for j, column in enumerate(draft.columns):
            self.place.setdefault(column.name, j)
            self.place.setdefault(at_position(j), j)
        self._rows |= {row.name for row in draft.rows} | {one.name for one in draft.constructs}

    def unknown(self, values: Mapping[str, float]) -> list[str]:
        return [name for name in values if name not in self.place and not self._is_added(name)]

    def _is_added(self, name: str) -> bool:
        for_a_row = _FOR_A_ROW.fullmatch(name)
        return name in _FOR_THE_OBJECTIVE or bool(for_a_row and for_a_row[1] in self._rows)


def matched(model: Model, values: Mapping[str, float]) -> Matched:
    """Return the values by column. The names may also be those of a written LP or MPS file."""
    names = _Names(model)
    for kind in "lp", "mps":
        if names.unknown(values):
            names.add_written(model, kind)
    x = np.zeros(len(model.lower) + 1)
    for name in values.keys() & names.place.keys():
        x[names.place[name]] = values[name]
    return Matched(x[:-1], names.unknown(values))


def point_of(model: Model, solution: SolutionFile) -> Floats:
    """Return the file's point, if its names, count and objective are those of this model."""
    x, unknown = matched(model, solution.values)
    if unknown:
        raise FormbenchError(f"the model has no {listed(unknown, 3)}")
    if solution.columns is not None and solution.columns < len(x):
        raise FormbenchError(
            f"it is for {solution.columns:,} variables, and the model has {len(x):,}"
        )
    for j in np.flatnonzero(model.integer & (abs(x - x.round()) > ANSWER_INTEGRALITY))[:1]:
        raise FormbenchError(f"it gives the integer {model.columns.names[j]} the value {x[j]:g}")
    if solution.objective is not None and not _has_objective(model, x, solution.objective):
        raise FormbenchError(
            f"it states the objective {solution.objective:.10g}, but its values give "
            f"{model.objective_at(x):.10g}; it may be cut off"
        )
    return x


def _has_objective(model: Model, x: Floats, stated: float) -> bool:
    """Return whether the point has the stated objective.

    Some solvers drop the constant, and some minimise the negative of what is to be maximised.
    """
    ours = model.objective_at(x)
    readings = [ours, ours - model.offset]
    if model.maximize:
        readings += [-reading for reading in readings]
    printed = np.where(x % 1 == 0, 0, abs(model.cost * x)).sum()
    row, i, j, factor = model.products
    printed += abs(factor * x[i] * x[j])[row < 0].sum()
    room = PRINTED_VALUES * max(printed, 1) + _STATED_DIGITS * abs(stated)
    return any(abs(reading - stated) <= room for reading in readings)
