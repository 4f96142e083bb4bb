"""A model's linear rows in one form, with the plain facts that all patterns start from.

    Σ a·x ≤ b      an assignment: Σ x = 1      a switch: Σ a·x ≤ M·y

A row with ≥ is negated, and an equation gives two inequalities, so neither needs a rule of its own.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ..model.bounds import implied_bounds, rounded_rows
from ..model.model import Bools, Model
from ..model.rounding import without_noise
from ..tolerances import WHOLE_MARGIN, floor_whole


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
    """It has a model's inequalities, and the facts that all patterns start from, computed on first
    use.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.lower: list[float] = model.lower.tolist()
        self.upper: list[float] = model.upper.tolist()
        self.integer: list[bool] = model.integer.tolist()
        self.binary: list[bool] = model.binary.tolist()

    @cached_property
    def all(self) -> list[Inequality]:
        """Return the inequalities, without the columns that are fixed at 0."""
        model, inequalities = self.model, []
        entries = list(
            zip(model.entries.column.tolist(), model.entries.value.tolist(), strict=True)
        )
        zero = set(((model.lower == 0) & (model.upper == 0)).nonzero()[0].tolist())
        starts, quadratic = model.starts.tolist(), set(model.products.row.tolist())
        sides = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
        for r, (low, high) in enumerate(sides):
            terms = {j: a for j, a in entries[starts[r] : starts[r + 1]] if j not in zero}
            if not terms or r in quadratic:
                continue
            if high < math.inf:
                inequalities.append(Inequality(r, terms, high, alone=low == -math.inf))
            if low > -math.inf:
                negated = {j: -a for j, a in terms.items()}
                inequalities.append(Inequality(r, negated, -low, alone=high == math.inf))
        return inequalities

    @cached_property
    def of(self) -> list[list[Inequality]]:
        """Return the inequalities that each column is in."""
        return self._by_column(self.all)

    def _by_column(self, inequalities: list[Inequality]) -> list[list[Inequality]]:
        by_column: list[list[Inequality]] = [[] for _ in self.lower]
        for inequality in inequalities:
            for j in inequality.terms:
                by_column[j].append(inequality)
        return by_column

    @cached_property
    def folded(self) -> list[Inequality]:
        """Return the inequalities, with every fixed column's term moved into the limit."""
        fixed = {j for j, value in enumerate(self.lower) if value == self.upper[j]}
        moved = (self._folded(inequality, fixed) for inequality in self.all)
        return [inequality for inequality in moved if inequality.terms]

    def _folded(self, inequality: Inequality, fixed: set[int]) -> Inequality:
        if fixed.isdisjoint(inequality.terms):
            return inequality
        terms = {j: a for j, a in inequality.terms.items() if j not in fixed}
        constant = math.fsum(a * self.lower[j] for j, a in inequality.terms.items() if j in fixed)
        return replace(inequality, terms=terms, limit=inequality.limit - constant)

    @cached_property
    def folded_of(self) -> list[list[Inequality]]:
        return self._by_column(self.folded)

    def is_equation(self, inequality: Inequality) -> bool:
        return bool(self.model.row_lower[inequality.row] == self.model.row_upper[inequality.row])

    @cached_property
    def implied(self) -> tuple[list[float], list[float]]:
        """Return lower and upper bounds that every solution keeps."""
        lower, upper = implied_bounds(self.model)
        return lower.tolist(), upper.tolist()

    @cached_property
    def _is_rounded(self) -> Bools:
        return rounded_rows(self.model)

    def margin_for(self, summed: Iterable[Inequality]) -> float:
        """Return the room that a sum of these rows needs for their tolerances.

        It is 0 unless a number in one of them may have been rounded.
        """
        rows = [inequality.row for inequality in summed]
        return WHOLE_MARGIN if self._is_rounded[rows].any() else 0.0

    @cached_property
    def assignments(self) -> list[Inequality]:
        """Return the equations Σ x = 1 with no negative x, such as "each job on one machine".

        None overlap.
        """
        chosen, taken = [], set[int]()
        for inequality in self.all:
            terms = inequality.terms
            if inequality.alone or len(terms) < 2 or not self.is_equation(inequality):
                continue
            are_shares = all(a == inequality.limit > 0 == self.lower[j] for j, a in terms.items())
            if are_shares and taken.isdisjoint(terms):
                chosen.append(inequality)
                taken.update(terms)
        return chosen

    @cached_property
    def assignment_of(self) -> dict[int, Inequality]:
        """Return the assignment of each binary that is in one of binaries only."""
        whole = (one for one in self.assignments if all(self.binary[j] for j in one.terms))
        return {j: assignment for assignment in whole for j in assignment.terms}

    def most_of_binaries(self, terms: Mapping[int, float]) -> list[float]:
        """Return numbers whose sum these terms never exceed.

        Of an assignment, only the largest counts.
        """
        largest: dict[Inequality | int, float] = {}
        for j, a in terms.items():
            key = self.assignment_of.get(j, j)
            largest[key] = max(a, largest.get(key, 0.0))
        return list(largest.values())

    @cached_property
    def switches(self) -> list[Switch]:
        return [switch for inequality in self.all if (switch := self._as_switch(inequality))]

    def _as_switch(self, inequality: Inequality) -> Switch | None:
        if inequality.limit != 0 or len(inequality.terms) < 2:
            return None
        negative = [j for j, a in inequality.terms.items() if a < 0]
        if len(negative) != 1 or not self.binary[negative[0]]:
            return None
        parts = {j: a for j, a in inequality.terms.items() if a > 0}
        none_negative = all(self.lower[j] >= 0 or self.implied[0][j] >= 0 for j in parts)
        return Switch(inequality, negative[0], parts) if none_negative else None

    @cached_property
    def switched_by(self) -> dict[int, set[int]]:
        """Return the binaries that force each column to 0."""
        binaries = defaultdict(set)
        for switch in self.switches:
            for j in switch.parts:
                binaries[j].add(switch.binary)
        return dict(binaries)

    def count_limit(self, inequality: Inequality) -> float | None:
        """Return b / |a|, if all its columns are binary and have the same coefficient but for the
        sign.
        """
        unit = abs(next(iter(inequality.terms.values())))
        if all(self.binary[j] and abs(a) == unit for j, a in inequality.terms.items()):
            return without_noise(inequality.limit / unit)
        return None

    def most_ones(self, binaries: Collection[int]) -> int:
        """Return how many of them can be 1 together, by any one row that counts them."""
        most = len(binaries)
        for inequality in self._rows_of_rarest(binaries):
            terms = inequality.terms
            has_all = len(terms) >= len(binaries) and all(j in terms for j in binaries)
            if has_all and min(terms.values()) > 0:
                most = min(most, self._most_counted(inequality, unknown=most))
        return most

    def fewest_ones(self, binaries: Collection[int]) -> int:
        """Return how many of them must be 1, by any one row that counts them and no others."""
        fewest, wanted = 0, set(binaries)
        for inequality in self._rows_of_rarest(binaries):
            if inequality.terms.keys() <= wanted and max(inequality.terms.values()) < 0:
                fewest = max(fewest, -self._most_counted(inequality, unknown=0))
        return fewest

    def _rows_of_rarest(self, columns: Collection[int]) -> list[Inequality]:
        return min((self.of[j] for j in columns), key=len, default=[])

    def _most_counted(self, inequality: Inequality, unknown: int) -> int:
        limit = self.count_limit(inequality)
        return unknown if limit is None else floor_whole(limit)

    def at_most_one(self, binaries: Collection[int]) -> bool:
        """Return whether at most one of the binaries can be 1.

        That may follow through rows Σ x ≤ Σ x′, such as "no more arcs leave than enter" or "the
        arcs that enter add up to the visit", if at most one of all the x′ can be 1.
        """
        if self.most_ones(binaries) <= 1:
            return True
        uncovered, right_sides = set(binaries), list[int]()
        while uncovered:
            rows = [one for one in self.of[min(uncovered)] if self._is_balance(one, min(uncovered))]
            if not rows:
                return False
            widest = max(rows, key=lambda one: sum(one.terms.get(j, 0) > 0 for j in uncovered))
            uncovered -= {j for j, a in widest.terms.items() if a > 0}
            right_sides += [j for j, a in widest.terms.items() if a < 0]
        return len(set(right_sides)) == len(right_sides) and self.most_ones(right_sides) <= 1

    def _is_balance(self, inequality: Inequality, binary: int) -> bool:
        """Return whether it is a row Σ x ≤ Σ x′ with the binary on the left, and at most one x′."""
        if (
            inequality.limit != 0
            or inequality.terms[binary] < 0
            or self.count_limit(inequality) != 0
        ):
            return False
        return self.most_ones([j for j, a in inequality.terms.items() if a < 0]) <= 1
