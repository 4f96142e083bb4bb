"""Disjunctive models, by Pyomo's own transformations. These work on the Pyomo model itself."""

from typing import Any

import pyomo.environ as pyo

from ..model.io.from_pyomo import kinds_in
from .editor import NotApplicable
from .recipe import Feature

WAYS = {
    "bigm": "big-M rows, with each M from the bounds",
    "hull": "the hull formulation, with a copy of each variable in each term",
    "mbigm": "multiple big-Ms, each from a solve",
}
PRODUCES = {Feature.BIG_MS, Feature.MACHINES}


def is_disjunctive(block: Any) -> bool:
    return hasattr(block, "collect_ctypes") and bool({"Disjunct", "Disjunction"} & kinds_in(block))


def transform(block: Any, way: str) -> str:
    """Transform the disjunctions in place, and return a sentence on what was done."""
    if not is_disjunctive(block):
        raise NotApplicable("the model has no disjunction")
    options: dict[str, Any] = {}
    if way == "mbigm":
        from ..solvers.highs import release_threads

        release_threads()
        options["solver"] = pyo.SolverFactory("highs")
        options["solver"].options.update({"threads": 1, "mip_rel_gap": 0})
        # Pyomo's short cut for a row with one variable overlooks the sign of its coefficient.
        options["reduce_bound_constraints"] = False
    groups = ", ".join(part.name for part in block.component_objects(_disjunction(), active=True))
    try:
        if "LogicalConstraint" in kinds_in(block):
            pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(block)
        pyo.TransformationFactory(f"gdp.{way}").apply_to(block, **options)
    except Exception as error:  # such as a variable with no bounds
        raise NotApplicable(" ".join(str(error).split())) from None
    return f"The disjunctions {groups} are written as {WAYS[way]}."


def _disjunction() -> Any:
    from pyomo.gdp import Disjunction

    return Disjunction
