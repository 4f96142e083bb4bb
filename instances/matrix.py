"""Exact decimal matrices, and their limits."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator

from formbench import FormbenchError

MAX_ENTRIES = 1_000_000
MAX_DIGITS = 300
"""On either side of the decimal point, so that every sum still fits a float."""

RowsT = TypeVar("RowsT")


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_ENTRIES:
        raise FormbenchError(f"{rows:,} × {columns:,} is over the limit of {MAX_ENTRIES:,} entries")


def rectangular(rows: RowsT) -> RowsT:
    """Refuse a ragged or oversized matrix before its entries are converted."""
    if not isinstance(rows, Sequence) or not all(isinstance(row, list | tuple) for row in rows):
        raise ValueError("a matrix is a list of rows, each a list of numbers")
    if not rows or not rows[0]:
        raise ValueError("the matrix is empty")
    check_size(len(rows), len(rows[0]))
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise ValueError(f"row {number} has {len(row)} entries, but row 1 has {len(rows[0])}")
    return rows


def _moderate(number: Decimal) -> Decimal:
    if number.adjusted() >= MAX_DIGITS or int(number.as_tuple().exponent) < -MAX_DIGITS:
        raise ValueError(
            f"{number:.3g} is over the limit of {MAX_DIGITS} digits before or after the point"
        )
    return number


Number: TypeAlias = Annotated[Decimal, AfterValidator(_moderate)]
Matrix: TypeAlias = Annotated[tuple[tuple[Number, ...], ...], BeforeValidator(rectangular)]
