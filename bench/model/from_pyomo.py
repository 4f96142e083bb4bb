"""Read a Pyomo model into a flat one."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from ..errors import FormbenchError
from ..problem.problem import Sense
from ..problem.variables import Cell, Variables, cell_name, cells
from .model import Column, FlatModel, Row, Terms

MAX_MODEL_SIZE = 10_000_000
"""Variables plus constraints."""

_UNDERSTOOD = {
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Expression, pyo.Param, pyo.Suffix),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck),
}


def flatten_model(model: Any, variables: Variables, sense: Sense) -> FlatModel:
    """Flatten a model, after making sure that it has the problem's variables and sense."""
    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise FormbenchError(
            f"a formulation must return a ConcreteModel, not {type(model).__name__}"
        )
    size = sum(len(part) for part in model.component_objects((pyo.Var, pyo.Constraint)))
    if size > MAX_MODEL_SIZE:
        raise FormbenchError(
            f"{size:,} variables and rows are over the limit of {MAX_MODEL_SIZE:,}"
        )
    reader = _Reader()
    own = [reader.terms(_lookup(model, cell)) for cell in cells(variables)]
    if reader.omitted or any(terms.quadratic for terms in own):
        raise FormbenchError("the problem's variables must be linear in the model's")
    rows = [reader.row(row) for row in model.component_data_objects(pyo.Constraint, active=True)]
    goal, *more = list(model.component_data_objects(pyo.Objective, active=True)) or [None]
    if more:
        raise FormbenchError("the model has more than one active objective")
    objective = reader.terms(0 if goal is None else goal.expr)
    maximize = goal is not None and goal.sense == pyo.maximize
    if strange := model.collect_ctypes(active=True) - _UNDERSTOOD:
        reader.omitted = f"a {min(kind.__name__ for kind in strange)}"
    columns = reader.columns or [Column(0, 0, False)]  # solvers balk at a model with no column
    flat = FlatModel(columns, rows, objective, maximize, own, reader.omitted, model)
    if sense != "none" and flat.has_objective and maximize != (sense == "max"):
        verb = "maximises" if maximize else "minimises"
        raise FormbenchError(f'the model {verb}, but the problem has sense="{sense}"')
    return flat


def ensure_objective(model: Any) -> None:
    """Pyomo's file writers need an objective."""
    if not list(model.component_data_objects(pyo.Objective, active=True)):
        model.add_component("formbench_dummy_objective", pyo.Objective(expr=0))


def _lookup(model: Any, cell: Cell) -> Any:
    name, index = cell
    component = model.find_component(name)
    if component is None or component.ctype not in (pyo.Var, pyo.Expression):
        raise FormbenchError(
            f"the model has no Var or Expression {name!r}, which the problem needs"
        )
    try:
        return component[index]
    except KeyError:
        raise FormbenchError(
            f"the model has no {cell_name(cell)}, which the problem needs"
        ) from None


class _Reader:
    """Numbers the variables as expressions mention them."""

    def __init__(self) -> None:
        self.columns: list[Column] = []
        self.omitted = ""
        self._numbers: dict[int, int] = {}

    def row(self, constraint: Any) -> Row:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = self.terms(body)
        return Row(
            -math.inf if lower is None else lower - terms.constant,
            Terms(terms.linear, terms.quadratic),
            math.inf if upper is None else upper - terms.constant,
            constraint,
        )

    def terms(self, expression: Any) -> Terms:
        repn = generate_standard_repn(expression)
        if repn.nonlinear_expr is not None:
            self.omitted = "a nonlinear expression that is not quadratic"
            for var in identify_variables(repn.nonlinear_expr, include_fixed=False):
                self._number(var)
        linear = zip(repn.linear_vars, repn.linear_coefs, strict=True)
        quadratic = zip(repn.quadratic_vars, repn.quadratic_coefs, strict=True)
        return Terms(
            {self._number(var): float(factor) for var, factor in linear if factor},
            [(self._number(u), self._number(v), float(f)) for (u, v), f in quadratic if f],
            float(repn.constant),
        )

    def _number(self, var: Any) -> int:
        if (number := self._numbers.get(id(var))) is None:
            number = self._numbers[id(var)] = len(self.columns)
            lower, upper = var.bounds
            integer = var.is_integer()
            if not integer and not var.is_continuous():
                self.omitted = f"a variable with gaps in its domain ({var.name})"
            lower = -math.inf if lower is None else float(lower)
            self.columns.append(
                Column(lower, math.inf if upper is None else float(upper), integer, var)
            )
        return number
