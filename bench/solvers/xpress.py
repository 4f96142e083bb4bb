"""FICO Xpress, through its Python package."""

from typing import Any

import xpress

from ..errors import Unsupported, unknown
from ..model.constructs.construct import of_kind
from ..model.constructs.ordered_set import OrderedSet
from ..model.draft import Terms
from ..model.model import Floats
from .base import Answer, Claim, Solver, bad_value, claim_for
from .tuning import Setting, Tuning

_CLAIMS: dict[str, Claim] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "UNBOUNDED": "infeasible or unbounded",
    **{f"{kind}LIMIT": "timeout" for kind in ("TIME", "NODE", "ITER", "SOL", "WORK")},
    "MIPGAP": "optimal",
    "MEMORYERROR": "memout",
}

_TUNING = Tuning(
    [
        Setting("no heuristics", "branching finds answers as soon", {"heuremphasis": 0}),
        Setting("more heuristics", "good answers are hard to find", {"heuremphasis": 2}, "tree"),
        Setting("no cuts", "they cost more than they prune", {"cutstrategy": 0}),
        Setting("more cuts", "the bound hardly moves", {"cutstrategy": 3}, "tree"),
    ],
    suffix=".prm",
)


class Adapter(Solver):
    tuning = _TUNING
    takes_quadratic = True
    takes_constructs = (OrderedSet,)

    def load(self) -> None:
        self.problem = problem = xpress.problem()
        self._set_options()
        model = self.model.draft()
        self.x = [
            problem.addVariable(
                lb=c.lower, ub=c.upper, vartype=xpress.integer if c.integer else xpress.continuous
            )
            for c in model.columns
        ]
        problem.addConstraint(
            [xpress.constraint(body=self._sum(r.terms), lb=r.lower, ub=r.upper) for r in model.rows]
        )
        for sos in of_kind(OrderedSet, model.constructs):
            weights = list(range(1, len(sos.columns) + 1))
            problem.addSOS([self.x[j] for j in sos.columns], weights, type=sos.level)
        objective = self._sum(model.objective) + model.objective.constant
        problem.setObjective(
            objective, sense=xpress.maximize if self.model.maximize else xpress.minimize
        )

    def _set_options(self) -> None:
        settings = self.settings
        known = [name.lower() for name in self.problem.getControl()]
        options = {
            "timelimit": settings.time_limit,
            "threads": 1,
            "randomseed": settings.seed,
            "miprelstop": settings.gap,
            **settings.options,
        }
        for name, value in options.items():
            if name.lower() not in known:
                raise unknown("option", name, known)
            try:
                self.problem.setControl(name.lower(), value)
            except (xpress.InterfaceError, xpress.ModelError, xpress.SolverError, TypeError):
                raise bad_value(name, value) from None

    def _sum(self, terms: Terms) -> Any:
        return xpress.Sum([0 * self.x[0], *terms.summands(self.x)])

    def start_from(self, x: Floats) -> None:
        self.problem.addMipSol(x.tolist(), self.x)

    def run(self) -> None:
        try:
            _, self.status = self.problem.optimize()
        except xpress.SolverError as error:
            if "too many" in str(error).lower():
                raise Unsupported("the model is over the size limit of the licence") from None
            raise

    def answer(self) -> Answer:
        attributes = self.problem.attributes
        status = self.status.name
        incumbent = status in ("OPTIMAL", "FEASIBLE")
        if status not in _CLAIMS:
            status = xpress.StopType(attributes.stopstatus).name
        return Answer(
            claim_for(status, _CLAIMS),
            self.problem.getSolution(self.x) if incumbent else None,
            attributes.bestbound,
            attributes.nodes,
            attributes.simplexiter,
        )

    def version(self) -> str:
        return str(xpress.__version__)
