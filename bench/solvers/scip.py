"""SCIP, through PySCIPOpt. It linearizes products of binary variables by itself."""

from typing import Any

import pyscipopt

from ..errors import FormbenchError, unknown
from ..model.constructs.construct import Construct, of_kind
from ..model.constructs.indicator import Indicator
from ..model.constructs.logic import Logic
from ..model.constructs.ordered_set import OrderedSet
from ..model.draft import Terms
from ..model.model import Floats
from .base import Answer, Claim, Solver, bad_value, claim_for
from .scip_separation import Separation
from .tuning import Setting, Tuning

_CLAIMS: dict[str, Claim] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "infeasible or unbounded",
    **{f"{kind}limit": "timeout" for kind in ("time", "node", "totalnode", "stallnode", "sol")},
    **{f"{kind}limit": "timeout" for kind in ("bestsol", "restart", "primal", "dual")},
    "memlimit": "memout",
}

_WITH_INDICATORS = {"misc/allowstrongdualreds": False}
"""With these reductions, SCIP 10 cuts off the optimum of some models that have indicators."""
_WITH_ORDERED_SETS = {"presolving/donotmultaggr": True, "heuristics/farkasdiving/freq": -1}
"""SCIP 10 stops with an error if it has replaced a member of a set by a sum, or in that dive."""

_TUNING = Tuning(
    [
        Setting(
            "no restarts", "each restart presolves and cuts again", {"presolving/maxrestarts": 0}
        ),
        Setting(
            "no aggregated cuts",
            "they are the dearest cuts to find",
            {"separating/aggregation/freq": -1},
        ),
        Setting(
            "few rounds of cuts",
            "later rounds hardly move the bound",
            {"separating/maxroundsroot": 5},
            "root",
        ),
        Setting(
            "no conflict analysis",
            "it learns little from a weak LP",
            {"conflict/enable": False},
            "tree",
        ),
        Setting("no cuts in the tree", "they slow every node", {"separating/maxrounds": 0}, "tree"),
        Setting(
            "no strong branching",
            "it solves several LPs for one node",
            {"branching/pscost/priority": 100_000},
            "tree",
        ),
        Setting(
            "no sub-MIPs",
            "heuristics solve smaller MIPs in vain",
            {f"heuristics/{name}/freq": -1 for name in ("alns", "rens", "rins")},
            "root",
        ),
    ],
    suffix=".set",
    truth=("FALSE", "TRUE"),
)


def _logical_columns(constructs: list[Construct]) -> set[int]:
    switches = {indicator.binary for indicator in of_kind(Indicator, constructs)}
    return switches.union(*(logic.columns for logic in of_kind(Logic, constructs)))


class Adapter(Solver):
    tuning = _TUNING
    takes_quadratic = True
    takes_callbacks = True
    takes_constructs = (OrderedSet, Indicator, Logic)

    def load(self) -> None:
        self.scip = scip = pyscipopt.Model()
        self._set_options()
        model = self.model.draft()
        for j in _logical_columns(model.constructs):  # they are binary even where they are fixed
            model.columns[j].integer = True
        self.x = [scip.addVar(lb=c.lower, ub=c.upper, vtype=c.kind) for c in model.columns]
        self._monomials = [next(iter(x.terms)) for x in self.x]
        for row in model.rows:
            if row.sides():
                scip.addCons(pyscipopt.ExprCons(self._sum(row.terms), row.lower, row.upper))
        self._add_constructs()
        objective = self._sum(model.objective)
        if model.objective.products:  # SCIP's objective is linear
            level = scip.addVar(lb=None)
            scip.addCons(level <= objective if self.model.maximize else level >= objective)
            objective = level
        sense = "maximize" if self.model.maximize else "minimize"
        scip.setObjective(objective + model.objective.constant, sense)
        separates = self.settings.lazy or self.settings.cuts
        self._separation = Separation(scip, self.x, self.settings) if separates else None

    def _add_constructs(self) -> None:
        scip, x, constructs = self.scip, self.x, self.model.constructs
        for sos in of_kind(OrderedSet, constructs):
            add = scip.addConsSOS1 if sos.level == 1 else scip.addConsSOS2
            add([x[j] for j in sos.members], list(range(len(sos.members))))
        for indicator in of_kind(Indicator, constructs):
            for terms, limit in indicator.relation.halves():
                row = self._sum(Terms(dict(terms))) <= limit
                scip.addConsIndicator(row, x[indicator.binary], activeone=indicator.value == 1)
        for logic in of_kind(Logic, constructs):
            add = scip.addConsAnd if logic.is_and else scip.addConsOr
            add([x[j] for j in logic.operands], x[logic.result])

    def _set_options(self) -> None:
        settings = self.settings
        options = {
            "limits/time": settings.time_limit,
            "limits/gap": settings.gap,
            "lp/threads": 1,
            "randomization/randomseedshift": settings.seed,
            **(_WITH_INDICATORS if of_kind(Indicator, self.model.constructs) else {}),
            **(_WITH_ORDERED_SETS if of_kind(OrderedSet, self.model.constructs) else {}),
            **settings.options,
        }
        for name, value in options.items():
            try:
                self.scip.setParam(name, value)
            except KeyError:
                raise unknown("option", name, self.scip.getParams()) from None
            except (ValueError, TypeError, AttributeError):
                raise bad_value(name, value) from None

    def _sum(self, terms: Terms) -> Any:
        if terms.products:
            return pyscipopt.quicksum(terms.summands(self.x))
        return pyscipopt.Expr({self._monomials[j]: a for j, a in terms.linear.items()})

    def start_from(self, x: Floats) -> None:
        """Pass a warm start.

        SCIP has variables of its own for indicators and products, and works their values out.
        """
        complete = not (self.model.constructs or self.model.quadratic)
        solution = self.scip.createSol() if complete else self.scip.createPartialSol()
        for variable, value in zip(self.x, x.tolist(), strict=True):
            self.scip.setSolVal(solution, variable, value)
        self.scip.addSol(solution)

    def run(self) -> None:
        try:
            self.scip.optimize()
        except Exception as error:  # PySCIPOpt has no class of its own
            raise FormbenchError(f"the solver gave up: {error}") from None
        finally:
            if self._separation:
                self._separation.guard.raise_any()

    def answer(self) -> Answer:
        scip = self.scip
        best = scip.getBestSol() if scip.getNSols() else None
        return Answer(
            claim_for(scip.getStatus(), _CLAIMS),
            None if best is None else [best[x] for x in self.x],
            scip.getDualbound(),
            scip.getNTotalNodes(),
            scip.getNLPIterations() if scip.getNTotalNodes() else 0,
        )

    def version(self) -> str:
        scip = self.scip
        return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
