"""All that is found in one model. Recipes and the diagnosis read it; each part is found once."""

from functools import cached_property

from ..model.draft import Draft
from .big_ms import BigM, big_ms
from .conflicts import Pairs, conflicts
from .differences import Difference, differences
from .disjunctions import Earliest, Machine, earliest, machines
from .groups import groups
from .inequalities import Inequalities
from .networks import Network, networks
from .products import Link, links
from .ranks import Ranks, ranks
from .symmetry import Symmetries, symmetries


class Structure(Inequalities):
    @cached_property
    def draft(self) -> Draft:
        """To read, not to edit."""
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
    def links(self) -> list[Link]:
        return links(self.draft)

    @cached_property
    def big_ms(self) -> list[BigM]:
        return big_ms(self)

    @cached_property
    def conflicts(self) -> dict[int | None, Pairs]:
        return conflicts(self)

    @cached_property
    def differences(self) -> list[Difference]:
        return differences(self)

    @cached_property
    def ranks(self) -> list[Ranks]:
        return ranks(self, self.differences)

    @cached_property
    def networks(self) -> list[Network]:
        return networks(self)

    @cached_property
    def machines(self) -> list[Machine]:
        return machines(self, self.differences)

    @cached_property
    def earliest(self) -> Earliest | None:
        jobs = {job for machine in self.machines for job in machine.lengths}
        return earliest(self, self.differences, jobs) if jobs else None

    @cached_property
    def symmetries(self) -> Symmetries:
        return symmetries(self)
