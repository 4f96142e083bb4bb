"""The LP relaxation of a model."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..errors import FormbenchError
from ..model.model import Floats, Model
from ..solvers.base import Settings
from ..solvers.call import solve


@dataclass(frozen=True)
class Lp:
    claim: str
    bound: float | None = None
    x: Floats | None = None


def relaxation(model: Model, seconds: float) -> Lp:
    with suppress(FormbenchError):
        answer = solve("highs", model.relaxed(), Settings(seconds, options={"output_flag": False}))
        if answer.claim != "optimal" or answer.values is None:
            return Lp(answer.claim)
        x = np.asarray(answer.values)
        return Lp(answer.claim, model.objective_at(x) + 0.0, x)
    return Lp("unsupported")
