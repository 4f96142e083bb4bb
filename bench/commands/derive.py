"""`derive`: apply a recipe to a Pyomo model."""

from typing import Any

from ..errors import FormbenchError
from ..model.io.from_pyomo import from_pyomo
from ..model.io.to_pyomo import to_pyomo
from ..reformulate import gdp
from ..reformulate.chains import applied, steps_of


def derive(model: Any, recipe: str) -> Any:
    """A new Pyomo model: a copy of `model`, changed by a recipe such as "glover+one-sided".

    The model's own components keep their names. Rows that a recipe replaces are deactivated, and
    variables that it makes unnecessary stay behind, in no row.
    """
    steps = steps_of(recipe)
    if not hasattr(model, "add_component") or not model.is_constructed():
        raise FormbenchError(f"derive takes a ConcreteModel, not {type(model).__name__}")
    block = model.clone()
    if steps[0] in gdp.WAYS:
        gdp.transform(block, steps.pop(0))
    if steps:
        parent = from_pyomo(block)
        to_pyomo(applied(parent, steps)[0], parent)
    return block
