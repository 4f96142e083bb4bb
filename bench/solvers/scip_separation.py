"""Lazy constraints and cuts in SCIP, as a constraint handler."""

from collections.abc import Sequence
from typing import Any

import pyscipopt
from pyscipopt import SCIP_RESULT

from ..model.constructs.construct import Relation
from .base import Settings
from .callbacks import Guarded

_LAST = -9_000_000
"""With this priority it is asked after SCIP's own handlers, so its points satisfy the rows."""
_FOR_UNSEEN_CONSTRAINTS = {
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}
"""These reductions assume that SCIP sees every constraint. Dual ones are stopped by the locks."""


class Separation(pyscipopt.Conshdlr):  # type: ignore[misc]
    def __init__(self, scip: Any, variables: Sequence[Any], settings: Settings) -> None:
        self._variables, self._lazy, self._cuts = variables, settings.lazy, settings.cuts
        self.guard = Guarded(scip.interruptSolve)
        scip.includeConshdlr(
            self,
            "separation",
            "the user's lazy constraints and cuts",
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1 if settings.cuts else -1,
            needscons=False,
        )
        if settings.lazy:
            scip.setParams(_FOR_UNSEEN_CONSTRAINTS)

    def _point(self, solution: Any = None) -> list[float]:
        return [self.model.getSolVal(solution, variable) for variable in self._variables]

    def _add(self, relations: list[Relation], if_none: Any) -> dict[str, Any]:
        for lower, terms, upper in relations:
            total = pyscipopt.quicksum(a * self._variables[j] for j, a in terms.items())
            self.model.addCons(pyscipopt.ExprCons(total, lower, upper))
        return {"result": SCIP_RESULT.CONSADDED if relations else if_none}

    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        broken = self.guard.ask(self._lazy, self._point(solution))
        return {"result": SCIP_RESULT.INFEASIBLE if broken else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._add(self.guard.ask(self._lazy, self._point()), SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return self.consenfolp()

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._add(self.guard.ask(self._cuts, self._point()), SCIP_RESULT.DIDNOTFIND)

    def conslock(self, _constraint: Any, kind: Any, down: int, up: int) -> None:
        """Lock every variable in both directions.

        Any variable may be in a lazy constraint, with either sign.
        """
        for variable in self._variables if self._lazy else ():
            transformed = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(transformed, kind, down + up, down + up)
