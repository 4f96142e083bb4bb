"""`derive`: apply a recipe to a Pyomo model."""

import warnings
from typing import Any

from ..errors import FormbenchError
from ..model.io.from_pyomo import from_pyomo
from ..model.io.to_pyomo import to_pyomo
from ..problem.libraries import library_of
from ..reformulate import gdp
from ..reformulate.chains import applied, guarantee_of, steps_of
from ..reformulate.recipe import NotApplicable
from ..solvers.highs import release_threads
from ..verify.check.spot_check import spot_check

_CHECK_S = 0.03


def derive(model: Any, recipe: str) -> Any:
    """A new Pyomo model: a copy of `model`, changed by a recipe such as "glover+one-sided".

    The model's own components keep their names. Rows that a recipe replaces are deactivated, and
    variables that it makes unnecessary stay behind, in no row; a warning names them.
    """
    steps = steps_of(recipe)
    if not hasattr(model, "add_component") or not model.is_constructed():
        advice = "; use formbench.solve(model, recipe=...)" * (
            library_of(model) not in (None, "pyomo")
        )
        raise FormbenchError(f"derive takes a ConcreteModel, not {type(model).__name__}{advice}")
    block = model.clone()
    try:
        if steps[0] in gdp.WAYS:
            gdp.transform(block, steps.pop(0))
        if steps:
            found = applied(parent := from_pyomo(block), steps)
            if found.skipped:
                raise NotApplicable(found.skipped[0])
            spot_check(parent, found.model, recipe, guarantee_of(steps), _CHECK_S)
            to_pyomo(found.model, parent)
            if lost := found.meaningless(parent):
                warnings.warn(f"after {recipe}, {lost} will have no true values", stacklevel=2)
    finally:
        release_threads()  # or the user's own HiGHS would be held to our one thread
    return block
