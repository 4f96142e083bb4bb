"""Load a model into a solver, with the constructs that it lacks encoded, and decode its answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...model.constructs.construct import Construct
from ...model.model import Floats, Model
from ...solvers import adapter
from ...solvers.base import Answer, Settings
from ...solvers.call import SolverCall

if TYPE_CHECKING:  # recipes need SciPy, whose import most workers can do without
    from ...reformulate.reformulation import Reformulation


class HandOver:
    def __init__(self, solver: str, model: Model, settings: Settings) -> None:
        self._encoding = encoding_for(model, adapter(solver).takes)
        if self._encoding and settings.start is not None:
            settings = replace(settings, start=self._encoding.forward(settings.start))
        self._call = SolverCall(solver, self._encoding.model if self._encoding else model, settings)
        self._call.load()

    def run(self) -> None:
        self._call.run()

    def answer(self) -> Answer:
        """In the columns of the model as it was given, where the judge looks at its constructs."""
        answer = self._call.answer()
        if answer.values is None:
            return answer
        values: Floats = np.asarray(answer.values, dtype=float)
        if self._encoding and np.isfinite(values).all():
            whole = np.where(self._encoding.model.integer, values.round(), values)
            values = self._encoding.back(whole)
        return replace(answer, values=values)


def encoding_for(model: Model, takes: Callable[[Construct, Model], bool]) -> "Reformulation | None":
    if all(takes(construct, model) for construct in model.constructs):
        return None
    from ...reformulate.defaults import encoded

    return encoded(model, takes)
