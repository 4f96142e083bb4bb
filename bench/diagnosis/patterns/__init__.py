"""One kind of finding in each file. Each starts from the structure that the recipes use."""

from collections.abc import Callable

from ..examination import Examination, Findings
from .big_ms import weak_big_ms
from .capacities import capacities
from .conflicts import conflicts
from .connections import connections
from .curves import written_curves
from .disjunctions import disjunctions
from .fixed_charges import fixed_charges
from .horizons import long_horizon
from .least_maximum import least_maximum
from .mixing_sets import mixing_sets
from .numerics import numerics
from .odd_cycles import odd_cycles
from .products import products
from .routes import routes
from .symmetry import symmetry
from .units import on_and_off

PATTERNS: dict[str, Callable[[Examination], Findings]] = {
    "numerics": numerics,
    "products": products,
    "ranks": routes,
    "connectivity": connections,
    "disjunctions": disjunctions,
    "horizons": long_horizon,
    "units": on_and_off,
    "least maximum": least_maximum,
    "curves": written_curves,
    "fixed charges": fixed_charges,
    "chance constraints": mixing_sets,
    "odd cycles": odd_cycles,
    "symmetry": symmetry,
    "conflicts": conflicts,
    "capacities": capacities,
    "big-Ms": weak_big_ms,
}
