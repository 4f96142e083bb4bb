"""The one way in which a recipe changes a model. It records each edit, and makes the maps.

Columns and rows keep their numbers while a recipe runs. What it removes goes when it has finished.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import FormbenchError
from ..model.constructs.construct import Construct, Relation
from ..model.draft import Column, Row, Terms
from ..model.model import MAX_MODEL_SIZE, OBJECTIVE, Floats, Model
from ..model.names import named
from ..structure.helpers import Helper
from ..structure.structure import Structure
from ..tolerances import EXACT_SUM
from .maps import Formula, JointFormula, Map

Summands = Iterable[tuple[int, float]]
"""Columns with their coefficients. A column may come up twice."""
Rearrangement = Callable[[Floats], Floats]


class NotApplicable(FormbenchError):
    """The message says why a recipe leaves this model alone."""


@dataclass
class Edits:
    """The edits name columns and rows by the numbers that they have in the recipe."""

    added_columns: list[int] = field(default_factory=list)
    changed_columns: set[int] = field(default_factory=set)
    removed_columns: set[int] = field(default_factory=set)
    added_rows: list[int] = field(default_factory=list)
    changed_rows: set[int] = field(default_factory=set)
    removed_rows: set[int] = field(default_factory=set)
    added_constructs: list[Construct] = field(default_factory=list)
    removed_constructs: list[Construct] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Step:
    """What one recipe has made of a model."""

    model: Model
    helpers: list[Helper]
    sentence: str
    loosened: set[str]
    """Columns that stay, but whose values are true only after `back`."""
    rearrange: Rearrangement
    forward: Map
    back: Map


class Editor:
    def __init__(self, structure: Structure) -> None:
        self._original, self._earlier_helpers = structure.model, structure.made_helpers
        self.draft = structure.model.draft()
        """The model as it is now, to read. A removed row is there, and limits nothing."""
        self.edits = Edits()
        self._helpers: dict[int, Helper] = {}
        self._forward: dict[int, Formula] = {}
        self._back: dict[int, Formula] = {}
        self._joint_forward: list[JointFormula] = []
        self._joint_back: list[JointFormula] = []
        self._solved_for: set[int] = set()
        self._retyped: set[int] = set()
        self._rearrange: Rearrangement = np.copy

    def model(self) -> Model:
        """Return the model as it is now, with the recipe's numbering."""
        return Model.of(self.draft)

    def column_names(self, columns: Iterable[int]) -> str:
        return named(self.draft.columns, columns)

    def row_names(self, rows: Iterable[int]) -> str:
        return named(self.draft.rows[: len(self._original.row_lower)], rows)

    def require_room(self, more: int, limit: int | None = None) -> None:
        """Refuse the recipe if so many more variables and rows would be over the limit."""
        limit = min(limit or MAX_MODEL_SIZE, MAX_MODEL_SIZE)
        removed = len(self.edits.removed_columns) + len(self.edits.removed_rows)
        size = len(self.draft.columns) + len(self.draft.rows) - removed + more
        if size > limit:
            raise NotApplicable(
                f"it would make {size:,} variables and rows, which is over the limit of {limit:,}"
            )

    def new_group(self, wanted: str) -> str:
        """Return a name for new columns, and the start of those of new rows, that is not in use."""
        draft = self.draft
        names = [*draft.dropped, *(c.name for c in draft.columns), *(r.name for r in draft.rows)]
        while any(name.startswith(wanted) for name in names):
            wanted += "_new"
        return wanted

    # Columns.

    def add_column(
        self, group: str, lower: float, upper: float, value: Formula | None, integer: bool = False
    ) -> int:
        """Add a variable.

        `value` is what it has in a solution of the original. With None, an LP finds that.
        """
        name = f"{group}[{len(self.draft.columns)}]"
        column = self.draft.add_column(Column(name, group, lower, upper, integer))
        self.edits.added_columns.append(column)
        if value is None:
            self._solved_for.add(column)
        else:
            self._forward[column] = value
        return column

    def column_for(self, group: str, terms: Terms) -> int:
        """Return a column that equals the linear terms, since a construct has plain columns."""
        if list(terms.linear.values()) == [1] and not terms.constant:
            return next(iter(terms.linear))
        column = self.add_column(group, -math.inf, math.inf, terms.at)
        self.add_equation(f"{group}_is", [*terms.linear.items(), (column, -1)], -terms.constant)
        return column

    def remove_column(self, column: int, value: Formula) -> None:
        """Remove a variable, which must end up in no row.

        `value` is what it has in a solution of the variant.
        """
        self.edits.removed_columns.add(column)
        self._back[column] = value

    def narrow(self, column: int, lower: float = -math.inf, upper: float = math.inf) -> None:
        """Tighten a variable's bounds. Its own bounds stay where they are tighter."""
        bounds = self.draft.columns[column]
        if lower > bounds.lower or upper < bounds.upper:
            bounds.lower, bounds.upper = max(bounds.lower, lower), min(bounds.upper, upper)
            self.edits.changed_columns.add(column)

    def set_integer(self, column: int, integer: bool) -> None:
        self.draft.columns[column].integer = integer
        self._retyped.add(column)

    def declare(self, helper: Helper) -> None:
        """Declare an auxiliary variable for the recipes that follow."""
        self._helpers[helper.column] = helper

    # Rows.

    def add_row(self, group: str, lower: float, terms: Summands, upper: float) -> int:
        number = len(self.draft.rows)
        self.draft.rows.append(Row(f"{group}[{number}]", group, lower, _summed(terms), upper))
        self.edits.added_rows.append(number)
        return number

    def add_at_most(self, group: str, terms: Summands, limit: float) -> int:
        return self.add_row(group, -math.inf, terms, limit)

    def add_at_least(self, group: str, terms: Summands, limit: float) -> int:
        return self.add_row(group, limit, terms, math.inf)

    def add_equation(self, group: str, terms: Summands, side: float) -> int:
        return self.add_row(group, side, terms, side)

    def add_relation(self, group: str, relation: Relation) -> int:
        return self.add_row(group, relation.lower, relation.terms.items(), relation.upper)

    def replace_row(self, number: int, terms: Mapping[int, float], limit: float) -> None:
        """Replace a one-sided row by Σ a·x ≤ limit, written in the direction that it had."""
        row = self.draft.rows[number]
        if row.upper < math.inf:
            row.terms, row.upper = Terms(dict(terms)), limit
        else:
            row.terms, row.lower = Terms({j: -a for j, a in terms.items()}), -limit
        self.edits.changed_rows.add(number)

    def replace_terms(self, number: int, terms: Mapping[int, float]) -> None:
        self._terms_to_change(number).linear = dict(terms)

    def set_sides(self, number: int, lower: float, upper: float) -> None:
        self.draft.rows[number].lower, self.draft.rows[number].upper = lower, upper
        self.edits.changed_rows.add(number)

    def define(self, column: int, value: Terms, rows: Iterable[int]) -> None:
        """Remove a column, and write its value in its place in these rows and in the objective."""
        for number in (OBJECTIVE, *rows):
            terms = self._terms_to_change(number)
            if not (factor := terms.linear.pop(column, 0.0)):
                continue
            _add_exactly(terms, [(j, factor * a) for j, a in value.linear.items()])
            if number == OBJECTIVE:
                terms.constant += factor * value.constant
            else:
                row, shift = self.draft.rows[number], factor * value.constant
                self.set_sides(number, row.lower - shift, row.upper - shift)
        self.edits.removed_columns.add(column)
        self._back = {column: value.at} | self._back  # an earlier definition may mention it

    def remove_rows(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            row = self.draft.rows[number]
            row.lower, row.terms, row.upper = -math.inf, Terms(), math.inf
            self.edits.removed_rows.add(number)

    def terms_by_row(self) -> Iterable[tuple[int, Terms]]:
        """Return each row's terms. The objective's come first, as the row OBJECTIVE."""
        return list(enumerate(self.draft.all_terms(), OBJECTIVE))

    def replace_products(self, row: int, products: Iterable[tuple[int, int]], by: Summands) -> None:
        terms = self._terms_to_change(row)
        for both in products:
            del terms.products[both]
        _add_exactly(terms, by)

    def replace_by_products(self, row: int, column: int, value: Terms) -> None:
        terms = self._terms_to_change(row)
        coefficient = terms.linear.pop(column)
        for both, factor in value.products.items():
            terms.add_product(*both, coefficient * factor)

    def substitute(self, values: Mapping[int, Summands]) -> None:
        """Wherever these columns have a linear term, put other columns in their place, or none."""
        for row, terms in self.terms_by_row():
            for column in [j for j in terms.linear if j in values]:
                coefficient = self._terms_to_change(row).linear.pop(column)
                _add_exactly(terms, [(j, coefficient * a) for j, a in values[column]])

    def _terms_to_change(self, row: int) -> Terms:
        if row == OBJECTIVE:
            return self.draft.objective
        self.edits.changed_rows.add(row)
        return self.draft.rows[row].terms

    # Constructs.

    def add_construct(self, construct: Construct) -> None:
        """Add a construct. Its name is that of its group, and gets a number."""
        named_one = construct.renamed(f"{construct.name}[{len(self.edits.added_constructs)}]")
        self.draft.constructs.append(named_one)
        self.edits.added_constructs.append(named_one)

    def remove_constructs(self, constructs: Iterable[Construct]) -> None:
        self.edits.removed_constructs += constructs
        gone = set(map(id, self.edits.removed_constructs))
        self.draft.constructs = [one for one in self.draft.constructs if id(one) not in gone]

    # What the maps need beyond the values of added and removed columns.

    def rearrange_first(self, rearrange: Rearrangement) -> None:
        """Set the map from any solution of the original to one that the variant keeps, and that is
        no worse.
        """
        self._rearrange = rearrange

    def forward_by(self, formula: JointFormula) -> None:
        self._joint_forward.append(formula)

    def back_by(self, formula: JointFormula) -> None:
        self._joint_back.append(formula)

    def solve_again_for(self, columns: Iterable[int]) -> None:
        """Let an LP move these columns of the original on the way to the variant."""
        self._solved_for.update(columns)

    def restore_as(self, column: int, value: Formula) -> None:
        """Give the true value of a column that stays, but is no longer held to that value."""
        self._back[column] = value

    def _moves_columns(self) -> bool:
        """Return whether a column of the original is removed, or is solved for by the map."""
        original_columns = len(self._original.lower)
        is_solved_for = any(j < original_columns for j in self._solved_for)
        return is_solved_for or bool(self.edits.removed_columns)

    def finish(self, sentence: str) -> Step:
        draft, edits, original = self.draft, self.edits, self._original
        helpers = [*self._untouched_helpers(), *self._helpers.values()]
        loosened = {j for j in self._retyped if original.integer[j]} | self._back.keys()
        tied = {helper.column for helper in helpers if helper.exact}
        loosened_names = {draft.columns[j].name for j in loosened - tied}
        if original.separators and (loosened or self._moves_columns()):
            raise NotApplicable("it changes variables that the separation function may need")
        draft.added |= {draft.columns[j].name for j in edits.added_columns}
        kept_rows = [r for r in range(len(draft.rows)) if r not in edits.removed_rows]
        draft.rows = [draft.rows[r] for r in kept_rows]
        place = draft.drop_columns(edits.removed_columns)
        row_place = {old: new for new, old in enumerate(kept_rows)}
        model = Model.of(draft).separated_like(original)
        before, after = np.arange(len(original.lower)), np.fromiter(place, np.intp)
        return Step(
            model,
            [_renumbered(helper, place, row_place) for helper in helpers],
            sentence,
            loosened_names,
            self._rearrange,
            Map(
                model,
                before,
                after,
                self._forward,
                self._joint_forward,
                self._solved_for,
                self._retyped,
            ),
            Map(original, after, before, self._back, self._joint_back, (), self._retyped),
        )

    def _untouched_helpers(self) -> list[Helper]:
        """Return the auxiliary variables of earlier recipes on which no edit has a bearing."""
        edits, rows = self.edits, self.draft.rows
        edited_rows = edits.changed_rows.union(edits.added_rows)
        touched = {j for r in edited_rows for j in rows[r].terms.columns()}
        touched |= {j for construct in edits.added_constructs for j in construct.columns}
        touched |= edits.changed_columns | edits.removed_columns | self._helpers.keys()
        lost_rows = edits.removed_rows | edits.changed_rows
        return [
            helper
            for helper in self._earlier_helpers
            if helper.column not in touched
            and lost_rows.isdisjoint(helper.rows)
            and edits.removed_columns.isdisjoint(helper.value.columns())
        ]


def _renumbered(helper: Helper, place: Mapping[int, int], row_place: Mapping[int, int]) -> Helper:
    rows = tuple(row_place[r] for r in helper.rows)
    return replace(
        helper, column=place[helper.column], value=helper.value.renumbered(place), rows=rows
    )


def _summed(linear: Summands) -> Terms:
    terms = Terms()
    _add_exactly(terms, linear)
    return terms


def _add_exactly(terms: Terms, linear: Summands) -> None:
    """Add to coefficients, unless rounding would lose part of the smaller of two numbers."""
    for column, factor in linear:
        total = float(factor)
        if column in terms.linear:
            small, large = sorted((terms.linear.pop(column), factor), key=abs)
            total = large + small
            if abs(total - large - small) > EXACT_SUM * min(1, abs(small)):
                raise NotApplicable(
                    f"the coefficients {large:g} and {small:g} cannot be added exactly"
                )
        if total:
            terms.linear[column] = total
