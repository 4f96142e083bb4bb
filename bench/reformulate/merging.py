"""What the recipes that merge copies share: each role's columns give way to their total."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from ..model.draft import Terms
from ..structure.copies import Copies
from ..structure.structure import Structure
from .editor import Editor, NotApplicable, Summands
from .maps import JointFormula, zero

PlanT = TypeVar("PlanT")


def plans(structure: Structure, plan: Callable[[Structure, Copies], PlanT]) -> list[PlanT]:
    """Return a plan for each set of copies that can be merged.

    If none can, the first one's reason is raised.
    """
    declared, made, reasons = structure.draft.irreplaceable(), [], []
    for copies in structure.copies:
        try:
            if not declared.isdisjoint(copies.table.ravel().tolist()):
                raise NotApplicable("the copies are declared variables of the problem")
            made.append(plan(structure, copies))
        except NotApplicable as reason:
            reasons.append(reason)
    if not made:
        raise reasons[0]
    return made


def require_only_totals(structure: Structure, copies: Copies) -> None:
    for inequality in copies.mixed[:1]:
        name = structure.model.rows.names[inequality.row]
        raise NotApplicable(f"`{name}` ties a single copy to the rest of the model")


def add_total(editor: Editor, group: str, columns: list[int], integer: bool) -> int:
    """Add a column that is the sum of these."""
    bounds = [editor.draft.columns[j] for j in columns]
    lower, upper = math.fsum(b.lower for b in bounds), math.fsum(b.upper for b in bounds)
    return editor.add_column(group, lower, upper, Terms(dict.fromkeys(columns, 1.0)).at, integer)


def replace_copies(
    editor: Editor, copies: Copies, totals: Mapping[int, int], split: JointFormula
) -> None:
    """Replace the copies' variables by their totals.

    `totals` is by role. A role that has none must be in no row that stays, and have no cost.
    """
    editor.remove_rows(copies.rows_of_single_copies)
    columns = copies.table.ravel().tolist()
    in_their_place: dict[int, Summands] = dict.fromkeys(columns, ())
    editor.substitute(in_their_place | {role: [(total, 1.0)] for role, total in totals.items()})
    for column in columns:
        editor.remove_column(column, zero)
    editor.back_by(split)


def on_totals(terms: Mapping[int, float], totals: Mapping[int, int]) -> list[tuple[int, float]]:
    """Return the terms with each role replaced by its total. Other columns stay."""
    return [(totals.get(j, j), a) for j, a in terms.items()]


def names_of(editor: Editor, all_copies: Iterable[Copies]) -> str:
    return editor.column_names(j for copies in all_copies for j in copies.table.ravel().tolist())
