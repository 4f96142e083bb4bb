"""Call a problem's evaluation."""

import math
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeAlias

from ..errors import FormbenchError, Infeasible
from ..tolerances import SAME_OBJECTIVE
from .problem import Problem
from .variables import Solution, Variables

Objective: TypeAlias = Fraction | float
"""A Fraction is exact."""


def evaluate(
    problem: Problem[Any], instance: Any, solution: Solution, variables: Variables
) -> Objective:
    """Return the objective of a solution, or raise Infeasible if it is none."""
    if problem.evaluate is None:
        raise FormbenchError("a known solution needs a problem with `evaluate`")
    try:
        value: object = problem.evaluate(instance, solution)
    except Infeasible:
        reals = {n: _forgiving(solution[n]) for n, v in variables.items() if v.values is float}
        if not reals:
            raise
        value = problem.evaluate(instance, {**solution, **reals})
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | None):
        raise FormbenchError(f"`evaluate` must return a number or raise Infeasible, not {value!r}")
    if problem.sense == "none":
        return Fraction(0)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if value is None or not math.isfinite(value):
        raise FormbenchError(f"`evaluate` must return a number or raise Infeasible, not {value}")
    return Fraction(value) if isinstance(value, Decimal) else float(value)


def show(value: Objective) -> str:
    """Return a number for a message."""
    return f"{float(value) + 0.0:.12g}" if value % 1 else str(int(value))


class _Real(float):
    """A float whose comparisons overlook the last digits.

    No floats make three thirds of 0.3 add up to 0.3. So before a formulation is blamed for a
    point that the evaluation rejects, the evaluation is asked again with these.
    """

    __hash__ = float.__hash__

    def __bool__(self) -> bool:
        return not self.__eq__(0)


def _forgiving(values: Any) -> Any:
    return (
        {i: _Real(v) for i, v in values.items()} if isinstance(values, Mapping) else _Real(values)
    )


def _arithmetic(method: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        result = method(*operands)
        return _Real(result) if isinstance(result, float) else result

    return apply


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[float, Any], Any]:
    def apply(one: float, other: Any) -> Any:
        if not isinstance(other, Real | Decimal):
            return NotImplemented
        close = math.isclose(one, other, rel_tol=SAME_OBJECTIVE, abs_tol=SAME_OBJECTIVE)
        return compare(0, 0) if close else compare(float(one), float(other))

    return apply


for _name in "add radd sub rsub mul rmul truediv rtruediv pow neg pos abs".split():  # noqa: SIM905
    setattr(_Real, f"__{_name}__", _arithmetic(getattr(float, f"__{_name}__")))
for _name in "eq", "ne", "lt", "le", "gt", "ge":
    setattr(_Real, f"__{_name}__", _comparison(getattr(operator, _name)))
