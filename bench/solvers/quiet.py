"""Solves for formbench's own use, which are not timed and print nothing."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import FormbenchError
from ..model.disjunctive import with_choices
from ..model.model import Model
from ..tolerances import OWN_SOLVES
from .base import Answer, Settings
from .call import solve

SILENT: dict[str, dict[str, Any]] = {
    "highs": {"output_flag": False},
    "scip": {"display/verblevel": 0},
}
"""The options that switch a solver's log off."""
QUIET: dict[str, dict[str, Any]] = {
    "highs": {
        **SILENT["highs"],
        "mip_heuristic_run_feasibility_jump": False,
        "mip_feasibility_tolerance": OWN_SOLVES,
        "primal_feasibility_tolerance": OWN_SOLVES,
    },
    "scip": {**SILENT["scip"], "numerics/feastol": OWN_SOLVES},
}
_LEAST_S = 0.01


def solve_quietly(model: Model, seconds: float, second: bool = False, gap: float = 0.0) -> Answer:
    """Solve a model with no output.

    `second` asks another solver, or the same one in another way.
    """
    only_scip = model.quadratic or bool(model.constructs)
    name = "scip" if only_scip or second else "highs"
    options = QUIET[name] | ({"presolving/maxrounds": 0} if only_scip and second else {})
    with suppress(FormbenchError):  # a solver that gives up has shown nothing
        settings = Settings(max(seconds, _LEAST_S), gap=gap, options=options)
        answer = solve(name, with_choices(model), settings)
        values = None if answer.values is None else answer.values[: len(model.lower)]
        return replace(answer, values=values)
    return Answer("timeout")
