"""The rows of interchangeable copies.

    private: Σ w(i)·x(i, k) ≤ c·y(k)      linking: Σ over k of x(i, k) = 1

A role is a column of the first copy. It stands for its like in every copy.
"""

from dataclasses import dataclass
from functools import cached_property

from ..model.model import Ints
from .inequalities import Inequalities, Inequality


@dataclass(frozen=True, eq=False)
class Copies:
    table: Ints
    """A line of columns for every copy, in matching order."""
    private: list[Inequality]
    """The first copy's rows that have no column from outside it."""
    linking: list[Inequality]
    """Rows in which each role has the same coefficient in all copies."""
    mixed: list[Inequality]
    """The first copy's other rows."""
    rows_of_single_copies: set[int]
    """The private and the mixed rows of all copies."""

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def roles(self) -> dict[int, list[int]]:
        """Return each role with its column in every copy."""
        return {columns[0]: columns for columns in self.table.T.tolist()}

    def in_copy(self, copy: int, values: dict[int, float]) -> dict[int, float]:
        """Return values by role as values by column of one copy."""
        return {self.roles[role][copy]: value for role, value in values.items()}


def copies_of(rows: Inequalities, table: Ints) -> Copies:
    place = {j: (copy, k) for copy, line in enumerate(table.tolist()) for k, j in enumerate(line)}
    by_role = table.T.tolist()
    private, linking, mixed, of_single_copies = [], [], [], set()
    for inequality in dict.fromkeys(one for j in place for one in rows.folded_of[j]):
        places = [place[j] for j in inequality.terms if j in place]
        if all(_is_uniform(inequality, by_role[k]) for k in {k for _, k in places}):
            linking.append(inequality)
            continue
        of_single_copies.add(inequality.row)
        in_copies = {copy for copy, _ in places}
        if in_copies == {0} and len(places) == len(inequality.terms):
            private.append(inequality)
        elif 0 in in_copies:
            mixed.append(inequality)
    return Copies(table, private, linking, mixed, of_single_copies)


def _is_uniform(inequality: Inequality, columns: list[int]) -> bool:
    first = inequality.terms.get(columns[0])
    return all(inequality.terms.get(j) == first for j in columns)
