"""All that is found in one model. Recipes and the diagnosis read it; each part is found once."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from ..model.draft import Draft
from ..model.model import Model
from .big_ms import BigM, big_ms
from .case_bounds import Box, box_with_constructs
from .choices import Choice, choices
from .conflicts import Pairs, conflicts
from .connections import Connection, connections
from .copies import Copies, copies_of
from .copy_orders import CopyOrder, copy_orders
from .curves import WrittenCurve, written_curves
from .cycles import RisingArc, arcs_on_cycles
from .differences import Difference, differences
from .disjunctions import Machine, machines
from .durations import Durations
from .earliest import Earliest, earliest
from .extrema import WrittenExtremum, written_extrema
from .fleets import Fleet, fleet_of
from .groups import groups
from .helpers import Helper
from .inequalities import Inequalities
from .least_maximum import LeastMaximum, least_maximum
from .mixing_sets import MixingSet, mixing_sets
from .networks import Network, networks
from .parities import Parity, parities
from .products import written_products
from .ranks import Arc, Ranks, ranked_arcs, ranks, trees
from .resources import Lags, lags_between
from .separation_blocks import separations
from .separations import Job, Separation
from .start_times import StartTimes, start_times
from .symmetry import Symmetries, symmetries
from .units import Unit, units


class Structure(Inequalities):
    def __init__(self, model: Model, made_helpers: Sequence[Helper] = ()) -> None:
        super().__init__(model)
        self.made_helpers = made_helpers
        """The earlier recipes of a chain have declared these helpers."""

    @cached_property
    def draft(self) -> Draft:
        """Return the model as a draft, which is to be read and not edited."""
        return self.model.draft()

    @cached_property
    def _groups(self) -> tuple[list[int], list[int]]:
        return groups(self.model)

    @property
    def column_groups(self) -> list[int]:
        return self._groups[0]

    @property
    def row_groups(self) -> list[int]:
        return self._groups[1]

    @cached_property
    def written_products(self) -> list[Helper]:
        return written_products(self.draft)

    @cached_property
    def helpers(self) -> dict[int, Helper]:
        """Return the auxiliary variables by column.

        A recipe's own account is fuller than what can be recognised.
        """
        return {helper.column: helper for helper in self.made_helpers or self.written_products}

    @cached_property
    def big_ms(self) -> list[BigM]:
        return big_ms(self)

    @cached_property
    def mixing_sets(self) -> list[MixingSet]:
        return mixing_sets(self, self.big_ms)

    @cached_property
    def parities(self) -> list[Parity]:
        return parities(self)

    @cached_property
    def box(self) -> Box:
        return Box(*self.implied, self.integer)

    @cached_property
    def plain_box(self) -> Box:
        """Return the bounds as they are written."""
        return Box(self.lower, self.upper, self.integer)

    @cached_property
    def box_with_constructs(self) -> Box:
        return box_with_constructs(self)

    def box_for(self, columns: Iterable[int]) -> Box:
        """Return bounds for these columns.

        Constructs are looked at only if the rows leave one of these columns without a bound.
        """
        return self.box if all(map(self.box.is_bounded, columns)) else self.box_with_constructs

    @cached_property
    def choices(self) -> list[Choice]:
        return choices(self, self.draft)

    @cached_property
    def written_curves(self) -> list[WrittenCurve]:
        return written_curves(self, self.choices)

    @cached_property
    def written_extrema(self) -> list[WrittenExtremum]:
        return written_extrema(self, self.choices)

    @cached_property
    def conflicts(self) -> dict[int | None, Pairs]:
        return conflicts(self)

    @cached_property
    def differences(self) -> list[Difference]:
        return differences(self)

    @cached_property
    def _ranked_arcs(self) -> list[Arc]:
        return ranked_arcs(self.differences)

    @cached_property
    def ranks(self) -> list[Ranks]:
        return ranks(self, self._ranked_arcs)

    @cached_property
    def trees(self) -> list[Ranks]:
        known = _rows_of(self.ranks)
        return trees(self, [arc for arc in self._ranked_arcs if arc.row not in known])

    @property
    def routes_and_trees(self) -> list[Ranks]:
        return [*self.ranks, *self.trees]

    @cached_property
    def networks(self) -> list[Network]:
        return networks(self)

    @cached_property
    def connections(self) -> list[Connection]:
        return connections(self)

    @cached_property
    def arcs_on_cycles(self) -> list[RisingArc]:
        return arcs_on_cycles(self, self.differences, _rows_of(self.routes_and_trees))

    @cached_property
    def machines(self) -> list[Machine]:
        return machines(self, self.differences, self.durations)

    @cached_property
    def durations(self) -> Durations:
        return Durations(self, self.differences)

    @cached_property
    def separations(self) -> list[Separation]:
        return separations(self, self.differences, self.durations)

    @cached_property
    def jobs(self) -> list[Job]:
        return list(
            dict.fromkeys(job for separation in self.separations for job in separation.jobs)
        )

    @cached_property
    def lags(self) -> Lags:
        return lags_between(self.separations)

    @cached_property
    def least_maximum(self) -> LeastMaximum | None:
        return least_maximum(self)

    @cached_property
    def start_times(self) -> list[StartTimes]:
        return start_times(self)

    @cached_property
    def earliest(self) -> Earliest | None:
        jobs = {time for job in self.jobs for time in job.times}
        return earliest(self, self.differences, jobs) if jobs else None

    @cached_property
    def symmetries(self) -> Symmetries:
        return symmetries(self)

    @cached_property
    def copies(self) -> list[Copies]:
        return [copies_of(self, table) for table in self.symmetries.tables]

    @cached_property
    def copy_orders(self) -> list[CopyOrder]:
        return copy_orders(self)

    @cached_property
    def fleets(self) -> list[Fleet]:
        candidates = (fleet_of(self, self.differences, copies) for copies in self.copies)
        return [fleet for fleet in candidates if fleet]

    @cached_property
    def units(self) -> list[Unit]:
        return units(self)


def _rows_of(graphs: list[Ranks]) -> set[int]:
    return {arc.row for graph in graphs for arc in graph.arcs}
