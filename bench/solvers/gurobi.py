"""Gurobi, through gurobipy."""

import math
from typing import Any

import gurobipy
from gurobipy import GRB

from ..errors import Unsupported, unknown
from ..model.constructs.absolute_value import AbsoluteValue
from ..model.constructs.construct import Construct
from ..model.constructs.curve import Curve
from ..model.constructs.extremum import Extremum
from ..model.constructs.indicator import Indicator
from ..model.constructs.logic import Logic
from ..model.constructs.ordered_set import OrderedSet
from ..model.constructs.semi_continuous import SemiContinuous
from ..model.draft import Terms
from ..model.model import Floats
from .base import Answer, Claim, Solver, bad_value, claim_for
from .callbacks import Guarded, Separate
from .tuning import Setting, Tuning

_CLAIMS: dict[int, Claim] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "infeasible or unbounded",
    **dict.fromkeys((GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.ITERATION_LIMIT), "timeout"),
    **dict.fromkeys((GRB.SOLUTION_LIMIT, GRB.WORK_LIMIT, GRB.USER_OBJ_LIMIT), "timeout"),
    GRB.MEM_LIMIT: "memout",
}

_SENSES = {"E": "=", "G": ">", "L": "<"}

_TUNING = Tuning(
    [
        Setting(
            "answers first", "good answers are hard to find", {"MIPFocus": 1}, finds_answers=True
        ),
        Setting(
            "interior point",
            "it solves a large first LP sooner",
            {"Method": 2},
            finds_answers=True,
            large_models=True,
        ),
        Setting("proof first", "good answers come early", {"MIPFocus": 2}),
        Setting("bound first", "the bound hardly moves", {"MIPFocus": 3}, "tree"),
        Setting("no cuts", "they cost more than they prune", {"Cuts": 0}),
        Setting(
            "more heuristics",
            "a good answer early prunes the tree",
            {"Heuristics": 0.3},
            "tree",
            finds_answers=True,
        ),
    ],
    suffix=".prm",
    line="{} {}",
)


class Adapter(Solver):
    tuning = _TUNING
    takes_quadratic = True
    takes_callbacks = True
    takes_constructs = (
        OrderedSet,
        Indicator,
        SemiContinuous,
        Extremum,
        AbsoluteValue,
        Logic,
        Curve,
    )

    def load(self) -> None:
        self.gurobi = gurobi = gurobipy.Model()
        self._set_options()
        model = self.model.draft()
        self.x = [gurobi.addVar(c.lower, c.upper, vtype=c.kind) for c in model.columns]
        for row in model.rows:
            add = gurobi.addQConstr if row.terms.products else gurobi.addLConstr
            for sense, side in row.sides():
                add(self._sum(row.terms), _SENSES[sense], side)
        for construct in model.constructs:
            self._add(construct)
        objective = self._sum(model.objective) + model.objective.constant
        gurobi.setObjective(objective, GRB.MAXIMIZE if self.model.maximize else GRB.MINIMIZE)
        gurobi.update()

    def _add(self, construct: Construct) -> None:
        gurobi, x, model = self.gurobi, self.x, self.model
        match construct:
            case OrderedSet(_, level, members):
                gurobi.addSOS(level, [x[j] for j in members])
            case Indicator(_, binary, value, relation):
                (sense, side), total = construct.side, self._sum(Terms(dict(relation.terms)))
                gurobi.addGenConstrIndicator(x[binary], value, total, _SENSES[sense], side)
            case SemiContinuous(_, j):
                x[j].VType = GRB.SEMIINT if model.integer[j] else GRB.SEMICONT
                x[j].LB, x[j].UB = construct.range_if_used(model.lower, model.upper)
            case Extremum(_, result, largest, operands, constant):
                add = gurobi.addGenConstrMax if largest else gurobi.addGenConstrMin
                add(x[result], [x[j] for j in operands], constant)
            case AbsoluteValue(_, result, operand):
                gurobi.addGenConstrAbs(x[result], x[operand])
            case Logic(_, result, is_and, operands):
                add = gurobi.addGenConstrAnd if is_and else gurobi.addGenConstrOr
                add(x[result], [x[j] for j in operands])
            case Curve():
                points = zip(*construct.points_with_rays, strict=True)
                gurobi.addGenConstrPWL(x[construct.x], x[construct.y], *points)

    def _set_options(self) -> None:
        settings = self.settings
        known = [name for name in dir(GRB.Param) if not name.startswith("_")]
        options = {
            "TimeLimit": settings.time_limit,
            "Threads": 1,
            "Seed": settings.seed,
            "MIPGap": settings.gap,
            **({"LazyConstraints": 1} if settings.lazy else {}),
            **({"PreCrush": 1} if settings.cuts else {}),
            **settings.options,
        }
        for name, value in options.items():
            if name.lower() not in map(str.lower, known):
                raise unknown("option", name, known)
            try:
                self.gurobi.setParam(name, value)
            except (gurobipy.GurobiError, TypeError, ValueError):
                raise bad_value(name, value) from None

    def _sum(self, terms: Terms) -> Any:
        return gurobipy.quicksum(terms.summands(self.x))

    def start_from(self, x: Floats) -> None:
        self.gurobi.setAttr("Start", self.x, x.tolist())

    def run(self) -> None:
        self._guard = Guarded(self.gurobi.terminate)
        separates = self.settings.lazy or self.settings.cuts
        try:
            self.gurobi.optimize(self._separate if separates else None)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise Unsupported("the model is over the size limit of the licence") from None
            raise
        self._guard.raise_any()

    def _separate(self, gurobi: Any, where: int) -> None:
        events = GRB.Callback
        if where == events.MIPSOL:
            self._add_broken(self.settings.lazy, gurobi.cbGetSolution(self.x), gurobi.cbLazy)
        elif where == events.MIPNODE and gurobi.cbGet(events.MIPNODE_STATUS) == GRB.OPTIMAL:
            self._add_broken(self.settings.cuts, gurobi.cbGetNodeRel(self.x), gurobi.cbCut)

    def _add_broken(self, separate: Separate | None, x: list[float], add: Any) -> None:
        for relation in self._guard.ask(separate, x):
            for terms, limit in relation.halves():
                add(self._sum(Terms(dict(terms))), "<", limit)

    def answer(self) -> Answer:
        gurobi = self.gurobi
        return Answer(
            claim_for(gurobi.Status, _CLAIMS),
            gurobi.getAttr("X", self.x) if gurobi.SolCount else None,
            getattr(gurobi, "ObjBound", math.nan),
            int(gurobi.NodeCount),
            int(gurobi.IterCount),
        )

    def version(self) -> str:
        return ".".join(map(str, gurobipy.gurobi.version()))
