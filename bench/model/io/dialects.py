"""What each solver's own reader takes rightly from the files that formbench writes.

The tests hold this table to the readers themselves, on random models.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from ..constructs.absolute_value import AbsoluteValue
from ..constructs.construct import Construct
from ..constructs.curve import Curve
from ..constructs.extremum import Extremum
from ..constructs.indicator import Indicator
from ..constructs.logic import Logic
from ..constructs.ordered_set import OrderedSet
from ..constructs.semi_continuous import SemiContinuous
from ..model import OBJECTIVE, Model

_COMMON = OrderedSet, Indicator, SemiContinuous


@dataclass(frozen=True)
class Dialect:
    constructs: Collection[type[Construct]] = ()
    semi_integers: bool = True
    unbounded_semis: bool = True
    """It is true if a semi-continuous variable may be negative, or lack an upper bound."""
    largest_semi: float = math.inf
    """The largest upper bound that a semi-continuous variable may have."""
    maximises: bool = True
    quadratic_objective: bool = True
    quadratic_rows: bool = True
    indicators_beside_products: bool = True
    """Gurobi 14 crashes on an MPS file that has indicator constraints and a quadratic row."""

    def holds(self, construct: Construct, model: Model) -> bool:
        """Return whether the construct can be written as it is."""
        if isinstance(construct, SemiContinuous) and not self._holds_semi(construct.column, model):
            return False
        if isinstance(construct, Indicator) and not self.indicators_beside_products:
            return not (model.products.row != OBJECTIVE).any() and self._is_usual(construct, model)
        return self._is_usual(construct, model)

    def _is_usual(self, construct: Construct, model: Model) -> bool:
        is_its_kind = type(construct) in self.constructs
        return is_its_kind and construct.is_standard(model.lower, model.upper)

    def _holds_semi(self, column: int, model: Model) -> bool:
        has_usual_range = model.lower[column] >= 0 and model.upper[column] < math.inf
        is_continuous = not model.integer[column]
        if model.upper[column] > self.largest_semi:
            return False
        return bool(
            (self.semi_integers or is_continuous) and (self.unbounded_semis or has_usual_range)
        )

    def takes_products(self, model: Model) -> bool:
        in_objective = model.products.row == OBJECTIVE
        return bool(
            (self.quadratic_objective or not in_objective.any())
            and (self.quadratic_rows or in_objective.all())
        )


UNNAMED = Dialect(_COMMON)
"""The dialect of a file that is for no solver in particular."""
UNNAMED_MPS = Dialect(_COMMON, semi_integers=False)
"""HiGHS takes a semi-integer variable in an MPS file for a semi-continuous one, in silence."""
_LINEAR = Dialect(quadratic_objective=False, quadratic_rows=False)
_LINEAR_MINIMUM = Dialect(maximises=False, quadratic_objective=False, quadratic_rows=False)
LARGEST_SEMI_ON_HIGHS = 1e5
"""HiGHS lowers a larger upper bound to this, and fails if the optimum then lies on it."""
_HIGHS = Dialect(
    [SemiContinuous],
    unbounded_semis=False,
    largest_semi=LARGEST_SEMI_ON_HIGHS,
    quadratic_rows=False,
)
DIALECTS = {
    "highs": {"lp": _HIGHS, "mps": replace(_HIGHS, semi_integers=False)},
    "scip": dict.fromkeys(["lp", "mps"], Dialect(_COMMON, unbounded_semis=False)),
    "cbc": {"lp": _LINEAR, "mps": _LINEAR_MINIMUM},
    "glpk": {"lp": _LINEAR, "mps": _LINEAR_MINIMUM},
    "gurobi": {
        "lp": Dialect([*_COMMON, Extremum, AbsoluteValue, Logic, Curve]),
        "mps": Dialect(_COMMON, indicators_beside_products=False),
    },
    "cplex": dict.fromkeys(["lp", "mps"], Dialect(_COMMON, unbounded_semis=False)),
}
"""The keys are the solver, and then the file format."""


def dialect_of(solver: str | None, kind: str) -> Dialect:
    """Return the solver's dialect. One whose reader is not tested gets plain rows."""
    if solver is None:
        return UNNAMED_MPS if kind == "mps" else UNNAMED
    return DIALECTS[solver][kind] if solver in DIALECTS else Dialect()


def misreaders(model: Model, kind: str) -> list[str]:
    """Return the solvers that would refuse or misread one of this model's constructs."""
    return [
        solver
        for solver, by_kind in DIALECTS.items()
        if not all(by_kind[kind].holds(construct, model) for construct in model.constructs)
    ]
