"""What a recipe is: its edits, its guarantee, and what it needs to find in a model."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from enum import Enum, StrEnum

from ..model.constructs.curve import Curve
from ..model.constructs.extremum import Envelope
from ..model.constructs.indicator import Indicator
from ..model.constructs.logic import Logic
from ..model.constructs.ordered_set import OrderedSet
from ..model.constructs.semi_continuous import SemiContinuous
from ..structure.structure import Structure
from .editor import Editor


class Guarantee(StrEnum):
    """The guarantees are listed from the strongest. A chain has that of its weakest recipe."""

    SAME_SOLUTIONS = "same-solutions"
    SAME_OPTIMUM = "same-optimum"
    TESTED = "tested"

    @classmethod
    def weakest(cls, guarantees: Iterable["Guarantee"]) -> "Guarantee":
        return max(guarantees, key=list(cls).index, default=cls.SAME_SOLUTIONS)


class Feature(Enum):
    """What a recipe needs in a model, or produces there for the next one. The value names it."""

    PRODUCTS = "products, and no McCormick rows that stand for them"
    MCCORMICK_ROWS = "McCormick rows"
    HELPER_ROWS = "variable that stands for a product"
    HELPERS = "variable that could be a helper"
    BIG_MS = "big-M row"
    SWITCHES = "row of the form Σ x ≤ M·y with a binary y"
    MIXING_SETS = "three big-M rows that put different limits on the same sum"
    PARITIES = "three variables that each tell whether two binaries differ"
    CONFLICTS = "rows that forbid two binaries to be 1 together"
    SYMMETRY = "interchangeable copies, such as equal bins"
    COPIES = "interchangeable copies, such as equal rolls"
    FLEETS = "equal vehicles that each have a binary for every arc"
    UNITS = "unit that is on or off in a series of periods"
    EQUAL_UNITS = "equal units that are on or off in a series of periods"
    RANKS = "ranks or loads that rise along the arcs of a route"
    CYCLES = "ranks or flows that forbid cycles"
    NETWORKS = "network whose arcs binaries open, with two demands or a cycle"
    MACHINES = "three or more jobs that big-M rows keep from overlapping"
    SEPARATIONS = "jobs or rectangles that big-M rows keep from overlapping"
    SCHEDULES = "jobs that must not overlap, or that choose a start time among binaries"
    LEAST_MAXIMUM = "objective that is the largest of some chosen costs"
    ASSIGNMENTS = "choice of one among several binaries"
    INDICATORS = "indicator constraint"
    SEMI_CONTINUOUS = "semi-continuous variable"
    ENVELOPES = "minimum, maximum or absolute value"
    CURVES = "piecewise linear function"
    FUNCTIONS = "minimum, maximum, absolute value or piecewise linear function"
    LOGIC = "logical and or or"
    ORDERED_SETS = "special ordered set"
    WRITTEN_CURVES = "piecewise linear function that is written with big-Ms"
    WRITTEN_EXTREMA = "minimum, maximum or absolute value that is written with big-Ms"

    def is_in(self, structure: Structure) -> bool:
        return bool(_EVIDENCE[self](structure))


def _has_separations(structure: Structure) -> bool:
    return any(separation.needs for separation in structure.separations)


def _has(*kinds: type) -> Callable[[Structure], bool]:
    return lambda structure: any(isinstance(one, kinds) for one in structure.model.constructs)


_EVIDENCE: dict[Feature, Callable[[Structure], object]] = {
    Feature.PRODUCTS: lambda s: s.model.quadratic or s.written_products,
    Feature.MCCORMICK_ROWS: lambda s: not s.model.quadratic and s.written_products,
    Feature.HELPER_ROWS: lambda s: s.helpers,
    Feature.HELPERS: lambda s: s.model.integer.any(),
    Feature.BIG_MS: lambda s: s.big_ms,
    Feature.SWITCHES: lambda s: s.switches,
    Feature.MIXING_SETS: lambda s: s.mixing_sets,
    Feature.PARITIES: lambda s: not s.model.quadratic and len(s.parities) > 2,
    Feature.CONFLICTS: lambda s: s.conflicts,
    Feature.SYMMETRY: lambda s: s.symmetries.tables or not s.symmetries.complete,
    Feature.COPIES: lambda s: s.symmetries.tables,
    Feature.FLEETS: lambda s: s.fleets,
    Feature.UNITS: lambda s: s.units,
    Feature.EQUAL_UNITS: lambda s: s.units and s.symmetries.tables,
    Feature.RANKS: lambda s: s.ranks,
    Feature.CYCLES: lambda s: s.trees or s.arcs_on_cycles or s.connections,
    Feature.NETWORKS: lambda s: s.networks,
    Feature.MACHINES: lambda s: s.machines,
    Feature.SEPARATIONS: _has_separations,
    Feature.SCHEDULES: lambda s: s.start_times or _has_separations(s),
    Feature.LEAST_MAXIMUM: lambda s: s.least_maximum,
    Feature.ASSIGNMENTS: lambda s: s.assignment_of,
    Feature.INDICATORS: _has(Indicator),
    Feature.SEMI_CONTINUOUS: _has(SemiContinuous),
    Feature.ENVELOPES: _has(Envelope),
    Feature.CURVES: _has(Curve),
    Feature.FUNCTIONS: _has(Envelope, Curve),
    Feature.LOGIC: _has(Logic),
    Feature.ORDERED_SETS: _has(OrderedSet),
    Feature.WRITTEN_CURVES: lambda s: s.written_curves,
    Feature.WRITTEN_EXTREMA: lambda s: s.written_extrema,
}


@dataclass(frozen=True)
class Recipe:
    name: str
    apply: Callable[[Editor, Structure], str]
    """Edits the structure's model and says how in a sentence, or raises NotApplicable."""
    guarantee: Guarantee
    factor: str
    """The factor names what the recipe decides. A chain has at most one recipe of each factor."""
    needs: Feature
    produces: Collection[Feature] = ()
    """What it makes or keeps that is worth another recipe. Only one that needs this follows it."""
    any_objective: bool = False
    """It leaves the objective as it is, and its argument holds for any other."""
    searched: bool = True
    """If false, it takes part only when it is asked for by name, since it seldom gains."""
    or_needs: Feature | None = None
    """This will do in place of `needs`, but it does not make the recipe follow another."""

    def finds_its_pattern(self, structure: Structure) -> bool:
        return any(feature.is_in(structure) for feature in (self.needs, self.or_needs) if feature)
