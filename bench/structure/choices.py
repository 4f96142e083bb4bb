"""Choices: binaries that do nothing but switch big-M rows.

    Σ z(k) = 1  or  Σ z(k) ≤ 1      Σ a·x ≤ b + M·(1 − z(k))

It looks for binaries with no cost, groups them by the row that counts them, and collects their
other rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..model.draft import Draft
from .inequalities import Inequalities, Inequality


@dataclass(frozen=True)
class Choice:
    binaries: list[int]
    optional: bool
    """They may also all be 0. A single binary is such a choice."""
    switched: list[Inequality]
    rows: set[int]
    """All that the binaries are in."""

    @property
    def cases(self) -> list[int | None]:
        """Return the binary that is 1, if any."""
        return [*self.binaries, None] if self.optional else [*self.binaries]

    @cached_property
    def _binary_set(self) -> set[int]:
        return set(self.binaries)

    def rest(self, inequality: Inequality) -> dict[int, float]:
        return {j: a for j, a in inequality.terms.items() if j not in self._binary_set}


def limit_in(inequality: Inequality, case: int | None) -> float:
    """Return the limit on the rest of the row in this case."""
    return inequality.limit if case is None else inequality.limit - inequality.terms.get(case, 0)


def choices(rows: Inequalities, draft: Draft) -> list[Choice]:
    model = rows.model
    in_rows = [0] * len(rows.lower)
    for j in model.entries.column.tolist():
        in_rows[j] += 1
    taken = draft.irreplaceable() | draft.objective.linear.keys()
    free = {
        j
        for j, inequalities in enumerate(rows.of)
        if rows.binary[j]
        and rows.lower[j] < rows.upper[j]
        and j not in taken
        and in_rows[j] == len({inequality.row for inequality in inequalities})
    }
    candidates = (_choice(rows, binaries, count) for binaries, count in _counted(rows, free))
    return [choice for choice in candidates if choice]


def _counted(rows: Inequalities, free: set[int]) -> Iterator[tuple[list[int], int | None]]:
    """Yield binaries with the row Σ z ≤ 1 or Σ z = 1 that ties them, and single ones with none."""
    tied = set[int]()
    for inequality in rows.all:
        terms = inequality.terms
        if len(terms) > 1 and free.issuperset(terms) and tied.isdisjoint(terms):  # noqa: SIM102
            if min(terms.values()) > 0 and rows.count_limit(inequality) == 1:
                tied.update(terms)
                yield sorted(terms), inequality.row
    yield from (([j], None) for j in sorted(free - tied))


def _choice(rows: Inequalities, binaries: list[int], count: int | None) -> Choice | None:
    theirs = dict.fromkeys(inequality for j in binaries for inequality in rows.of[j])
    switched = [inequality for inequality in theirs if inequality.row != count]
    binary_set = set(binaries)
    if not switched or any(inequality.terms.keys() <= binary_set for inequality in switched):
        return None
    optional = rows.fewest_ones(binaries) < 1
    return Choice(binaries, optional, switched, {inequality.row for inequality in theirs})
