"""The normal form: a model without the harmless details that can hide a pattern from a recipe.

Each edit keeps the solutions of the remaining variables, and their objective values.

- A fixed variable becomes a constant.
- A row with one variable becomes a bound.
- A row goes if the bounds imply it, if it repeats another, or if it is one of a kind and the LP
  relaxation of the others implies it. Two opposite inequalities become an equation.
- A variable z with an equation z = c·x + d is replaced by c·x + d, if it only names that total: it
  is in no other row, or the definition implies its bounds. Bounds that are not implied stay, as a
  row on c·x. An integer z goes only if c·x + d is an integer in any case. If c or d may have been
  rounded, z must be in no other row, since that row would not inherit the equation's tolerance.
- A continuous z that is in one row, z ≥ c·x + d, and that is the objective to minimise, is treated
  alike if that row implies its lower bound.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ..model.draft import Row, Terms
from ..model.editing import without_rows
from ..model.rounding import maybe_rounded, without_noise
from ..structure.structure import Structure
from ..tolerances import FEASIBILITY, FLOAT_NOISE, ceil_whole, floor_whole
from ..wording import count
from .bounding.relaxation import LpBounds, affordable_lps
from .editor import Editor, NotApplicable, Step

_MOST_NONZEROS = 200_000
"""A larger model is only read as it is written, since its patterns would be looked for twice."""
_MOST_USES = 3
"""A total is written out in so many rows at most. A variable that only renames another, in any."""
_MOST_ODD_ROWS = 6
_MOST_ROOM = FEASIBILITY / 2
"""An implied row may be violated by this much at most, however large its big-M makes its side."""
_LEAST_LPS = 200
"""Rows are tested by an LP only if the model is small enough for so many."""


def normal_form(structure: Structure) -> Step | None:
    """Return the step to the normal form, or None if the model is in it or cannot be put in it."""
    model = structure.model
    if model.nonzeros > _MOST_NONZEROS or model.quadratic or model.constructs:
        return None
    editor = Editor(structure)
    try:
        _replace_fixed_variables(editor)
        _simplify_rows(editor)
        _replace_totals(editor)
        _simplify_rows(editor)
        _remove_odd_rows_that_the_lp_implies(editor, structure)
        rows, columns = len(editor.edits.removed_rows), len(editor.edits.removed_columns)
        if not (rows or columns):
            return None
        return editor.finish(
            f"Set aside {count(rows, 'row')} and {count(columns, 'variable')} that say nothing of "
            "their own."
        )
    except NotApplicable:
        return None


def _replace_fixed_variables(editor: Editor) -> None:
    draft, rows_of = editor.draft, _rows_by_column(editor)
    kept = draft.irreplaceable()
    for j, column in enumerate(draft.columns):
        if column.lower == column.upper and j not in kept and rows_of[j]:
            editor.define(j, Terms(constant=column.lower), rows_of[j])


def _rows_by_column(editor: Editor) -> dict[int, set[int]]:
    rows_of = defaultdict(set)
    for number, row in enumerate(editor.draft.rows):
        for j in row.terms.linear:
            rows_of[j].add(number)
    return rows_of


def _remaining_rows(editor: Editor) -> list[tuple[int, Row]]:
    removed = editor.edits.removed_rows
    return [(number, row) for number, row in enumerate(editor.draft.rows) if number not in removed]


def _simplify_rows(editor: Editor) -> None:
    for number, row in _remaining_rows(editor):
        if len(row.terms.linear) == 1:
            _turn_into_bounds(editor, number, row)
    for number, row in _remaining_rows(editor):
        least, most = _range_of(editor, row.terms)
        if row.lower <= least and most <= row.upper:
            editor.remove_rows([number])
    _merge_parallel_rows(editor)


def _turn_into_bounds(editor: Editor, number: int, row: Row) -> None:
    ((j, a),) = row.terms.linear.items()
    column, (lower, upper) = editor.draft.columns[j], _sides_over(row, a)
    is_exact = all(math.isinf(side) or side % 1 == 0 for side in (lower, upper))
    if not (is_exact or abs(a) == 1):  # the tolerance of the row would not be that of the bound
        return
    if column.integer:
        lower = ceil_whole(lower) if math.isfinite(lower) else lower
        upper = floor_whole(upper) if math.isfinite(upper) else upper
    if max(lower, column.lower) <= min(upper, column.upper):
        editor.narrow(j, lower, upper)
        editor.remove_rows([number])


def _sides_over(row: Row, unit: float) -> tuple[float, float]:
    """Return the sides of the row divided by a number, the lower one first."""
    lower, upper = (without_noise(s / unit) for s in (row.lower, row.upper))
    return (lower, upper) if unit > 0 else (upper, lower)


def _range_of(editor: Editor, terms: Terms) -> tuple[float, float]:
    """Return the least and the most that the terms can be within the bounds."""
    columns = editor.draft.columns
    ends = [sorted((a * columns[j].lower, a * columns[j].upper)) for j, a in terms.linear.items()]
    least, most = (math.fsum([terms.constant, *(end[side] for end in ends)]) for side in (0, 1))
    return least, most


def _merge_parallel_rows(editor: Editor) -> None:
    """Keep one of each set of rows that are multiples of each other, with the tightest sides."""
    alike: dict[tuple[tuple[int, float], ...], list[int]] = defaultdict(list)
    for number, row in _remaining_rows(editor):
        if terms := sorted(row.terms.linear.items()):
            alike[tuple((j, a / terms[0][1]) for j, a in terms)].append(number)
    for terms_of_all, numbers in alike.items():
        if len(numbers) > 1:
            _merge(editor, numbers, terms_of_all[0][0])


def _merge(editor: Editor, numbers: list[int], column: int) -> None:
    first, *_ = rows = [editor.draft.rows[number] for number in numbers]
    unit = first.terms.linear[column]
    sides = [_sides_over(row, row.terms.linear[column] / unit) for row in rows]
    lower, upper = max(low for low, _ in sides), min(high for _, high in sides)
    if lower <= upper:
        editor.set_sides(numbers[0], lower, upper)
        editor.remove_rows(numbers[1:])


def _replace_totals(editor: Editor) -> None:
    rows_of, kept = _rows_by_column(editor), editor.draft.irreplaceable()
    for number, row in _remaining_rows(editor):
        candidates = _possible_totals(editor, row, rows_of)
        for j in (j for j in candidates if j not in kept):
            if (definition := _definition(editor, row, j, len(rows_of[j]) - 1)) is not None:
                _replace_total(editor, number, j, definition, rows_of)
                break


def _possible_totals(editor: Editor, row: Row, rows_of: dict[int, set[int]]) -> Iterator[int]:
    """Return the variables that stand alone on one side of a row, those with fewest rows first."""
    linear = row.terms.linear
    signs = Counter(a > 0 for a in linear.values())
    for j in sorted(linear, key=lambda j: len(rows_of[j])):
        uses, is_binary = len(rows_of[j]) - 1, editor.draft.columns[j].kind == "B"
        stands_alone = signs[linear[j] > 0] == 1
        if len(linear) > 1 and (not uses or (stands_alone and not is_binary)):
            yield j


def _definition_of_the_objective(
    editor: Editor, j: int, others: dict[int, float], lower: float, upper: float
) -> Terms | None:
    """Return c·x + d, if the variable is the objective and only z ≥ c·x + d stops it.

    For a maximisation, the row is z ≤ c·x + d.
    """
    column, costs = editor.draft.columns[j], editor.draft.objective.linear
    if costs.keys() != {j} or column.integer:
        return None
    is_pushed_down = costs[j] * (-1 if editor.draft.maximize else 1) > 0
    side, other_side = (lower, upper) if is_pushed_down else (upper, lower)
    if math.isinf(side) or math.isfinite(other_side):
        return None
    definition = Terms(others, constant=side)
    least, most = _range_of(editor, definition)
    implies_bound = column.lower <= least if is_pushed_down else most <= column.upper
    return definition if implies_bound else None


def _definition(editor: Editor, row: Row, j: int, uses: int) -> Terms | None:
    """Return what the row makes of the variable, if it may be replaced by that."""
    column, unit = editor.draft.columns[j], row.terms.linear[j]
    lower, upper = _sides_over(row, unit)
    others = {k: without_noise(-a / unit) for k, a in row.terms.linear.items() if k != j}
    if lower != upper:
        return None if uses else _definition_of_the_objective(editor, j, others, lower, upper)
    definition = Terms(others, constant=upper)
    if math.isinf(upper) or (column.integer and not _is_integral(editor, definition)):
        return None
    return definition if not uses or _fits_other_rows(editor, j, definition, uses) else None


def _fits_other_rows(editor: Editor, j: int, definition: Terms, uses: int) -> bool:
    """Say whether the definition may take the variable's place in so many other rows."""
    column = editor.draft.columns[j]
    least, most = _range_of(editor, definition)
    implies_bounds = column.lower <= least and most <= column.upper
    is_cheap = uses <= _MOST_USES or len(definition.linear) == 1
    numbers = np.array([definition.constant, *definition.linear.values()])
    return implies_bounds and is_cheap and not maybe_rounded(numbers).any()


def _is_integral(editor: Editor, terms: Terms) -> bool:
    columns = editor.draft.columns
    return terms.constant % 1 == 0 and all(
        columns[j].integer and a % 1 == 0 for j, a in terms.linear.items()
    )


def _replace_total(
    editor: Editor, number: int, j: int, definition: Terms, rows_of: dict[int, set[int]]
) -> None:
    """Write the definition in the variable's place. Its row then holds the variable's bounds."""
    column, uses = editor.draft.columns[j], rows_of.pop(j) - {number}
    editor.replace_terms(number, definition.linear)
    editor.set_sides(number, column.lower - definition.constant, column.upper - definition.constant)
    editor.define(j, definition, uses)
    for k in definition.linear:
        rows_of[k] |= uses


def _remove_odd_rows_that_the_lp_implies(editor: Editor, structure: Structure) -> None:
    """Test the inequalities that are the only ones of their shape, as a redundant row often is."""
    groups = structure.row_groups
    sizes = Counter(groups)
    odd = [
        (number, row)
        for number, row in _remaining_rows(editor)
        if sizes[groups[number]] == 1 and math.isinf(row.upper - row.lower)
    ]
    if len(odd) > _MOST_ODD_ROWS or affordable_lps(structure.model) < _LEAST_LPS:
        return
    for number, row in odd:
        model = editor.model()
        others = without_rows(model, np.arange(len(model.row_lower)) == number)
        sign, limit = (1, row.upper) if math.isfinite(row.upper) else (-1, -row.lower)
        terms = {j: sign * a for j, a in row.terms.linear.items()}
        room = min(FLOAT_NOISE * max(1, abs(limit)), _MOST_ROOM)
        if terms and LpBounds(others).most(terms) <= limit + room:
            editor.remove_rows([number])
