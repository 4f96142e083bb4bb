"""Find a solution quickly, and keep only the values that a solution at least as good can have.

The solution is found anew whenever the recipe is applied, and is judged like any answer. An optimum
is no worse than it, so it keeps every bound that follows from the rows and "the objective is no
worse than this one's". Only bounds change. On the way to the variant, a worse solution gives way
to the quick one.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...judge.judging import objective_value_at, violation
from ...model.editing import fixed
from ...model.model import Floats, Model
from ...model.rounding import rounded_down, rounded_up, safe_bound
from ...structure.structure import Structure
from ...wording import count
from ..bounding.propagation import bounds_within
from ..bounding.relaxation import affordable_lps, bounds_by_reduced_costs
from ..editor import Editor, NotApplicable
from ..heuristics.diving import dive, diving_lp
from ..heuristics.list_scheduling import list_schedule
from ..heuristics.serial_scheduling import serial_schedule
from ..recipe import Feature, Guarantee, Recipe

_LEAST_FIXED = 0.3
"""The recipe must fix this share of the integers. A solver soon fixes a smaller share by itself."""
_LEAST_LPS = 20
"""If fewer are affordable, the first LP alone takes long."""
_SHOWN_DIGITS = 7


def quick_bound(editor: Editor, structure: Structure) -> str:
    model = _linear(structure)
    binaries = serial_schedule(structure) if structure.start_times else list_schedule(structure)
    solution = _completed(model, binaries) if binaries else None
    if solution is None:
        raise NotApplicable("a greedy schedule does not meet all rows")
    lower, upper = bounds_within(structure, _most_cost(model, solution))
    if (lower <= structure.implied[0]).all() and (upper >= structure.implied[1]).all():
        raise NotApplicable("the objective of a greedy schedule narrows no bound")
    orders = [j for separation in structure.separations for j in separation.binaries]
    lower[orders], upper[orders] = model.lower[orders], model.upper[orders]  # for the next recipe
    return _keep_within(editor, model, solution, (lower, upper), "A greedy schedule")


def reduced_costs(editor: Editor, structure: Structure) -> str:
    model = _linear(structure)
    if affordable_lps(model) < _LEAST_LPS:
        raise NotApplicable("the model is too large for the LPs that it takes")
    lp = diving_lp(model)
    root = lp.solve()
    if (solution := dive(model, lp)) is None:
        raise NotApplicable("rounding the LP relaxation finds no solution")
    most_cost = _most_cost(model, solution)
    lower, upper = bounds_within(structure, most_cost)
    bounded = replace(model, lower=lower, upper=upper)
    lower, upper = bounds_by_reduced_costs(bounded, root.duals, most_cost)
    was_free = model.integer & np.less(*structure.implied)
    if (lower == upper)[was_free].sum() <= _LEAST_FIXED * was_free.sum():
        raise NotApplicable("a solution from rounding the LP relaxation lets few integers be fixed")
    return _keep_within(editor, model, solution, (lower, upper), "Rounding the LP relaxation")


def _linear(structure: Structure) -> Model:
    model = structure.model
    if model.quadratic or model.constructs or not model.has_objective:
        raise NotApplicable("it needs a linear objective and linear rows")
    return model


def _completed(model: Model, binaries: dict[int, float]) -> Floats | None:
    columns, values = np.fromiter(binaries, np.intp), np.fromiter(binaries.values(), float)
    solution = dive(fixed(model, columns, values))
    return None if solution is None or violation(model, solution) else solution


def _most_cost(model: Model, solution: Floats) -> float:
    """Return the solution's cost as one to minimise, without the constant and with its slack."""
    objective = objective_value_at(replace(model, offset=0.0), solution)
    return model.sign * float(objective.value) + objective.slack


def _keep_within(
    editor: Editor, model: Model, solution: Floats, bounds: tuple[Floats, Floats], heuristic: str
) -> str:
    lower, upper = np.minimum(bounds[0], solution), np.maximum(bounds[1], solution)
    lower = np.where(model.integer, lower, model.lower)  # a fraction would hide integer times
    for j in np.flatnonzero((lower > model.lower) | (upper < model.upper)).tolist():
        editor.narrow(j, rounded_down(lower[j]), rounded_up(upper[j]))
    editor.rearrange_first(partial(_no_worse_than, model, solution))
    objective = safe_bound(model.objective_at(solution), not model.maximize, _SHOWN_DIGITS)
    changed = sorted(editor.edits.changed_columns)
    settled = [j for j in changed if lower[j] == upper[j]]
    return (
        f"{heuristic} gives the objective {objective}. Narrowed the bounds of "
        f"{count(len(changed), 'variable')} ({editor.column_names(changed)}) to what a solution "
        f"at least as good allows, which fixes {len(settled):,} of them."
    )


def _no_worse_than(model: Model, solution: Floats, x: Floats) -> Floats:
    return (
        x if model.sign * (model.objective_at(x) - model.objective_at(solution)) <= 0 else solution
    )


RECIPES = [
    Recipe(
        "quick-bound",
        quick_bound,
        Guarantee.SAME_OPTIMUM,
        "horizon",
        needs=Feature.SCHEDULES,
        produces={Feature.SEPARATIONS, Feature.MACHINES, Feature.ASSIGNMENTS},
    ),
    Recipe(
        "reduced-costs", reduced_costs, Guarantee.SAME_OPTIMUM, "fixing", needs=Feature.ASSIGNMENTS
    ),
]
