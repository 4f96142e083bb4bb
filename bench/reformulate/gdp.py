"""Disjunctive models, by Pyomo's own transformations. These work on the Pyomo model itself."""

from typing import Any

import pyomo.environ as pyo

from ..model.io.from_pyomo import kinds_in
from .recipe import Change, NotApplicable

WAYS = {
    "bigm": "big-M rows, with each M from the bounds",
    "hull": "the hull formulation, with a copy of each variable in each term",
    "mbigm": "multiple big-Ms, each from a solve",
}


def is_disjunctive(block: Any) -> bool:
    return hasattr(block, "collect_ctypes") and bool({"Disjunct", "Disjunction"} & kinds_in(block))


def transform(block: Any, way: str) -> Change:
    """In place."""
    if not is_disjunctive(block):
        raise NotApplicable("the model has no disjunction")
    options = {}
    if way == "mbigm":
        options["solver"] = pyo.SolverFactory("highs")
        options["solver"].options["threads"] = 1
    groups = ", ".join(part.name for part in block.component_objects(_disjunction(), active=True))
    try:
        if "LogicalConstraint" in kinds_in(block):
            pyo.TransformationFactory("core.logical_to_linear").apply_to(block)
        pyo.TransformationFactory(f"gdp.{way}").apply_to(block, **options)
    except Exception as error:  # such as a variable with no bounds
        raise NotApplicable(" ".join(str(error).split())) from None
    return Change(f"The disjunctions {groups} are written as {WAYS[way]}.")


def _disjunction() -> Any:
    from pyomo.gdp import Disjunction

    return Disjunction
