"""Check and race mixed-integer formulations.

The names in `__all__`, `formbench.instances` and the command line are the public API. Every other
module is private. Names load on first use, so that `formbench --help` needs no numerical library.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .derive.variants import derive
    from .errors import FormbenchError, Infeasible
    from .gate.comparing import compare
    from .gate.gating import gate
    from .problem.files import read_bytes, read_text
    from .problem.problem import Direct, Planted, Problem
    from .problem.variables import Solution, Variable
    from .reporting.figures import plot
    from .reporting.writing import report
    from .study.exporting import export
    from .study.improving import Improvement, improve
    from .study.listing import list_formulations, list_solvers
    from .study.results import Results, load
    from .study.running import run
    from .study.solving import SolveResult, solve
    from .study.sources import generate
    from .study.verifying import check

_HOMES = {
    "errors": ("FormbenchError", "Infeasible"),
    "study.verifying": ("check",),
    "problem.files": ("read_bytes", "read_text"),
    "problem.problem": ("Direct", "Planted", "Problem"),
    "problem.variables": ("Solution", "Variable"),
    "gate.comparing": ("compare",),
    "reporting.figures": ("plot",),
    "reporting.writing": ("report",),
    "study.results": ("Results", "load"),
    "study.running": ("run",),
    "study.exporting": ("export",),
    "study.solving": ("SolveResult", "solve"),
    "study.sources": ("generate",),
    "study.listing": ("list_formulations", "list_solvers"),
    "gate.gating": ("gate",),
    "derive.variants": ("derive",),
    "study.improving": ("Improvement", "improve"),
}

__all__ = [
    "Direct",
    "FormbenchError",
    "Improvement",
    "Infeasible",
    "Planted",
    "Problem",
    "Results",
    "Solution",
    "SolveResult",
    "Variable",
    "check",
    "compare",
    "derive",
    "export",
    "gate",
    "generate",
    "improve",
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


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f".{home}", __name__), name)
        raise AttributeError(f"module 'formbench' has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        """Importing a folder must not hide the public function of the same name."""
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package
