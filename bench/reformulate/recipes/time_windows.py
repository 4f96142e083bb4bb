"""Give each job a latest time, and each big-M row the M that these windows call for.

Some optimum has every time at its least value (see `Earliest`), which the sum of all lags limits.
Propagation then narrows the windows, and `least_ms` shrinks the Ms.
"""

from ...model.rounding import rounded_down, rounded_up
from ...structure.structure import Structure
from ...tolerances import (
    OWN_SOLVES,
)
from ...wording import count
from ..bounding.least_ms import LeastMs
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe
from ..scheduling.schedules import start_early


def time_windows(editor: Editor, structure: Structure) -> str:
    earliest = structure.earliest
    if not earliest:
        raise NotApplicable("a job may gain from starting later, so no latest time can be proved")
    start_early(editor, structure)
    for j, latest in earliest.latest.items():
        rounding_error = 0 if earliest.whole else OWN_SOLVES * abs(latest)
        editor.narrow(j, upper=rounded_up(latest + rounding_error))
    bounded = Structure(editor.model())
    lower, upper = bounded.implied
    jobs = [time for job in structure.jobs for time in job.times]
    for job in jobs:
        editor.narrow(job, rounded_down(lower[job]), rounded_up(upper[job]))
    for tightened in LeastMs(bounded, lps=False):
        editor.replace_row(tightened.row, tightened.terms, tightened.limit)
    return (
        f"Limited each time {editor.column_names(jobs)} to the window in which an optimal schedule "
        "with no needless waiting has it, and shrank the big-M in "
        f"{count(len(editor.edits.changed_rows), 'row')} to fit."
    )


RECIPES = [
    Recipe(
        "time-windows",
        time_windows,
        Guarantee.SAME_OPTIMUM,
        "times",
        needs=Feature.SEPARATIONS,
        produces={Feature.MACHINES},
    )
]
