"""A derived Pyomo model rests on the values that its parameters had. Those must not change."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters
from pyomo.gdp import Disjunct

from ...errors import FormbenchError


class MutableParameters:
    """It records where a model uses mutable Params, before a recipe replaces them by numbers."""

    def __init__(self, block: Any) -> None:
        self._in_rows: list[Any] = []
        self._in_objective: list[Any] = []
        if any(
            parameter.mutable
            for parameter in block.component_objects(pyo.Param, descend_into=_INSIDE)
        ):
            bounds = (end for v in _all(block, pyo.Var) for end in (v.lower, v.upper))
            self._in_rows = _used_in([*(row.expr for row in _all(block, pyo.Constraint)), *bounds])
            self._in_objective = _used_in(goal.expr for goal in _all(block, pyo.Objective))

    def freeze(self, recipe: str, objective_may_change: bool) -> None:
        guards: dict[int, _Guard] = {}
        for item in self._in_rows if objective_may_change else self._in_rows + self._in_objective:
            component = item.parent_component()
            if id(component) not in guards:
                guard = _Guard(component.name, recipe, {}, component._validate)
                component._validate = guards[id(component)] = guard
            guards[id(component)].values[item.index()] = item.value


_INSIDE = pyo.Block, Disjunct


def _all(block: Any, kind: Any) -> Iterator[Any]:
    yield from block.component_data_objects(kind, active=True, descend_into=_INSIDE)


def _used_in(expressions: Iterable[Any]) -> list[Any]:
    symbolic = (one for one in expressions if hasattr(one, "is_expression_type"))
    return [
        item
        for expression in symbolic
        for item in identify_mutable_parameters(expression)
        if getattr(item, "ctype", None) is pyo.Param
    ]


@dataclass
class _Guard:
    """A guard replaces a Param's `validate`, which Pyomo calls for every new value."""

    name: str
    recipe: str
    values: dict[Any, Any]
    validate: Any

    def __call__(self, block: Any, value: Any, *index: Any) -> bool:
        key = index if len(index) > 1 else next(iter(index), None)
        if self.values.get(key, value) != value:
            raise FormbenchError(
                f"{self.name} cannot change in this model, since the recipe {self.recipe} rests on "
                "its value. Change it in the original, and derive again"
            )
        return not self.validate or bool(self.validate(block, value, *index))
