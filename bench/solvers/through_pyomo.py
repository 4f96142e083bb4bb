"""Any other solver that Pyomo knows: `baron`, `couenne`, `gams:antigone`, `pyomo:cbc`.

Pyomo has no common way to set threads and seed, so those are left to the user's options.
"""

import logging
import math
import os
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo

from ..errors import FormbenchError, unknown
from ..model.constructs.ordered_set import OrderedSet
from ..model.io.to_pyomo import ensure_objective, to_pyomo
from .base import Answer, Claim, Solver, claim_for

_CLAIMS: dict[str, Claim] = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "infeasible or unbounded",
    **dict.fromkeys(("maxTimeLimit", "maxIterations", "maxEvaluations"), "timeout"),
    **dict.fromkeys(("feasible", "intermediateNonInteger", "userLimit"), "timeout"),
}
_GAP_OPTIONS = {"highs": "mip_rel_gap", "cbc": "ratioGap", "glpk": "mipgap", "gurobi": "MIPGap"}
_GAP_OPTIONS |= {"scip": "limits/gap", "cplex": "mip_tolerances_mipgap", "xpress": "miprelstop"}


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
    takes_constructs = (OrderedSet,)

    def require_support(self) -> None:
        """Accept any model, since only the solver can tell what it takes."""

    def load(self) -> None:
        self.solver = pyo.SolverFactory(self.interface)
        if origin := self.model.origin:
            self.block, self.variables = origin.block, origin.variables
            for var, low, high in zip(
                self.variables, self.model.lower, self.model.upper, strict=False
            ):
                if var.is_integer() and any((end or 0) % 1 for end in var.bounds):
                    var.bounds = [None if abs(end) == math.inf else end for end in (low, high)]
        else:
            self.block, self.variables = to_pyomo(self.model)
        ensure_objective(self.block)

    def _arguments(self) -> dict[str, Any]:
        limit, options = self.settings.time_limit, dict(self.settings.options)
        if self.interface == "gams":
            options = {"reslim": limit, "optcr": self.settings.gap, "threads": 1, **options}
            lines = [f"option {name}={value};" for name, value in options.items()]
            return {"solver": self.engine or None, "add_options": lines}
        if self.interface == "baron":
            return {"options": {"MaxTime": limit, "EpsR": self.settings.gap, **options}}
        gap = {o: self.settings.gap for name, o in _GAP_OPTIONS.items() if name in self.interface}
        return {"options": gap | options, "timelimit": math.ceil(limit)}

    def run(self) -> None:
        self.results = self.solver.solve(
            self.block, tee=True, load_solutions=False, **self._arguments()
        )

    def answer(self) -> Answer:
        outcome = self.results.solver
        claim = claim_for(str(outcome.termination_condition), _CLAIMS)
        values = None
        log = os.pread(1, os.fstat(1).st_size, 0) if claim == "timeout" else b""
        if b"GAP TOLERANCE REACHED" in log:  # GLPK says only "feasible"
            claim = "optimal"
        fractional = str(outcome.termination_condition) == "intermediateNonInteger"
        if claim in ("optimal", "timeout") and len(self.results.solution) and not fractional:
            outcome.status = pyo.SolverStatus.ok  # Pyomo loads nothing from an "aborted" run
            if hasattr(self.block, "solutions"):
                self.block.solutions.load_from(self.results)
            else:
                self.block.load_solution(self.results.solution(0))
            values = np.clip(0.0, self.model.lower, self.model.upper)  # for those in no row
            for j, var in enumerate(self.variables):
                values[j] = values[j] if var.value is None else var.value
        seconds = getattr(outcome, "time", None)
        return Answer(claim, values, seconds=seconds if isinstance(seconds, float) else None)

    def version(self) -> str:
        version = self.solver.version()
        return ".".join(map(str, version)) if isinstance(version, tuple) else str(version)
