"""Floating-point numbers that are safe to put into a model, or to take for shorter ones."""

import math
from decimal import ROUND_CEILING, Context
from fractions import Fraction

import numpy as np

from ..tolerances import AS_WRITTEN, EPSILON, EXACT_DECIMALS, HARMLESS, LARGEST_WHOLE
from .model import Bools, Floats

_SHORT_DECIMALS = 6
_BINARY_FRACTIONS = 1024
"""Multiples of one such part, such as halves, add up exactly too."""


def noise(size: float) -> float:
    """Return how far a ratio of such numbers may be from the one that the modeller wrote."""
    return min(HARMLESS, AS_WRITTEN * abs(size))


def without_noise(value: float, size: float | None = None) -> float:
    """Remove rounding noise, so that 21.999999999999996 is 22.

    `size` is that of the numbers it was computed from.
    """
    if not math.isfinite(value) or value == int(value):
        return value
    short = round(value, _SHORT_DECIMALS)
    return short if abs(short - value) <= noise(value if size is None else size) else value


@np.errstate(invalid="ignore")
def maybe_rounded(numbers: Floats) -> Bools:
    """Return which numbers may have been rounded: 0.6666667 may, and 0.125 and ∞ cannot."""
    return np.asarray(abs(numbers - numbers.round(EXACT_DECIMALS)) > AS_WRITTEN * abs(numbers))


def rounded_up(value: float | Fraction, digits: int = 9) -> float:
    """Return a number with few digits that is no smaller. Integers stay as they are."""
    if not math.isfinite(value):
        return float(value)
    top, bottom = value.as_integer_ratio()
    short = float(top if bottom == 1 else Context(digits, ROUND_CEILING).divide(top, bottom))
    return short if short >= value else math.nextafter(short, math.inf)


def rounded_down(value: float | Fraction, digits: int = 9) -> float:
    return -rounded_up(-value, digits) + 0.0


def sum_rounded_up(terms: list[float]) -> float:
    """Return an upper bound on the sum of terms that are each one rounded product.

    It is exact for integers.
    """
    total, size = math.fsum(terms), math.fsum(map(abs, terms))
    whole = size < LARGEST_WHOLE and not any(term % 1 for term in terms)
    if (
        math.isinf(total)
        or whole
        or (
            size * _BINARY_FRACTIONS < LARGEST_WHOLE
            and not any(term * _BINARY_FRACTIONS % 1 for term in terms)
        )
    ):
        return total
    return total + 4 * EPSILON * size


def quotient(terms: list[float], unit: float) -> float:
    """Return their sum over a positive unit, without the noise that the largest of them brings."""
    return without_noise(math.fsum(terms) / unit, max(map(abs, terms)) / unit)


def safe_bound(value: float, maximize: bool, digits: int) -> str:
    """Return a bound on an objective in few digits, rounded so that it still holds."""
    value = without_noise(value)
    return f"{rounded_up(value, digits) if maximize else rounded_down(value, digits):.15g}"
