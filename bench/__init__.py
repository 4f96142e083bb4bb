"""Check and race mixed-integer formulations.

The names in `__all__`, `formbench.instances` and the command line are the public API. Every other
module is private. Names load on first use, so that `formbench --help` needs no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .errors import FormbenchError, Infeasible
    from .exactness.checking import check
    from .files import read_bytes, read_text
    from .listing import list_formulations, list_solvers
    from .plugins.problem import Direct, Planted, Problem
    from .plugins.variables import Solution, Variable
    from .regression.gate import gate
    from .regression.studies import compare
    from .reporting.figures import plot
    from .reporting.writing import report
    from .results import Results, load
    from .running.runner import run
    from .single.exporting import export
    from .single.solving import SolveResult, solve
    from .single.sources import generate

_HOMES = {
    "errors": ("FormbenchError", "Infeasible"),
    "exactness.checking": ("check",),
    "files": ("read_bytes", "read_text"),
    "plugins.problem": ("Direct", "Planted", "Problem"),
    "plugins.variables": ("Solution", "Variable"),
    "regression.studies": ("compare",),
    "reporting.figures": ("plot",),
    "reporting.writing": ("report",),
    "results": ("Results", "load"),
    "running.runner": ("run",),
    "single.exporting": ("export",),
    "single.solving": ("SolveResult", "solve"),
    "single.sources": ("generate",),
    "listing": ("list_formulations", "list_solvers"),
    "regression.gate": ("gate",),
}

__all__ = [
    "Direct",
    "FormbenchError",
    "Infeasible",
    "Planted",
    "Problem",
    "Results",
    "Solution",
    "SolveResult",
    "Variable",
    "check",
    "compare",
    "export",
    "gate",
    "generate",
    "list_formulations",
    "list_solvers",
    "load",
    "plot",
    "read_bytes",
    "read_text",
    "report",
    "run",
    "solve",
]

if not TYPE_CHECKING:  # a type checker that saw __getattr__ would accept misspelt names

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f".{home}", __name__), name)
        raise AttributeError(f"module 'formbench' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
