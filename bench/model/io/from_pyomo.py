"""Read a Pyomo model, of `pyomo.environ` or `pyomo.kernel`."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.repn import generate_standard_repn

from ...errors import Disjunctive, FormbenchError, Unsupported, Untransformed
from ...problem.variables import Cell, Variables, cell_name, cells, label
from ...tolerances import FEASIBILITY
from ...wording import count
from ..constructs.ordered_set import OrderedSet
from ..draft import Column, Draft, Row, Terms
from ..model import OBJECTIVE, Floats, Model, require_size
from .libraries import ReadObject
from .libraries.builder import Identity, Key
from .pyomo_sums import PlainSum

_READ = {"Block", "Constraint", "Objective", "SOSConstraint", "Var", "Piecewise", "Sos"}
_INERT = {
    *("Expression", "Param", "Parameter", "Suffix", "Set", "SetOf", "RangeSet", "BuildAction"),
    *("BuildCheck", "BooleanVar", "Port", "Connector", "ContinuousSet", "ExternalFunction"),
    "Variable",
}
_DISJUNCTIVE = "gdp.bigm or gdp.hull, or set `derive = true` in the study to race them"
_TO_APPLY = {
    "Disjunct": _DISJUNCTIVE,
    "Disjunction": _DISJUNCTIVE,
    "LogicalConstraint": "core.logical_to_linear",
    "Arc": "network.expand_arcs",
    "DerivativeVar": "dae.finite_difference or dae.collocation",
    "Integral": "dae.finite_difference or dae.collocation",
    "Complementarity": "mpec.simple_disjunction and gdp.bigm",
}


def kinds_in(block: Any) -> set[str]:
    """Return the names of the kinds of component that are active in a model."""
    if not isinstance(block, IBlock) and not (
        isinstance(block, pyo.Block) and block.is_constructed()
    ):
        kind = type(block).__name__
        raise FormbenchError(f"a formulation must return a ConcreteModel, not {kind}")
    prefix = "I" if isinstance(block, IBlock) else ""
    names = (kind.__name__.removeprefix(prefix) for kind in block.collect_ctypes(active=True))
    return {"Sos" if name == "SOS" else name for name in names}


def fixed_outside_bounds(block: Any) -> list[str]:
    """Return a warning if a variable is fixed outside its own bounds, which Pyomo then ignores."""
    variables = block.component_data_objects(pyo.Var) if isinstance(block, pyo.Block) else ()
    outside = [var for var in variables if var.fixed and not _is_within_bounds(var)]
    if not outside:
        return []
    first, others = outside[0], len(outside) - 1
    likewise = f" The same goes for {count(others, 'other variable')}." if others else ""
    return [
        f"{first.name} is fixed at {first.value:g}, outside its bounds {first.bounds}. The fixed "
        f"value counts, as in Pyomo's own files.{likewise}"
    ]


def _is_within_bounds(var: Any) -> bool:
    lower, upper = var.bounds
    too_low = None not in (lower, var.value) and var.value < lower - FEASIBILITY
    too_high = None not in (upper, var.value) and var.value > upper + FEASIBILITY
    return not (too_low or too_high)


def from_pyomo(block: Any, variables: Variables | None = None, with_lazy: bool = False) -> Model:
    """Return the model, which must have the problem's `variables`.

    With lazy constraints, a variable that is in no row gets a column too.
    """
    strange = sorted(kinds_in(block) - _READ - _INERT)
    if pending := [kind for kind in strange if kind in _TO_APPLY]:
        raise (Disjunctive if "Disjunct" in pending else Untransformed)(
            f"the model has an untransformed {pending[0]}; with "
            f"pyo.TransformationFactory(...).apply_to(model), apply {_TO_APPLY[pending[0]]}"
        )
    if not isinstance(block, IBlock):
        require_size(sum(map(len, block.component_objects((pyo.Var, pyo.Constraint)))))
    reader = _Reader(block)
    reader.read(variables or {})
    if with_lazy:
        reader.number_every_variable()
    omitted = f"a {strange[0]}" if strange else reader.omitted
    return replace(Model.of(reader.draft), omitted=omitted, origin=reader)


def as_read(block: Any, model: Model) -> ReadObject:
    """Return a Pyomo model together with the columns of its variables."""
    assert model.origin
    places: dict[Key, int] = {Identity(v): j for j, v in enumerate(model.origin.variables)}
    return ReadObject(block, model, places)


def twins(block: Any, clone: Any) -> list[tuple[Any, Any]]:
    """Return each variable with its copy, before the clone is changed."""
    from pyomo.gdp import Disjunct

    inside = pyo.Block, Disjunct
    variables = (b.component_data_objects(pyo.Var, descend_into=inside) for b in (block, clone))
    return list(zip(*variables, strict=True))


class _Reader:
    """Numbers the variables as expressions mention them. It stays on as the model's `Origin`."""

    def __init__(self, block: Any) -> None:
        self.block, self.draft, self.omitted = block, Draft(), ""
        self._kernel = isinstance(block, IBlock)
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self.nonlinear: list[tuple[int, Any]] = []
        self._numbers: dict[int, int] = {}
        self._find = cache(lambda name: block.find_component(name))
        self._groups: dict[int, tuple[str, str]] = {}

    def read(self, variables: Variables) -> None:
        draft = self.draft
        draft.declared = [self._terms(self._lookup(cell), OBJECTIVE) for cell in cells(variables)]
        if self.nonlinear or any(terms.products for terms in draft.declared):
            raise FormbenchError("the problem's variables must be linear in the model's")
        self.constraints = self._active(pyo.Constraint)
        draft.rows = [self._row(*numbered) for numbered in enumerate(self.constraints)]
        goal, *more = self._active(pyo.Objective) or [None]
        if more:
            raise FormbenchError("the model has more than one active objective")
        if goal is not None:
            draft.objective = self._terms(goal.expr, OBJECTIVE)
            draft.maximize, draft.objective_name = goal.sense == pyo.maximize, goal.name
        draft.constructs = list(map(self._ordered_set, self._active(pyo.SOSConstraint)))
        draft.constants = [
            Column(*self._label(var), var.value, var.value, True)
            for var in self._active(pyo.Var)
            if var.fixed and var.is_integer() and var.value is not None
        ]

    def number_every_variable(self) -> None:
        for var in self._active(pyo.Var):
            if not var.fixed:
                self._number(var)

    def _active(self, kind: Any) -> list[Any]:
        if self._kernel:
            return list(self.block.component_data_objects(kind, active=True))
        components = self.block.component_objects(kind, active=True)
        return [item for component in components for item in component.values() if item.active]

    def _lookup(self, cell: Cell) -> Any:
        name, index = cell
        if self._kernel:
            component = getattr(self.block, name, None)
        elif (component := self._find(name)) is not None:
            component = component if component.ctype in (pyo.Var, pyo.Expression) else None
        if component is None:
            raise FormbenchError(
                f"the model has no Var or Expression {name!r}, which the problem needs"
            )
        try:
            return component if index is None and not component.is_indexed() else component[index]
        except (LookupError, TypeError):
            raise FormbenchError(
                f"the model has no {cell_name(cell)}, which the problem needs"
            ) from None

    def _label(self, item: Any) -> tuple[str, str]:
        """Return a name and a group.

        Pyomo's own `name` takes as long as all the rest of the reading.
        """
        if self._kernel:
            return item.name, _without_indices(item.name)
        component = item.parent_component()
        if (known := self._groups.get(id(component))) is None:
            known = self._groups[id(component)] = component.name, _without_indices(component.name)
        return known if component is item else (f"{known[0]}[{label(item.index())}]", known[1])

    def _row(self, number: int, constraint: Any) -> Row:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = self._terms(body, number)
        constant, terms.constant = terms.constant, 0.0
        lower = -math.inf if lower is None else lower - constant
        upper = math.inf if upper is None else upper - constant
        return Row(*self._label(constraint), lower, terms, upper)

    def _terms(self, expression: Any, row: int) -> Terms:
        if (plain := PlainSum()).add([expression]):
            factors = {self._number(plain.variables[k]): a for k, a in plain.factors.items() if a}
            return Terms(factors, {}, plain.constant)
        repn = generate_standard_repn(expression)
        if repn.nonlinear_expr is not None:
            self.omitted = "a nonlinear expression that is not quadratic"
            self.nonlinear.append((row, repn.nonlinear_expr))
            for var in identify_variables(repn.nonlinear_expr, include_fixed=False):
                self._number(var)
        linear = zip(repn.linear_vars, repn.linear_coefs, strict=True)
        terms = Terms({self._number(v): float(a) for v, a in linear if a}, {}, float(repn.constant))
        for (u, v), factor in zip(repn.quadratic_vars, repn.quadratic_coefs, strict=True):
            if factor:
                terms.add_product(self._number(u), self._number(v), float(factor))
        return terms

    def _ordered_set(self, constraint: Any) -> OrderedSet:
        name = constraint.name
        if constraint.level not in (1, 2):
            raise Unsupported(f"{name} is a special ordered set of level {constraint.level}")
        items = constraint.items() if self._kernel else constraint.get_items()
        members = sorted(items, key=lambda item: pyo.value(item[1]))
        return OrderedSet(name, constraint.level, [self._number(var) for var, _ in members])

    def _number(self, var: Any) -> int:
        if (number := self._numbers.get(id(var))) is None:
            number = self._numbers[id(var)] = len(self.variables)
            lower, upper = (var.value, var.value) if var.fixed else var.bounds
            integer = var.is_integer()
            if not integer and not var.is_continuous():
                self.omitted = f"a variable with gaps in its domain ({var.name})"
            lower = -math.inf if lower is None else lower
            upper = math.inf if upper is None else upper
            self.draft.columns.append(Column(*self._label(var), lower, upper, integer))
            self.variables.append(var)
        return number

    def nonlinear_at(self, x: Floats) -> Floats:
        for var, value in zip(self.variables, x.tolist(), strict=False):
            var.set_value(value, skip_validation=True)
        return np.array([pyo.value(part) for _, part in self.nonlinear], dtype=float)


def _without_indices(name: str) -> str:
    """Return `plant.on` for the variable `on` of the block `plant[3]`."""
    first, *others = name.split("[")
    return first + "".join(part.rpartition("]")[2] for part in others)
