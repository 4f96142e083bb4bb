"""Any other solver that Pyomo knows: `baron`, `couenne`, `gams:antigone`, `pyomo:cbc`.

Pyomo has no common way to set threads, seed or gap, so those are left to the user's options.
"""

import logging
import math
from collections.abc import Iterable
from typing import Any, ClassVar

import pyomo.environ as pyo

from ..errors import FormbenchError, unknown
from ..model.from_pyomo import ensure_objective
from .base import Answer, Claim, Solver, claim_for

_CLAIMS: dict[str, Claim] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "infeasible or unbounded",
    "maxTimeLimit": "timeout",
    "intermediateNonInteger": "timeout",
}


def adapter_for(name: str, own_names: Iterable[str]) -> type[Solver]:
    interface, _, engine = name.removeprefix("pyomo:").partition(":")
    logging.getLogger("pyomo.opt").setLevel(logging.CRITICAL)  # the errors below say it better
    if not pyo.SolverFactory(interface).available(exception_flag=False):
        if interface in pyo.SolverFactory:
            raise FormbenchError("not installed: put it on the PATH, where Pyomo looks for it")
        advice = "an AMPL solver such as couenne must be on the PATH"
        raise FormbenchError(f"{unknown('solver', name, [*own_names, 'direct'])} ({advice})")
    return type("Adapter", (_Adapter,), {"interface": interface, "engine": engine})


class _Adapter(Solver):
    interface: ClassVar[str]
    engine: ClassVar[str]

    def require_support(self) -> None:
        """Only the solver can tell."""

    def load(self) -> None:
        self.solver = pyo.SolverFactory(self.interface)
        ensure_objective(self.model.pyomo)

    def _arguments(self) -> dict[str, Any]:
        limit, options = self.settings.time_limit, dict(self.settings.options)
        if self.interface == "gams":
            options = {"reslim": limit, "optcr": self.settings.gap, "threads": 1, **options}
            lines = [f"option {name}={value};" for name, value in options.items()]
            return {"solver": self.engine or None, "add_options": lines}
        if self.interface == "baron":
            return {"options": {"MaxTime": limit, "EpsR": self.settings.gap, **options}}
        return {"options": options, "timelimit": math.ceil(limit)}

    def run(self) -> None:
        self.results = self.solver.solve(
            self.model.pyomo, tee=True, load_solutions=False, **self._arguments()
        )

    def answer(self) -> Answer:
        outcome = self.results.solver
        claim = claim_for(str(outcome.termination_condition), _CLAIMS)
        values = None
        fractional = str(outcome.termination_condition) == "intermediateNonInteger"
        if claim in ("optimal", "timeout") and len(self.results.solution) and not fractional:
            outcome.status = pyo.SolverStatus.ok  # Pyomo loads nothing from an "aborted" run
            self.model.pyomo.solutions.load_from(self.results)
            found = [(getattr(c.var, "value", None), c.default) for c in self.model.columns]
            values = [default if value is None else value for value, default in found]
        seconds = getattr(outcome, "time", None)
        return Answer(claim, values, seconds=seconds if isinstance(seconds, float) else None)

    def version(self) -> str:
        version = self.solver.version()
        return ".".join(map(str, version)) if isinstance(version, tuple) else str(version)
