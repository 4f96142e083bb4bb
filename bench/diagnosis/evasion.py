"""If no pattern explains a wide LP gap: the rows that the LP satisfies only by fractions."""

from collections import Counter

import numpy as np

from ..judge.judging import excess
from .examination import Account, Examination, Findings

_WIDE_GAP = 0.5


def evaded_rows(seen: Examination) -> Findings:
    """Name the kind of row that rounding the LP's integer variables breaks most often."""
    model, x = seen.structure.model, seen.lp.x
    if x is None or seen.gap is None or seen.gap < _WIDE_GAP:
        return
    rounded = np.where(model.integer, x.round(), x)
    broken = np.flatnonzero(excess(model, rounded)).tolist()
    if not broken:
        return
    groups = seen.structure.row_groups
    ((commonest, _),) = Counter(groups[row] for row in broken).most_common(1)
    rows = [row for row in broken if groups[row] == commonest]
    columns = model.entries.column[np.isin(model.entries.row, rows)]
    fractional = seen.fractional(columns[model.integer[columns]].tolist())
    account = Account(
        f"The LP relaxation satisfies {seen.rows(rows)} only with fractional values, as in "
        f"{seen.example(rows[0])}.",
        f"Rounding its solution breaks these rows, and its bound is {seen.gap:.0%} from the best "
        "answer.",
        "No recipe applies. Look for valid inequalities on these variables that cut off this "
        "fractional solution, or for a formulation of these rows with a tighter LP relaxation.",
    )
    yield seen.finding("weak-relaxation", 0, rows, fractional, account)
