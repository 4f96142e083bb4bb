"""Give each job a latest time, and each big-M row the M that these windows call for.

Some optimum has every time at its least value (see `Earliest`), which the sum of all lags limits.
Propagation then narrows the windows, and `least_ms` shrinks the Ms.
"""

from ...model.draft import Draft
from ...model.model import Model
from ...model.names import named
from ...model.rounding import down, up
from ...structure.structure import Structure
from ...wording import count
from ..least_ms import LeastMs
from ..recipe import Change, Feature, Guarantee, NotApplicable, Recipe


def time_windows(draft: Draft, found: Structure) -> Change:
    if not found.earliest:
        raise NotApplicable("a job may gain from starting later, so no latest time can be proved")
    for j, latest in found.earliest.latest.items():
        draft.columns[j].upper = min(
            draft.columns[j].upper, up(latest + 1e-9 * abs(latest) * (not found.earliest.whole))
        )
    bounded = Structure(Model.of(draft))
    lower, upper = bounded.implied
    jobs = [job for machine in found.machines for job in machine.lengths]
    for column, j in ((draft.columns[j], j) for j in jobs):
        column.lower, column.upper = (
            max(column.lower, down(lower[j])),
            min(column.upper, up(upper[j])),
        )
    changed = list(LeastMs(bounded, lps=False))
    for each in changed:
        each.apply_to(draft)
    return Change(
        f"Limited each time {named(draft.columns, jobs)} to the window in which an optimal "
        "schedule with no "
        f"needless waiting has it, and shrank the big-M in {count(len(changed), 'row')} to fit."
    )


RECIPES = [
    Recipe(
        "time-windows",
        time_windows,
        Guarantee.SAME_OPTIMUM,
        "times",
        needs=Feature.MACHINES,
        produces={Feature.MACHINES},
    )
]
