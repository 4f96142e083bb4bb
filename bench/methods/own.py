"""The user's own method: a function that calls the solver with variables fixed or relaxed."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..errors import FormbenchError, Unsupported, unknown
from ..model.editing import fixed
from ..model.io.libraries import ReadObject
from ..model.model import Floats, Model
from ..solvers.base import Answer
from ..tolerances import INTEGRALITY
from .context import LEAST_S, Context
from .separation import counting_separation, solve_whole


class _Ended(BaseException):
    """The time is up, or the model is settled. A user's `except Exception` does not catch this."""


class _Variables:
    """The columns of the user's variables. A model file's variables are known by their names."""

    def __init__(self, model: Model, read: ReadObject | None) -> None:
        self._read, self._names = read, model.columns.names
        self._by_name = {name: j for j, name in enumerate(self._names)}

    @property
    def model(self) -> Any:
        return self._read.source if self._read else tuple(self._names)

    def columns_of(self, variables: Any) -> list[int]:
        if isinstance(variables, str):
            if variables not in self._by_name:
                raise unknown("variable", variables, self._names)
            return [self._by_name[variables]]
        if self._read:
            return self._read.columns_of(variables)
        return [j for name in variables for j in self.columns_of(name)]

    def value(self, variable: Any, solved: Model, x: Floats) -> Any:
        if isinstance(variable, str) or not self._read:
            values = x[self.columns_of(variable)].tolist()
            return values[0] if isinstance(variable, str) else values
        by_name = dict(zip(self._names, x.tolist(), strict=True))
        return replace(self._read, model=solved).value(variable, by_name)


class PartialAnswer:
    """`run.solve` returns this. It is true if the solver has found a point."""

    def __init__(self, answer: Answer, solved: Model, variables: _Variables) -> None:
        self._solved, self._variables, self._claim = solved, variables, answer.claim
        self._x = None if answer.values is None else np.asarray(answer.values, dtype=float)
        self.objective = None if self._x is None else solved.objective_at(self._x)

    def __bool__(self) -> bool:
        return self._x is not None

    def value(self, variable: Any) -> Any:
        """Return the value of a variable, or of a collection of them in the same shape."""
        if self._x is None:
            raise FormbenchError(
                f"`run.solve` found no point ({self._claim}); test its answer with `if answer:`"
            )
        return self._variables.value(variable, self._solved, self._x)


class MethodRun:
    """The second argument of a user's method."""

    def __init__(self, context: Context, variables: _Variables) -> None:
        self._context, self._variables = context, variables
        self._infeasible = False

    @property
    def seconds_left(self) -> float:
        return max(self._context.left, 0.0)

    def solve(
        self,
        *,
        fix: Mapping[Any, float] | Iterable[tuple[Any, float]] = (),
        relax: Iterable[Any] = (),
        seconds: float = math.inf,
    ) -> PartialAnswer:
        """Solve the model with some variables fixed, and with some integers made continuous.

        `fix` has pairs of a variable and its value, or is a mapping. A point that is a solution of
        the whole model is handed in. The method ends here when its time is up.
        """
        context = self._context
        if context.left < LEAST_S or context.is_solved:
            raise _Ended
        values = self._fixed_values(fix)
        model = self._changed(values, relax)
        answer = solve_whole(context, model, seconds, self._start_for(values))
        if answer.values is not None and _is_integral(context.model, answer.values):
            context.offer(answer.values)
        if not values:  # a relaxation of the whole model
            context.offer_bound(answer.bound)
            self._infeasible |= answer.claim == "infeasible"
        if self._infeasible or (answer.values is None and context.left < LEAST_S):
            raise _Ended
        return PartialAnswer(answer, model, self._variables)

    def _fixed_values(self, fix: Any) -> dict[int, float]:
        model, values = self._context.model, dict[int, float]()
        for variable, value in fix.items() if hasattr(fix, "items") else fix:
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise FormbenchError(f"`fix` needs a number for {variable}, not {value!r}")
            for j in self._variables.columns_of(variable):
                values[j] = round(float(value)) if model.integer[j] else float(value)
                if not model.lower[j] - INTEGRALITY <= values[j] <= model.upper[j] + INTEGRALITY:
                    name = model.columns.names[j]
                    raise FormbenchError(f"`fix` gives {name} = {value:g}, outside its bounds")
        return values

    def _changed(self, values: Mapping[int, float], relax: Iterable[Any]) -> Model:
        model = self._context.model
        integer = model.integer.copy()
        integer[self._variables.columns_of(relax)] = False
        columns, at = np.array(list(values), np.intp), np.array(list(values.values()), float)
        return fixed(replace(model, integer=integer), columns, at)

    def _start_for(self, values: Mapping[int, float]) -> Floats | None:
        """Return the best solution so far, if it has the values that are now fixed."""
        best = self._context.best
        agrees = best is not None and all(
            abs(best[j] - v) <= INTEGRALITY for j, v in values.items()
        )
        return best if agrees else None


def _is_integral(model: Model, values: Any) -> bool:
    integers = np.asarray(values, dtype=float)[model.integer]
    return bool((abs(integers - integers.round()) <= INTEGRALITY).all())


def solve(context: Context) -> Answer:
    method, derivation = context.user.method, context.derivation
    assert method
    if derivation and not derivation.keeps_columns:
        raise Unsupported("this recipe removes variables, which a method of your own may need")
    variables = _Variables(context.model, context.user.read)
    run = MethodRun(context, variables)
    try:
        with counting_separation(context), method.active(), context.timed():
            _call_until_it_ends(method.function, variables.model, run)
    except FormbenchError as error:
        raise FormbenchError(f"the method {method.name} failed: {error}") from None
    return Answer("infeasible") if run._infeasible else context.answer()


def _call_until_it_ends(function: Any, model: Any, run: MethodRun) -> None:
    try:
        function(model, run)
    except _Ended:
        return
