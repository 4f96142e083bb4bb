"""IBM CPLEX, through its Python package."""

from functools import reduce
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import cplex
from cplex.exceptions import CplexError, CplexSolverError

from ..errors import Unsupported, unknown
from ..model.constructs.construct import Construct
from ..model.constructs.curve import Curve
from ..model.constructs.indicator import Indicator
from ..model.constructs.ordered_set import OrderedSet
from ..model.constructs.semi_continuous import SemiContinuous
from ..model.draft import Row
from ..model.model import Floats, Model
from .base import Answer, Claim, Settings, Solver, bad_value, claim_for
from .callbacks import Guarded, Separate
from .options import Options
from .tuning import Setting, Tuning

_CLAIMS: dict[str, Claim] = {
    "MIP_optimal": "optimal",
    "optimal_tolerance": "optimal",
    "MIP_infeasible": "infeasible",
    "MIP_unbounded": "unbounded",
    "MIP_infeasible_or_unbounded": "infeasible or unbounded",
    **{
        f"{kind}_limit_{state}": "timeout"
        for kind in ("MIP_time", "MIP_dettime", "node")
        for state in ("feasible", "infeasible")
    },
    "solution_limit": "timeout",
    "mem_limit_feasible": "memout",
    "mem_limit_infeasible": "memout",
}
_FOR_UNSEEN_CONSTRAINTS = {"preprocessing.reduce": 1, "preprocessing.symmetry": 0}
"""Dual reductions and symmetry breaking assume that CPLEX sees every constraint."""
_REFUSALS = {
    1016: "the model is over the size limit of the licence",
    5002: "CPLEX takes no nonconvex quadratic terms in these variables",
}

_TUNING = Tuning(
    [
        Setting(
            "answers first",
            "good answers are hard to find",
            {"emphasis.mip": 1},
            finds_answers=True,
        ),
        Setting(
            "interior point",
            "it solves a large first LP sooner",
            {"mip.strategy.startalgorithm": 4},
            finds_answers=True,
            large_models=True,
        ),
        Setting("proof first", "good answers come early", {"emphasis.mip": 2}),
        Setting("bound first", "the bound hardly moves", {"emphasis.mip": 3}, "tree"),
    ],
    suffix=".prm",
)


def _set(solver: cplex.Cplex, options: Options) -> None:
    known = [repr(p).removeprefix("parameters.") for p, _ in solver.parameters.get_all()]
    for name, value in options.items():
        if name not in known:
            raise unknown("option", name, known)
        try:
            reduce(getattr, name.split("."), solver.parameters).set(value)
        except (CplexError, TypeError, ValueError):
            raise bad_value(name, value) from None


class _Separation:
    """CPLEX's generic callback, for lazy constraints and cuts."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._context: Any = None
        self.guard = Guarded(lambda: self._context.abort())

    def invoke(self, context: Any) -> None:
        self._context = context
        if context.in_candidate() and context.is_candidate_point():
            if rows := self._broken(self._settings.lazy, context.get_candidate_point()):
                context.reject_candidate(*rows)
        elif context.in_relaxation():
            rows = self._broken(self._settings.cuts, context.get_relaxation_point())
            purge = cplex.callbacks.UserCutCallback.use_cut.purge
            for sparse, sense, side in zip(*rows, strict=True):
                context.add_user_cut(sparse, sense, side, purge, local=False)

    def _broken(self, separate: Separate | None, x: list[float]) -> list[Any]:
        """Return the terms, the senses and the sides of the broken constraints, or nothing."""
        halves = [half for relation in self.guard.ask(separate, x) for half in relation.halves()]
        if not halves:
            return []
        sparse = [cplex.SparsePair(list(terms), list(terms.values())) for terms, _ in halves]
        return [sparse, "L" * len(halves), [limit for _, limit in halves]]


class Adapter(Solver):
    tuning = _TUNING
    takes_quadratic = True
    takes_callbacks = True
    takes_constructs = OrderedSet, Indicator, SemiContinuous, Curve

    @classmethod
    def takes(cls, construct: Construct, model: Model) -> bool:
        match construct:
            case SemiContinuous(_, j) if not 0 < model.upper[j] < cplex.infinity:
                return False
            case Curve(_, _, _, segments) if any(start == end for start, end in segments):
                return False
            case Curve(_, _, _, segments) if len(construct.points) > len(segments) + 1:
                return False  # where x ends at a jump, CPLEX 22 can miss the better value
        return super().takes(construct, model)

    @classmethod
    def options_file(cls, options: Options) -> str:
        """Return the text of a parameter file.

        Its files have other names for the options, so it has to write them itself.
        """
        solver = cplex.Cplex()
        _set(solver, options)
        with NamedTemporaryFile(suffix=".prm") as file:
            solver.parameters.write_file(file.name)
            return Path(file.name).read_text()

    def load(self) -> None:
        self.cplex = solver = cplex.Cplex()
        self._set_options()
        model = self.model.draft()
        columns, objective = model.columns, model.objective
        solver.variables.add(
            obj=[objective.linear.get(j, 0.0) for j in range(len(columns))],
            lb=[max(column.lower, -cplex.infinity) for column in columns],
            ub=[min(column.upper, cplex.infinity) for column in columns],
            types=[c.kind for c in columns],
        )
        solver.objective.set_offset(objective.constant)
        solver.objective.set_sense(-1 if self.model.maximize else 1)
        if objective.products:  # CPLEX takes the symmetric Q of x'Qx / 2
            halves = [(i, j, a * (2 if i == j else 1)) for (i, j), a in objective.products.items()]
            solver.objective.set_quadratic_coefficients(halves)
        for construct in model.constructs:
            self._add(construct)
        for row in model.rows:
            self._add_row(row)

    def _add(self, construct: Construct) -> None:
        solver = self.cplex
        match construct:
            case OrderedSet(_, level, members):
                solver.SOS.add(str(level), [list(members), list(range(len(members)))])
            case Indicator(_, binary, value, relation):
                sparse = [list(relation.terms), list(relation.terms.values())]
                solver.indicator_constraints.add(sparse, *construct.side, binary, 1 - value)
            case SemiContinuous(_, j, threshold):
                solver.variables.set_types(j, "N" if self.model.integer[j] else "S")
                solver.variables.set_lower_bounds(j, threshold)
            case Curve(_, x, y, _, before, after):
                xs, ys = map(list, zip(*construct.points, strict=True))
                solver.pwl_constraints.add(y, x, before or 0.0, after or 0.0, xs, ys)

    def _add_row(self, row: Row) -> None:
        linear, products = row.terms.linear, row.terms.products
        sparse = [list(linear), list(linear.values())]
        quadratic = [*map(list, zip(*products, strict=True)), list(products.values())]
        for sense, side in row.sides():
            if not products:
                self.cplex.linear_constraints.add([sparse], [sense], [side])
                continue
            for half in "GL" if sense == "E" else sense:  # it refuses a quadratic equation
                self.cplex.quadratic_constraints.add(sparse, quadratic, half, side)

    def _set_options(self) -> None:
        settings = self.settings
        options = {
            "timelimit": settings.time_limit,
            "threads": 1,
            "randomseed": settings.seed,
            "mip.tolerances.mipgap": settings.gap,
            **(_FOR_UNSEEN_CONSTRAINTS if settings.lazy else {}),
            **settings.options,
        }
        _set(self.cplex, options)

    def start_from(self, x: Floats) -> None:
        starts = self.cplex.MIP_starts
        starts.add([list(range(len(x))), x.tolist()], starts.effort_level.auto)

    def run(self) -> None:
        separation, events = _Separation(self.settings), cplex.callbacks.Context.id
        wanted = events.candidate if self.settings.lazy else 0
        wanted |= events.relaxation if self.settings.cuts else 0
        if wanted:
            self.cplex.set_callback(separation, wanted)
        try:
            self.cplex.solve()
        except CplexSolverError as error:
            if error.args[2] in _REFUSALS:
                raise Unsupported(_REFUSALS[error.args[2]]) from None
            raise
        separation.guard.raise_any()

    def answer(self) -> Answer:
        solution = self.cplex.solution
        return Answer(
            claim_for(solution.status[solution.get_status()], _CLAIMS),
            solution.get_values() if solution.is_primal_feasible() else None,
            solution.MIP.get_best_objective(),
            solution.progress.get_num_nodes_processed(),
            solution.progress.get_num_iterations(),
        )

    def version(self) -> str:
        return str(self.cplex.get_version())
