"""Set a modeller's own symmetry-breaking rows aside, so that a recipe can see the copies.

Conditions: without the rows, the copies are interchangeable. Each row compares the same key in two
copies, and no copies are compared in a circle. `structure/copy_orders.py` checks all three.

Sorting the copies of any solution by that key then satisfies the rows and keeps the objective. So
all other variables keep their solutions, and the way back sorts the copies.
"""

from collections.abc import Sequence
from functools import partial
from operator import itemgetter

import numpy as np

from ..structure.copy_orders import CopyOrder
from ..structure.structure import Structure
from ..wording import count
from .editor import Editor, Step


def without_ordering_rows(structure: Structure) -> Step | None:
    """Return the step that sets the rows aside, or None if the model has none that may go."""
    columns = [j for order in structure.copy_orders for j in order.table.ravel().tolist()]
    if not columns or not structure.draft.irreplaceable().isdisjoint(columns):
        return None
    editor = Editor(structure)
    rows = [one.row for order in structure.copy_orders for one in order.rows]
    names = editor.row_names(rows)
    editor.remove_rows(rows)
    for column in columns:
        editor.restore_as(column, itemgetter(column))
    for order in structure.copy_orders:
        editor.back_by(partial(_sorted_copies, order))
    return editor.finish(f"Set aside {count(len(rows), 'symmetry-breaking row')} ({names}).")


def _sorted_copies(order: CopyOrder, x: Sequence[float]) -> dict[int, float]:
    values = np.asarray(x)[order.table]
    keys = values[:, list(order.key)] @ list(order.key.values())
    columns, in_order = order.table[order.rising], values[np.argsort(keys, kind="stable")]
    return dict(zip(columns.ravel().tolist(), in_order.ravel().tolist(), strict=True))
