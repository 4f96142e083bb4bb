"""Another build of a solver than the installed one: a folder of packages, or a program."""

import os
import sys
from importlib.machinery import PathFinder
from pathlib import Path

from ..errors import FormbenchError

PACKAGES = {
    "highs": "highspy",
    "scip": "pyscipopt",
    "cpsat": "ortools",
    "cplex": "cplex",
    "gurobi": "gurobipy",
    "xpress": "xpress",
}
"""The Python package of each solver that has one."""
PROGRAMS = "cbc", "glpk"


def use_packages(solver: str, folder: str) -> None:
    """Make this process import the solver from the folder. It keeps the NumPy that it has."""
    package = PACKAGES[solver]
    if PathFinder.find_spec(package, [folder]) is None:
        raise FormbenchError(
            f"{folder} has no {package}; make it with `pip install --target {folder} "
            f"{package}==VERSION`"
        )
    loaded = sys.modules.get(package)
    if loaded and not Path(loaded.__file__ or "").is_relative_to(folder):
        raise FormbenchError(f"this worker has already loaded another {package}")
    if folder not in sys.path:
        sys.path.insert(0, folder)


def require_program(path: str) -> None:
    if not (Path(path).is_file() and os.access(path, os.X_OK)):
        raise FormbenchError(f"{path} is no program that can be run")
