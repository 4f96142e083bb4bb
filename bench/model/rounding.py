"""Floating-point numbers that are safe to put into a model, or to take for what was meant."""

import math
from decimal import ROUND_CEILING, Context
from fractions import Fraction

EPSILON = 2.0**-52
_AS_WRITTEN = 4e-12
"""Model files keep 12 or 13 digits, so two of their numbers can differ by this share."""
_HARMLESS = 1e-7


def noise(size: float) -> float:
    """How far a ratio of numbers of this size may be from the one that the modeller meant."""
    return min(_HARMLESS, _AS_WRITTEN * abs(size))


def meant(value: float, size: float | None = None) -> float:
    """21.999999999999996 is 22. `size` is that of the numbers it was computed from."""
    if not math.isfinite(value) or value == int(value):
        return value
    short = round(value, 6)
    return short if abs(short - value) <= noise(value if size is None else size) else value


def up(value: float | Fraction, digits: int = 9) -> float:
    """A number with few digits that is no smaller. Whole numbers stay as they are."""
    if not math.isfinite(value):
        return float(value)
    top, bottom = value.as_integer_ratio()
    short = float(top if bottom == 1 else Context(digits, ROUND_CEILING).divide(top, bottom))
    return short if short >= value else math.nextafter(short, math.inf)


def down(value: float | Fraction, digits: int = 9) -> float:
    return -up(-value, digits) + 0.0


def at_most(terms: list[float]) -> float:
    """No less than the true sum, if each term is one rounded product. Exact for whole numbers."""
    total, size = math.fsum(terms), math.fsum(map(abs, terms))
    if math.isinf(total) or (size < 2**53 and not any(term % 1 for term in terms)):
        return total
    return total + 4 * EPSILON * size
