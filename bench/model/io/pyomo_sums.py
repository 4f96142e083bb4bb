"""A short cut for the commonest Pyomo expressions: numbers times variables, added up.

Pyomo's general `generate_standard_repn` gives the same terms, in about twice the time.
"""

from typing import Any

from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import numeric_expr as nodes

_NUMBERS = {int, float}
_VARIABLES = {VarData, ScalarVar}
_PRODUCTS = {nodes.MonomialTermExpression, nodes.ProductExpression}
_SUMS = {nodes.LinearExpression, nodes.SumExpression, ExpressionData, ScalarExpression}
_MAX_DEPTH = 20


class PlainSum:
    """Variables and their factors, by `id`, and a constant."""

    def __init__(self) -> None:
        self.variables: dict[int, Any] = {}
        self.factors: dict[int, float] = {}
        self.constant = 0.0

    def add(self, terms: Any, scale: float = 1.0, depth: int = 0) -> bool:
        """Add the terms, and return False if one is of any other kind."""
        for term in terms:
            factor = scale
            if type(term) in _PRODUCTS and type(term.args[0]) in _NUMBERS:
                factor, term = scale * term.args[0], term.args[1]
            if (kind := type(term)) in _VARIABLES and not term.fixed:
                key = id(term)
                self.variables[key] = term
                self.factors[key] = self.factors.get(key, 0.0) + factor
            elif kind in _NUMBERS:
                self.constant += factor * term
            elif depth < _MAX_DEPTH and (kind in _SUMS or kind is nodes.NegationExpression):
                if not self.add(term.args, factor if kind in _SUMS else -factor, depth + 1):
                    return False
            else:
                return False
        return True
