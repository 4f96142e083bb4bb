"""The values of a Pyomo model's variables. `from_pyomo` reads the model."""

import math
from typing import Any

from .builder import Identity, LinearConstraint, Values


def value_of(model: Any, variable: Any, values: Values) -> Any:
    """Return a variable's value.

    One that is in no row has its fixed value, or else the one nearest to 0.
    """
    if type(variable).__name__ == "IndexedComponent_slice":  # it claims to have every attribute
        members = [value_of(model, one, values) for one in variable]
        return None if None in members else members
    if hasattr(variable, "is_indexed") and variable.is_indexed():
        by_index = {index: value_of(model, one, values) for index, one in variable.items()}
        return None if None in by_index.values() else by_index
    if not (hasattr(variable, "is_variable_type") and variable.is_variable_type()):
        return None
    if hasattr(variable, "get_associated_binary"):
        value = value_of(model, variable.get_associated_binary(), values)
        return None if value is None else bool(value)
    value = values(Identity(variable))
    if value is not None or not _belongs_to(model, variable):
        return value
    return variable.value if variable.fixed else _nearest_to_zero(variable)


def _belongs_to(model: Any, variable: Any) -> bool:
    block = variable
    while block is not None and block is not model:
        block = block.parent_block() if hasattr(block, "parent_block") else block.parent
    return block is model


def _nearest_to_zero(variable: Any) -> float:
    lower, upper = variable.bounds
    if lower is not None and lower > 0:
        return math.ceil(lower) if variable.is_integer() else float(lower)
    if upper is not None and upper < 0:
        return math.floor(upper) if variable.is_integer() else float(upper)
    return 0


def linear_constraint(constraint: Any) -> LinearConstraint | None:
    from pyomo.core.expr import relational_expr as relations
    from pyomo.repn import generate_standard_repn

    if isinstance(constraint, relations.RangedExpression):
        least, body, most = constraint.args
        sides = [generate_standard_repn(side) for side in (least, most)]
        if not all(side.is_constant() for side in sides) or any(constraint.strict):
            return None
        lower, upper = (side.constant for side in sides)
    elif isinstance(constraint, relations.EqualityExpression):
        lower, body, upper = 0, constraint.args[0] - constraint.args[1], 0
    elif isinstance(constraint, relations.InequalityExpression) and not constraint.strict:
        lower, body, upper = -math.inf, constraint.args[0] - constraint.args[1], 0
    else:
        return None
    terms = generate_standard_repn(body, quadratic=False)
    if not terms.is_linear():
        return None
    linear = zip(map(Identity, terms.linear_vars), terms.linear_coefs, strict=True)
    return lower - terms.constant, linear, upper - terms.constant
