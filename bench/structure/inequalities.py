"""A model's linear rows as Σ a·x ≤ b, so that neither ≥ nor an equation needs a rule of its own."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from ..model.bounds import implied_bounds
from ..model.model import Model
from ..model.rounding import meant


@dataclass(frozen=True, eq=False, slots=True)
class Inequality:
    """One finite side of a row."""

    row: int
    terms: dict[int, float]
    limit: float
    alone: bool
    """The row has no other side."""


@dataclass(frozen=True, slots=True)
class Switch:
    """Σ a·x ≤ M·y, with a binary y, positive a and no negative x: y = 0 forces every x to 0."""

    inequality: Inequality
    binary: int
    parts: dict[int, float]

    @property
    def big(self) -> float:
        return -self.inequality.terms[self.binary]


class Inequalities:
    """With the plain facts that all patterns start from. Each is worked out on first use."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.lower: list[float] = model.lower.tolist()
        self.upper: list[float] = model.upper.tolist()
        self.integer: list[bool] = model.integer.tolist()
        self.binary: list[bool] = (model.integer & (model.lower >= 0) & (model.upper <= 1)).tolist()

    @cached_property
    def all(self) -> list[Inequality]:
        """Without the columns that are fixed at 0."""
        model, found = self.model, []
        columns, values = model.entries.column.tolist(), model.entries.value.tolist()
        zero = set(((model.lower == 0) & (model.upper == 0)).nonzero()[0].tolist())
        starts, quadratic = model.starts.tolist(), set(model.products.row.tolist())
        sides = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
        for r, (low, high) in enumerate(sides):
            pairs = zip(
                columns[starts[r] : starts[r + 1]], values[starts[r] : starts[r + 1]], strict=True
            )
            terms = {j: a for j, a in pairs if j not in zero}
            if terms and r not in quadratic:
                if high < math.inf:
                    found.append(Inequality(r, terms, high, low == -math.inf))
                if low > -math.inf:
                    found.append(
                        Inequality(r, {j: -a for j, a in terms.items()}, -low, high == math.inf)
                    )
        return found

    @cached_property
    def of(self) -> list[list[Inequality]]:
        """By column, those that it is in."""
        found: list[list[Inequality]] = [[] for _ in self.lower]
        for each in self.all:
            for j in each.terms:
                found[j].append(each)
        return found

    @cached_property
    def implied(self) -> tuple[list[float], list[float]]:
        """Lower and upper bounds that every solution keeps."""
        lower, upper = implied_bounds(self.model)
        return lower.tolist(), upper.tolist()

    @cached_property
    def switches(self) -> list[Switch]:
        found = []
        for each in (each for each in self.all if each.limit == 0 and len(each.terms) > 1):
            negative = [j for j, a in each.terms.items() if a < 0]
            if len(negative) == 1 and self.binary[y := negative[0]]:
                parts = {j: a for j, a in each.terms.items() if j != y}
                if all(self.lower[j] >= 0 or self.implied[0][j] >= 0 for j in parts):
                    found.append(Switch(each, y, parts))
        return found

    @cached_property
    def switched_by(self) -> dict[int, set[int]]:
        """By column, the binaries that force it to 0."""
        found = defaultdict(set)
        for switch in self.switches:
            for j in switch.parts:
                found[j].add(switch.binary)
        return dict(found)

    def count_limit(self, each: Inequality) -> float | None:
        """b / |a|, if all its columns are binary and have the same coefficient but for the sign."""
        unit = abs(next(iter(each.terms.values())))
        if all(self.binary[j] and abs(a) == unit for j, a in each.terms.items()):
            return meant(each.limit / unit)
        return None

    def most_ones(self, binaries: Collection[int]) -> int:
        """How many of them can be 1 together, by any one row that counts them."""
        most = len(binaries)
        for each in min((self.of[j] for j in binaries), key=len, default=()):
            counts = len(each.terms) >= len(binaries) and all(j in each.terms for j in binaries)
            if (
                counts
                and min(each.terms.values()) > 0
                and (limit := self.count_limit(each)) is not None
            ):
                most = min(most, math.floor(limit + 1e-6))
        return most

    def fewest_ones(self, binaries: Collection[int]) -> int:
        """How many of them must be 1, by any one row that counts them and no others."""
        fewest, wanted = 0, set(binaries)
        for each in min((self.of[j] for j in binaries), key=len, default=()):
            counts = each.terms.keys() <= wanted and max(each.terms.values()) < 0
            if counts and (limit := self.count_limit(each)) is not None:
                fewest = max(fewest, math.ceil(-limit - 1e-6))
        return fewest

    def at_most_one(self, binaries: Collection[int]) -> bool:
        """Also through rows such as "no more arcs leave than enter", if at most one can enter."""
        if self.most_ones(binaries) <= 1:
            return True
        balances = {self._balance(j) for j in binaries}
        others = [[j for j, a in each.terms.items() if a < 0] for each in balances if each]
        entering = set(chain(*others))
        distinct = len(entering) == sum(map(len, others))
        return None not in balances and distinct and self.most_ones(entering) <= 1

    def _balance(self, binary: int) -> Inequality | None:
        """Of the rows Σ x ≤ Σ x′ with this binary on the left, one whose right is at most 1."""
        for each in self.of[binary]:
            if each.limit == 0 and each.terms[binary] > 0 and self.count_limit(each) == 0:
                right = [j for j, a in each.terms.items() if a < 0]
                if len(right) > 1 and self.most_ones(right) <= 1:
                    return each
        return None
