"""One adapter per solver, behind `base.Solver`. Only worker processes import them."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from ..errors import FormbenchError
from ..problem.problem import DIRECT

if TYPE_CHECKING:
    from .base import Solver

INSTALL = {
    "highs": "pip install highspy",
    "scip": "pip install pyscipopt",
    "cpsat": "install formbench with the `cpsat` extra, or pip install ortools",
    "cbc": "put cbc on the PATH (Debian: apt-get install coinor-cbc)",
    "glpk": "put glpsol on the PATH (Debian: apt-get install glpk-utils)",
    "cplex": "pip install cplex",
    "gurobi": "pip install gurobipy",
    "xpress": "pip install xpress",
}
"""The solvers with an adapter, which is the module of the same name, and how to get each."""

RELAXATION = "LP relaxation"
"""This stands for the solver in a run that only finds the LP bound."""
COMMERCIAL = frozenset({"cplex", "gurobi", "xpress", "baron", "gams", "knitro", "mosek", "copt"})
OPEN_SOURCE = [name for name in INSTALL if name not in COMMERCIAL]


def is_commercial(name: str) -> bool:
    return any(vendor in name.lower() for vendor in COMMERCIAL)


def builds_on_pyomo(name: str) -> bool:
    return name not in (*INSTALL, DIRECT, RELAXATION)


def formulations_for(solver: str, names: Sequence[str]) -> Sequence[str]:
    """Return the formulations that a solver runs.

    A direct search has one of its own, under its own name.
    """
    return [DIRECT] if solver == DIRECT else names


def adapter(name: str) -> "type[Solver]":
    """Return the adapter for a solver. Any name without one of its own is passed on to Pyomo."""
    if builds_on_pyomo(name):
        from .through_pyomo import adapter_for

        return adapter_for(name, INSTALL)
    try:
        solver: type[Solver] = import_module(f".{name}", __name__).Adapter
    except ImportError as error:
        raise FormbenchError(f"not installed ({error}): {INSTALL[name]}") from None
    return solver
