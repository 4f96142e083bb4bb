"""What the readers of LP and MPS files share: columns by name, and their common refusals."""

import math

from ...errors import FormbenchError
from ..constructs.ordered_set import OrderedSet
from ..draft import Column, Draft, Row, Terms
from ..names import group_of


def cannot_hold(subject: str, what: str) -> FormbenchError:
    message = f"{subject} is {what}, which formbench cannot hold"
    if "semi" in what or "indicator" in what:
        message += "; write it with a binary variable and a bound"
    return FormbenchError(message)


def ambiguous(what: str, one: str, other: str, advice: str) -> FormbenchError:
    return FormbenchError(f"{what}. Some solvers {one}, and others {other}; {advice}")


class Reading:
    """A draft, with what has to be remembered until the end of the file."""

    def __init__(self) -> None:
        self.draft = Draft()
        self.columns: dict[str, int] = {}
        self.lower_given: set[int] = set()
        self.upper_given: dict[int, int] = {}
        """With the line."""

    def column(self, name: str) -> int:
        if (j := self.columns.get(name)) is None:
            j = self.columns[name] = self.draft.add_column(
                Column(name, group_of(name), 0.0, math.inf)
            )
        return j

    def add_row(self, name: str, lower: float, terms: Terms, upper: float) -> Row:
        name = name or f"row#{len(self.draft.rows) + 1}"
        row = Row(name, group_of(name), lower, terms, upper)
        self.draft.rows.append(row)
        return row

    def add_set(self, name: str, level: int, members: list[tuple[float, int]]) -> None:
        """The members are weights with columns."""
        columns = [j for _, j in sorted(members, key=lambda member: member[0])]
        if len(columns) > level:
            name = name or f"sos#{len(self.draft.constructs) + 1}"
            self.draft.constructs.append(OrderedSet(name, level, columns))

    def set_lower(self, j: int, value: float) -> None:
        self.draft.columns[j].lower = value
        self.lower_given.add(j)

    def set_upper(self, j: int, value: float, line: int) -> None:
        self.draft.columns[j].upper, self.upper_given[j] = value, line

    def finished(self) -> Draft:
        for j, line in self.upper_given.items():
            if (column := self.draft.columns[j]).upper < 0 and j not in self.lower_given:
                raise ambiguous(
                    f"line {line}: {column.name} has the negative upper bound {column.upper:g} and "
                    "no lower bound",
                    "keep the lower bound 0, which is infeasible",
                    "remove it",
                    "give the lower bound too",
                )
        return self.draft
