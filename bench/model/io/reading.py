"""What all readers share: a draft that takes rows and constructs, and their common refusals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...errors import FormbenchError
from ...tolerances import SOLVER_INFINITY, ceil_whole, floor_whole
from ..constructs.construct import Construct, Relation, of_kind
from ..constructs.curve import Curve, Segment, Vertex
from ..constructs.extremum import Extremum
from ..constructs.indicator import Indicator
from ..constructs.logic import Logic
from ..constructs.ordered_set import OrderedSet
from ..constructs.semi_continuous import SemiContinuous
from ..draft import Column, Draft, Row, Terms
from ..names import group_of


def cannot_hold(subject: str, what: str) -> FormbenchError:
    return FormbenchError(f"{subject} is {what}, which formbench cannot hold")


def ambiguous(what: str, one: str, other: str, advice: str) -> FormbenchError:
    return FormbenchError(f"{what}. Some solvers {one}, and others {other}; {advice}")


def ranked_objectives() -> FormbenchError:
    return FormbenchError(
        "the model has several objectives that are ranked, and formbench takes one. Solve for the "
        "first alone, add a row that holds it at its optimum, and go on to the next"
    )


class Literal(NamedTuple):
    """The condition that a binary has a value."""

    binary: int
    value: int

    @property
    def negated(self) -> "Literal":
        return Literal(self.binary, 1 - self.value)

    @property
    def terms(self) -> Terms:
        """Return terms that are 1 if the literal holds, and otherwise 0."""
        return Terms({self.binary: 1.0}) if self.value else Terms({self.binary: -1.0}, constant=1)


class Reading:
    """A draft, with what has to be remembered until all of the model is read."""

    def __init__(self) -> None:
        self.draft = Draft()
        self.columns: dict[str, int] = {}
        self.lower_given: set[int] = set()
        self.upper_given: dict[int, int] = {}
        """It maps each column whose upper bound is given to the line that gives it."""
        self.semi_continuous: set[int] = set()
        """Their bounds are those of their values other than 0, until the end."""
        self._equivalences: list[tuple[str, Literal, Relation]] = []

    def column(self, name: str) -> int:
        if (j := self.columns.get(name)) is None:
            j = self.columns[name] = self.draft.add_column(
                Column(name, group_of(name), 0.0, math.inf)
            )
        return j

    def set_lower(self, j: int, value: float) -> None:
        column = self.draft.columns[j]
        if j in self.lower_given:
            _require_same(f"lower bounds for {column.name}", column.lower, value)
        column.lower = value
        self.lower_given.add(j)

    def set_upper(self, j: int, value: float, line: int) -> None:
        column = self.draft.columns[j]
        if j in self.upper_given:
            _require_same(f"upper bounds for {column.name}", column.upper, value)
        column.upper, self.upper_given[j] = value, line

    def make_binary(self, j: int) -> None:
        column = self.draft.columns[j]
        column.lower, column.upper = max(column.lower, 0), min(column.upper, 1)
        column.integer = True

    def add_helper(self, binary: bool = False) -> int:
        """Add a column that the modeller did not write."""
        lower, upper = (0.0, 1.0) if binary else (-math.inf, math.inf)
        name = f"helper#{len(self.draft.columns) + 1}"
        return self.draft.add_column(Column(name, "helper", lower, upper, binary))

    def column_for(self, terms: Terms) -> int:
        """Return a column that equals the terms, since a construct has plain columns."""
        if list(terms.linear.values()) == [1] and not terms.constant:
            return next(iter(terms.linear))
        helper = self.add_helper()
        self.draft.columns[helper].integer = self._is_whole(terms.linear) and not terms.constant % 1
        self.add_row("", 0, Terms({**terms.linear, helper: -1.0}, constant=terms.constant), 0)
        return helper

    def _is_whole(self, terms: Mapping[int, float]) -> bool:
        return all(self.draft.columns[j].integer and not a % 1 for j, a in terms.items())

    def add_row(self, name: str, lower: float, terms: Terms, upper: float) -> Row:
        """Add a row. A constant in the terms goes to the sides."""
        name = name or f"row#{len(self.draft.rows) + 1}"
        constant, terms.constant = terms.constant, 0.0
        row = Row(name, group_of(name), lower - constant, terms, upper - constant)
        self.draft.rows.append(row)
        return row

    # Constructs.

    def add(self, construct: Construct) -> None:
        name = f"{construct.kind.split()[0]}#{len(self.draft.constructs) + 1}"
        self.draft.constructs.append(construct if construct.name else construct.renamed(name))

    def add_set(self, name: str, level: int, members: Iterable[tuple[float, int]]) -> None:
        """Add an SOS1 or SOS2. The members are weights with columns."""
        columns = [j for _, j in sorted(members, key=lambda member: member[0])]
        if len(columns) > level:
            self.add(OrderedSet(name or f"sos#{len(self.draft.constructs) + 1}", level, columns))

    def add_indicator(
        self, name: str, when: Literal, lower: float, terms: Terms, upper: float
    ) -> None:
        if terms.products:
            raise cannot_hold(name or "a row", "an indicator constraint with a product")
        linear = dict(terms.linear)
        constant = terms.constant + linear.pop(when.binary, 0.0) * when.value
        lower = lower - constant if lower > -SOLVER_INFINITY else -math.inf
        upper = upper - constant if upper < SOLVER_INFINITY else math.inf
        if not linear:
            if not lower <= 0 <= upper:
                self.add_row(name, 0, when.terms, 0)
            return
        sides = [(lower, upper)] if lower == upper else [(lower, math.inf), (-math.inf, upper)]
        for least, most in sides:
            if (least, most) != (-math.inf, math.inf):
                self.add(Indicator(name, *when, Relation(least, linear, most)))

    def add_choice(
        self, name: str, when: Literal | None, terms: Terms, ranges: Sequence[tuple[float, float]]
    ) -> None:
        """Require the terms to lie in one of the ranges, always or if the literal holds."""
        if len(ranges) == 1 and when:
            self.add_indicator(name, when, ranges[0][0], terms, ranges[0][1])
            return
        if len(ranges) == 1:
            self.add_row(name, ranges[0][0], terms, ranges[0][1])
            return
        chosen = when.negated.terms if when else Terms()
        for lower, upper in ranges:
            binary = self.add_helper(binary=True)
            chosen.add(binary, 1.0)
            self.add_indicator(name, Literal(binary, 1), lower, terms, upper)
        self.add_row(name, 1, chosen, 1)

    def add_equivalence(
        self, name: str, when: Literal, lower: float, terms: Terms, upper: float
    ) -> None:
        """Require the row to hold if and only if the literal does."""
        self.add_indicator(name, when, lower, terms, upper)
        relation = Relation(lower - terms.constant, terms.linear, upper - terms.constant)
        self._equivalences.append((name, when, relation))

    def add_extremum(
        self,
        name: str,
        result: int,
        largest: bool,
        operands: Sequence[int],
        constants: Iterable[float] = (),
    ) -> None:
        finite = [constant for constant in constants if abs(constant) < SOLVER_INFINITY]
        if not (operands or finite):
            raise FormbenchError(f"{name or 'a minimum or maximum'} has nothing to choose from")
        constant = (max if largest else min)(finite, default=None)
        self.add(Extremum(name, result, largest, list(dict.fromkeys(operands)), constant))

    def add_curve(
        self,
        name: str,
        x: int,
        y: int,
        points: Iterable[tuple[float, float]],
        slopes: Sequence[float] = (),
    ) -> None:
        """Add a piecewise linear function.

        With no slopes for its rays, the outer pieces go on, as in Gurobi, unless they jump.
        """
        vertices = [Vertex(float(at), float(value)) for at, value in points]
        subject = name or f"the piecewise linear function of {self.draft.columns[x].name}"
        if len(vertices) < (1 if slopes else 2) or not all(map(math.isfinite, sum(vertices, ()))):
            raise FormbenchError(f"{subject} has too few points, or one that is not finite")
        if any(one.x > other.x for one, other in pairwise(vertices)):
            raise FormbenchError(f"the points of {subject} must go from left to right")
        before, after = slopes or (_slope(*vertices[:2]), _slope(*vertices[-2:]))
        self.add(Curve.through(name, x, y, vertices, before, after))

    def add_curve_to_objective(self, x: int, y: int, points: Iterable[tuple[float, float]]) -> None:
        """Add a piecewise linear cost. The new column y takes the place of x's own cost."""
        self.draft.columns[y].lower = -math.inf
        self.draft.objective.linear.pop(x, None)
        self.draft.objective.linear[y] = 1.0
        self.add_curve("", x, y, points)

    # What can be settled only at the end.

    def finished(self) -> Draft:
        self._refuse_lone_negative_upper_bounds()
        for j in sorted(self.semi_continuous):
            self._allow_zero(j)
        for name, when, relation in self._equivalences:
            self._add_negation(name, when.negated, relation)
        for curve in of_kind(Curve, self.draft.constructs):
            self._keep_to_domain(curve)
        self._require_binaries()
        return self.draft

    def _refuse_lone_negative_upper_bounds(self) -> None:
        for j, line in self.upper_given.items():
            if (column := self.draft.columns[j]).upper < 0 and j not in self.lower_given:
                raise ambiguous(
                    f"line {line}: {column.name} has the negative upper bound {column.upper:g} and "
                    "no lower bound",
                    "keep the lower bound 0, which is infeasible",
                    "remove it",
                    "give the lower bound too",
                )

    def _allow_zero(self, j: int) -> None:
        column = self.draft.columns[j]
        least, most = column.lower, column.upper
        if column.integer:
            least = least if math.isinf(least) else ceil_whole(least)
            most = most if math.isinf(most) else floor_whole(most)
        if least > most:
            least = most = 0.0
        column.lower, column.upper = min(least, 0.0), max(most, 0.0)
        if least > 0 or most < 0:
            self.add(SemiContinuous(column.name, j, float(least if least > 0 else most)))

    def _add_negation(self, name: str, when: Literal, relation: Relation) -> None:
        lower, terms, upper = relation
        if not self._is_whole(terms):
            what = "an equivalence for a row whose value need not be an integer"
            raise FormbenchError(
                f"{cannot_hold(name or 'a row', what)}; write two indicator constraints, and say "
                "in the second by how much the row has to fail"
            )
        below = [(-math.inf, ceil_whole(lower) - 1.0)] if lower > -math.inf else []
        above = [(floor_whole(upper) + 1.0, math.inf)] if upper < math.inf else []
        self.add_choice(name, when, Terms(dict(terms)), [*below, *above])

    def _keep_to_domain(self, curve: Curve) -> None:
        lines, column = list(curve.lines()), self.draft.columns[curve.x]
        column.lower = max(column.lower, lines[0].least)
        column.upper = min(column.upper, lines[-1].most)

    def _require_binaries(self) -> None:
        constructs, columns = self.draft.constructs, self.draft.columns
        needed = [(one, one.binary) for one in of_kind(Indicator, constructs)]
        needed_by_logic = [(one, j) for one in of_kind(Logic, constructs) for j in one.columns]
        for construct, j in (*needed, *needed_by_logic):
            if not columns[j].binary:
                raise FormbenchError(
                    f"{columns[j].name} has to be binary, for the {construct.kind} {construct.name}"
                )


def _require_same(what: str, first: float, second: float) -> None:
    ends = (min(max(value, -SOLVER_INFINITY), SOLVER_INFINITY) for value in (first, second))
    if len(set(ends)) > 1:
        found = f"there are two {what}, {first:g} and {second:g}"
        raise ambiguous(found, "use the first", "the last", "give one")


def _slope(one: Vertex, other: Vertex) -> float | None:
    return Segment(one, other).slope if one.x < other.x else None
