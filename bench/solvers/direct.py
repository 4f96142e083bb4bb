"""A problem's own exact search, as a solver. Its model has just the problem's variables."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from ..errors import Unsupported
from ..model.draft import Column, Draft, Terms
from ..model.model import Model
from ..problem.problem import Problem
from ..problem.variables import cell_name, cells, flatten
from .base import Answer, Claim, Solver


@dataclass(frozen=True, eq=False)
class DirectModel(Model):
    """It has no rows and no objective: only the problem's evaluation can judge its answers."""

    is_search = True
    steps: Callable[[], Iterator[Any]] = iter  # type: ignore[assignment]
    values: Callable[[Any], Sequence[float]] = list


def search_model(problem: Problem[Any], instance: Any) -> DirectModel:
    if (direct := problem.direct) is None:
        raise Unsupported(f"{problem.name} has no direct search")
    variables = problem._variables_of(instance)
    columns = [Column(cell_name(cell), cell[0], -math.inf, math.inf) for cell in cells(variables)]
    declared = [Terms({j: 1.0}) for j in range(len(columns))]
    model = Model.of(Draft(columns, declared=declared, maximize=problem.sense == "max"))
    return DirectModel(
        **vars(model),
        steps=lambda: direct.search(instance),
        values=lambda solution: flatten(variables, solution),
    )


class Adapter(Solver):
    model: DirectModel

    def load(self) -> None:
        self.best = None
        self.claim: Claim = "timeout"

    def run(self) -> None:
        deadline = perf_counter() + self.settings.time_limit
        for step in self.model.steps():
            self.best = step or self.best
            if perf_counter() > deadline:
                return
        self.claim = "infeasible" if self.best is None else "optimal"

    def answer(self) -> Answer:
        return Answer(self.claim, self.best and self.model.values(self.best))

    def version(self) -> str:
        return ""
