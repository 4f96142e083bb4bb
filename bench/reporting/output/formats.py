"""Numbers and lists as they appear in sentences and tables."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import pandas as pd

from ...statistics.measures import TIME, Measure

NOTHING = "–"
_LEAST_SHARE = 5e-6
"""A smaller one is printed as 0%."""
_HOUR_S = 3600


def number(value: Any, digits: int = 3) -> str:
    """Format a number to so many significant digits, without an exponent."""
    if pd.isna(value):
        return NOTHING
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:,.{max(0, places)}f}"


def whole(value: Any) -> str:
    return NOTHING if pd.isna(value) else f"{value:,.0f}"


def percent(share: Any) -> str:
    if pd.isna(share):
        return NOTHING
    return f"{number(100 * share if abs(share) >= _LEAST_SHARE else 0, 2)}%"


def ratio(value: Any) -> str:
    return number(value, _ratio_digits(value))


def _ratio_digits(value: Any) -> int:
    """Return the digits for a ratio. Near 1, a third digit tells 1.04 from 0.96."""
    return 3 if pd.notna(value) and 0.995 <= value < 1.2 else 2


def ratio_at_least(value: float) -> str:
    """Format a ratio rounded down, for a claim such as "more than 9.9 ×"."""
    return _rounded_ratio(value, ROUND_FLOOR)


def ratio_at_most(value: float) -> str:
    return _rounded_ratio(value, ROUND_CEILING)


def _rounded_ratio(value: float, rounding: str) -> str:
    digits = max(_ratio_digits(value), len(f"{value:.0f}"))
    return ratio(float(Context(digits, rounding).create_decimal(f"{value:.12g}")))


def seconds_with_bound(seconds: Any, is_lower_bound: bool) -> str:
    return f"≥ {number(seconds)}" if is_lower_bound and pd.notna(seconds) else number(seconds)


def relative(value: Any, measure: Measure = TIME) -> str:
    """Return a speed-up for a table or an axis."""
    if pd.isna(value):
        return NOTHING
    return f"{ratio(value)} ×" if value >= 1 else f"{ratio(1 / value)} × {measure.words.behind}"


def span(low: Any, high: Any, measure: Measure = TIME) -> str:
    """Return the interval of a speed-up, which may be open at one end."""
    if pd.isna(low) or (low <= 0 and math.isinf(high)):
        return NOTHING
    if low <= 0:
        return f"{relative(high, measure)} at best"
    worst = "the same" if low == 1 else relative(low, measure)
    if math.isinf(high):
        return f"{worst} at worst"
    if low > 1:
        return interval(low, high)
    if high < 1:
        return f"{interval(1 / high, 1 / low)} × {measure.words.behind}"
    return f"{worst} to {ratio(high)} × {measure.words.ahead}"


def interval(low: Any, high: Any) -> str:
    return NOTHING if pd.isna(low) else f"{ratio(low)} to {ratio(high)}"


def duration(seconds: float) -> str:
    if seconds >= 1.5 * _HOUR_S:
        return f"{number(seconds / _HOUR_S, 2)} h"
    if seconds < 0.1:
        return f"{number(1000 * seconds, 2)} ms"
    return f"{number(float(f'{seconds:.2g}'), 2)} s"
