"""JSON that keeps every digit of a decimal number, in both directions."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..errors import FormbenchError


def loads(text: str) -> Any:
    try:
        return json.loads(text, parse_float=number, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise FormbenchError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise FormbenchError("a number is too long, or lists are nested too deeply") from None


def number(text: str) -> float | Decimal:
    """Return a float if it prints as the same number, else a Decimal."""
    nearest = float(text)
    shortest = repr(nearest)
    return nearest if shortest == text or Decimal(shortest) == Decimal(text) else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise FormbenchError(f"the key {key!r} is given twice")
        result[key] = value
    return result


def dumps(value: Any) -> str:
    """Write data, dataclasses and NumPy arrays as JSON on one line."""
    if type(value) in (int, Decimal) or (type(value) is float and math.isfinite(value)):
        return str(value)
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(dumps, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(k)}: {dumps(v)}" for k, v in value.items()) + "}"
    if is_dataclass(value):
        return dumps(as_fields(value))
    if hasattr(value, "tolist"):
        return dumps(value.tolist())
    if isinstance(value, Fraction):
        return _fraction(value)
    return json.dumps(value)


def as_fields(record: Any) -> dict[str, Any]:
    """Return the fields of a dataclass, or the items of a mapping, without copying their values."""
    if is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in fields(record)}
    if isinstance(record, Mapping):
        return dict(record)
    raise FormbenchError(f"an instance is a dict or a dataclass, not a {type(record).__name__}")


def _fraction(value: Fraction) -> str:
    """Return all the digits of a fraction that has a finite decimal form, otherwise "p/q"."""
    for places in range(value.denominator.bit_length()):
        if (scaled := value * 10**places).denominator == 1:
            return str(Decimal(f"{scaled.numerator}e-{places}"))
    return f'"{value}"'
