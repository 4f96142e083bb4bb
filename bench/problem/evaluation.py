"""Call a problem's evaluation, and compare the objectives it gives."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeAlias

from ..errors import FormbenchError
from .problem import Problem, Sense
from .variables import Solution

Objective: TypeAlias = Fraction | float
"""A Fraction is exact. A float carries a solver's tolerances, and is compared loosely."""

TOLERANCE = 1e-6


def evaluate(problem: Problem[Any], instance: Any, solution: Solution) -> Objective:
    """The objective of a solution; raises Infeasible if it is none."""
    if problem.evaluate is None:
        raise FormbenchError("a known solution needs a problem with `evaluate`")
    value: object = problem.evaluate(instance, solution)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | None):
        raise FormbenchError(f"`evaluate` must return a number or raise Infeasible, not {value!r}")
    if problem.sense == "none":
        return Fraction(0)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if value is None or not math.isfinite(value):
        raise FormbenchError(f"`evaluate` must return a number or raise Infeasible, not {value}")
    return Fraction(value) if isinstance(value, Decimal) else float(value)


def beats(one: Objective, other: Objective, sense: Sense, gap: float = 0.0) -> bool:
    """Whether `one` is better than `other` by more than the relative gap."""
    if sense == "none" or one == other:
        return False
    scale = max(abs(float(one)), abs(float(other)))
    exact = isinstance(one, Fraction) and isinstance(other, Fraction)
    slack = gap * scale + (0 if exact else TOLERANCE * max(1.0, scale))
    return (other - one if sense == "min" else one - other) > slack


def show(value: Objective) -> str:
    """A number for a message."""
    return f"{float(value) + 0.0:.15g}"
