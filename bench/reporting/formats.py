"""Numbers and lists as they appear in sentences and tables."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

NOTHING = "–"


def number(value: Any, digits: int = 3) -> str:
    """Significant digits, without an exponent."""
    if pd.isna(value):
        return NOTHING
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:,.{max(0, places)}f}"


def whole(value: Any) -> str:
    return NOTHING if pd.isna(value) else f"{value:,.0f}"


def percent(share: Any) -> str:
    return NOTHING if pd.isna(share) else f"{number(round(100 * share, 3), 2)}%"


def ratio(value: Any) -> str:
    """Near 1, a third digit tells 1.04 from 0.96."""
    return number(value, 3 if pd.notna(value) and 0.995 <= value < 1.2 else 2)


def seconds_with_bound(seconds: Any, is_lower_bound: bool) -> str:
    return f"≥ {number(seconds)}" if is_lower_bound and pd.notna(seconds) else number(seconds)


def relative(value: Any) -> str:
    """A speed-up for a table or an axis."""
    if pd.isna(value):
        return NOTHING
    return f"{ratio(value)} ×" if value >= 1 else f"{ratio(1 / value)} × slower"


def span(low: Any, high: Any) -> str:
    """The interval of a speed-up, which may be open at one end."""
    if pd.isna(low) or (low <= 0 and math.isinf(high)):
        return NOTHING
    if low <= 0 or math.isinf(high):
        return (
            f"{relative(high)} at best"
            if low <= 0
            else f"{'the same' if low == 1 else relative(low)} at worst"
        )
    if low > 1 or high < 1:
        return interval(low, high) if low > 1 else f"{interval(1 / high, 1 / low)} × slower"
    return f"{'the same' if low == 1 else relative(low)} to {ratio(high)} × as fast"


def interval(low: Any, high: Any) -> str:
    return NOTHING if pd.isna(low) else f"{ratio(low)} to {ratio(high)}"


def duration(seconds: float) -> str:
    if seconds >= 5400:
        return f"{number(seconds / 3600, 2)} h"
    return (
        f"{number(1000 * seconds, 2)} ms"
        if seconds < 0.1
        else f"{number(float(f'{seconds:.2g}'), 2)} s"
    )


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listed(names: Sequence[str], most: int | None = None) -> str:
    if most and len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
