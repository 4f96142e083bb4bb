"""Load a model into a solver, with the constructs that it lacks encoded, and decode its answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..model.constructs.construct import Construct
from ..model.editing import shuffled
from ..model.model import Floats, Ints, Model
from ..solvers import adapter
from ..solvers.base import Answer, Settings
from ..solvers.call import SolverCall
from ..solvers.callbacks import Separate
from ..tolerances import RISKY_M

if TYPE_CHECKING:  # recipes need SciPy, whose import most workers can do without
    from ..reformulate.reformulation import Reformulation


class HandOver:
    def __init__(
        self, solver: str, model: Model, settings: Settings, order: int | None = None
    ) -> None:
        """`order` is a seed by which rows and columns are permuted."""
        model, self._places = replace(model, lazy=None, cuts=None), np.arange(len(model.lower))
        if order is not None and not model.origin:
            model, self._places = shuffled(model, order)
            settings = _permuted(settings, self._places)
        self._encoding = encoding_for(model, adapter(solver).takes)
        if self._encoding and settings.start is not None:
            settings = replace(settings, start=self._encoding.forward(settings.start))
        self._call = SolverCall(solver, self._encoding.model if self._encoding else model, settings)
        self._call.load()

    @property
    def large_m_warning(self) -> str:
        big_m = self._encoding and large_m(self._encoding)
        return large_m_warning(big_m) if big_m else ""

    def run(self) -> None:
        self._call.run()

    def answer(self) -> Answer:
        """Return the answer in the columns of the model as it was given."""
        answer = self._call.answer()
        if answer.values is None:
            return answer
        incumbents = list(map(self._decoded, answer.incumbents))
        return replace(answer, values=self._decoded(answer.values), incumbents=incumbents)

    def _decoded(self, point: Sequence[float] | Floats) -> Floats:
        values: Floats = np.asarray(point, dtype=float)
        if self._encoding and np.isfinite(values).all():
            whole = np.where(self._encoding.model.integer, values.round(), values)
            values = self._encoding.back(whole)
        return values[self._places] if len(values) == len(self._places) else values


def _permuted(settings: Settings, places: Ints) -> Settings:
    """Return the settings for a model in which each column has moved to its place."""

    def moved(separate: Separate) -> Separate:
        return lambda x: [
            relation._replace(terms={int(places[j]): a for j, a in relation.terms.items()})
            for relation in separate(np.asarray(x)[places])
        ]

    return replace(
        settings,
        start=None if settings.start is None else settings.start[np.argsort(places)],
        lazy=settings.lazy and moved(settings.lazy),
        cuts=settings.cuts and moved(settings.cuts),
    )


def encoding_for(model: Model, takes: Callable[[Construct, Model], bool]) -> "Reformulation | None":
    if all(takes(construct, model) for construct in model.constructs):
        return None
    from ..reformulate.defaults import encoded

    return encoded(model, takes)


def large_m(encoding: "Reformulation") -> float | None:
    """Return the largest coefficient of a binary in the rows of an encoding, if that is risky."""
    model, (row, column, value) = encoding.model, encoding.model.entries
    is_added = ~np.isin(model.rows.names, encoding.original.rows.names)
    largest = float(abs(value[is_added[row] & model.binary[column]]).max(initial=0))
    return largest if largest >= RISKY_M else None


def large_m_warning(big_m: float) -> str:
    return (
        f"the bounds are so wide that formbench's encoding needs a big-M of {big_m:.3g}, which "
        "strains a solver's tolerances. Tighten the bounds, or use a solver that needs no M, such "
        "as scip"
    )
