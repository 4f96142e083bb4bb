"""A problem's own exact search. It needs no solver, and its model has only the variables."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..errors import Unsupported
from ..model.draft import Column, Draft, Terms
from ..model.model import Model
from ..problem.problem import Problem
from ..problem.variables import cell_name, cells, flatten
from ..solvers.base import Answer
from .context import Context


def variables_only(problem: Problem[Any], instance: Any) -> Model:
    """Return a model with no rows and no objective, whose points only the evaluation can judge."""
    variables = problem._variables_of(instance)
    columns = [Column(cell_name(cell), cell[0], -math.inf, math.inf) for cell in cells(variables)]
    declared = [Terms({j: 1.0}) for j in range(len(columns))]
    return Model.of(Draft(columns, declared=declared, maximize=problem.sense == "max"))


def search_of(
    problem: Problem[Any], instance: Any
) -> Callable[[], Iterator[Sequence[float] | None]]:
    """Return the problem's search, with its solutions in the columns of `variables_only`."""
    if (direct := problem.direct) is None:
        raise Unsupported(f"{problem.name} has no direct search")
    variables = problem._variables_of(instance)
    return lambda: (flatten(variables, step) if step else None for step in direct.search(instance))


def solve(context: Context) -> Answer:
    assert context.user.search
    best = None
    with context.timed():
        for step in context.user.search():
            best = best if step is None else step
            if context.left < 0:
                return Answer("timeout", best)
    return Answer("infeasible" if best is None else "optimal", best)
