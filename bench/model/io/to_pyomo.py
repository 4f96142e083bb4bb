"""Make a Pyomo model of a model, or bring one up to date with a model that was derived from it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from ..constructs.construct import of_kind
from ..constructs.ordered_set import OrderedSet
from ..draft import Column, Draft, Row, Terms
from ..model import Model


def to_pyomo(model: Model, parent: Model | None = None) -> tuple[Any, list[Any]]:
    """Return a Pyomo model, with its variable for each column.

    With a `parent`, its Pyomo model is changed in place: what is the same stays as it was written.
    """
    draft, origin = model.draft(), parent.origin if parent else None
    if parent and origin:
        block, before = origin.block, parent.draft()
        x = _set_variables(block, draft, before, origin.variables)
        _set_rows(block, draft, before, origin.constraints, x)
    else:
        block, before = pyo.ConcreteModel(), Draft()
        x = _set_variables(block, draft, before, [])
        _set_rows(block, draft, before, [], x)
    _set_ordered_sets(block, draft, before, x)
    if not (origin and _objective_by_name(draft) == _objective_by_name(before)):
        _set_objective(block, draft, x)
    return block, x


def _set_variables(block: Any, draft: Draft, before: Draft, variables: list[Any]) -> list[Any]:
    known = dict(zip(_names(before.columns), variables, strict=False))
    known |= _add(block, pyo.Var, [column for column in draft.columns if column.name not in known])
    earlier = {column.name: column for column in before.columns}
    for column in draft.columns:
        if column != earlier.get(column.name):
            variable = known[column.name]
            variable.domain = {"B": pyo.Binary, "I": pyo.Integers, "C": pyo.Reals}[column.kind]
            variable.bounds = _finite(column.lower), _finite(column.upper)
    return [known[column.name] for column in draft.columns]


def _set_rows(
    block: Any, draft: Draft, before: Draft, constraints: list[Any], x: list[Any]
) -> None:
    known = dict(zip(_names(before.rows), constraints, strict=True))
    earlier = {row.name: _by_name(row, before) for row in before.rows}
    for name in known.keys() - _names(draft.rows):
        known[name].deactivate()
    _add(block, pyo.Constraint, [row for row in draft.rows if row.name not in known], x)
    for row in draft.rows:
        if row.name in known and earlier[row.name] != _by_name(row, draft):
            known[row.name].set_value(_relation(row, x))


def _set_ordered_sets(block: Any, draft: Draft, before: Draft, x: list[Any]) -> None:
    names, earlier = ({construct.name for construct in one.constructs} for one in (draft, before))
    for constraint in list(block.component_data_objects(pyo.SOSConstraint, active=True)):
        if constraint.name not in names:
            constraint.deactivate()
    for sos in of_kind(OrderedSet, draft.constructs):
        if sos.name not in earlier:
            members = [x[j] for j in sos.members]
            _attach(block, "sos", pyo.SOSConstraint(rule=lambda _, m=members: m, sos=sos.level))


def _objective_by_name(draft: Draft) -> tuple[Any, ...]:
    return _by_name(Row("", "", 0, draft.objective, draft.objective.constant), draft)


def _set_objective(block: Any, draft: Draft, x: list[Any]) -> None:
    goal = next(block.component_data_objects(pyo.Objective, active=True), None)
    total = draft.objective.constant + _sum(draft.objective, x)
    if goal is None:
        sense = pyo.maximize if draft.maximize else pyo.minimize
        _attach(block, "objective", pyo.Objective(expr=total, sense=sense))
    else:
        goal.expr = total


def ensure_objective(block: Any) -> None:
    """Add a constant objective if there is none, since Pyomo's file writers need one."""
    if not list(block.component_data_objects(pyo.Objective, active=True)):
        _attach(block, "objective", pyo.Objective(expr=0))


def _names(items: Sequence[Column | Row]) -> list[str]:
    return [item.name for item in items]


def _by_name(row: Row, draft: Draft) -> tuple[Any, ...]:
    columns, terms = draft.columns, row.terms
    linear = {columns[j].name: a for j, a in terms.linear.items()}
    products = {(columns[i].name, columns[j].name): a for (i, j), a in terms.products.items()}
    return replace(row, terms=Terms()), linear, products


def _add(block: Any, kind: Any, items: Sequence[Any], x: Sequence[Any] = ()) -> dict[str, Any]:
    """Add one indexed component for each group, and return its members by name."""
    groups: dict[str, dict[str, Any]] = {}
    for item in items:
        members = groups.setdefault(item.group, {})
        index = item.name.removeprefix(item.group).removeprefix("[").removesuffix("]")
        members[item.name if index in members else index] = item
    made = {}
    for group, members in groups.items():
        component = _attach(block, group, kind(list(members)))
        for index, item in members.items():
            if kind is pyo.Constraint:
                component[index] = _relation(item, x)
            made[item.name] = component[index]
    return made


def _attach(block: Any, name: str, component: Any) -> Any:
    safe = "".join(sign if sign.isalnum() else "_" for sign in name).lstrip("_") or "x"
    block.add_component(unique_component_name(block, safe), component)
    return component


def _relation(row: Row, x: Sequence[Any]) -> Any:
    body = _sum(row.terms, x) if row.terms.linear or row.terms.products else 0 * x[0]
    if row.lower == row.upper:
        return body == row.lower
    return _finite(row.lower), body, _finite(row.upper)


def _sum(terms: Terms, x: Sequence[Any]) -> Any:
    return sum(terms.summands(x))


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
