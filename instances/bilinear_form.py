"""The instances of the two bilinear problems: xᵀAy for x and y in ±1."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Annotated

from pydantic import Field

from formbench import Solution

from .matrix import Matrix, Number


@dataclass(frozen=True)
class BilinearMax:
    """Maximise xᵀAy."""

    A: Matrix

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.A), len(self.A[0])

    @cached_property
    def scaled(self) -> tuple[list[list[int]], int]:
        """Return the matrix A times the least number that makes it integral, and that number."""
        ratios = [[entry.as_integer_ratio() for entry in row] for row in self.A]
        scale = math.lcm(*{q for row in ratios for _, q in row})
        return [[p * (scale // q) for p, q in row] for row in ratios], scale

    def value(self, solution: Solution) -> Fraction:
        """Return xᵀAy, exactly."""
        (A, scale), x, y = self.scaled, solution["x"], solution["y"]
        signs = [y[j] for j in range(len(y))]
        total = sum(x[i] * sum(map(mul, row, signs)) for i, row in enumerate(A))
        return Fraction(total, scale)


@dataclass(frozen=True)
class Bilinear(BilinearMax):
    """Find x and y with |xᵀAy − b| ≤ tolerance."""

    b: Number
    tolerance: Annotated[Number, Field(ge=0)] = Decimal(0)

    @cached_property
    def interval(self) -> tuple[Fraction, Fraction]:
        """Return the least and the greatest value that xᵀAy may take."""
        b, tolerance = Fraction(self.b), Fraction(self.tolerance)
        return b - tolerance, b + tolerance

    @property
    def scaled_interval(self) -> tuple[int, int]:
        """Return the interval for the integer matrix of `scaled`.

        Empty if no whole number is near enough.
        """
        (low, high), scale = self.interval, self.scaled[1]
        return math.ceil(low * scale), math.floor(high * scale)


def as_decimal(value: Fraction) -> Decimal:
    """Return every digit of a fraction that has a finite decimal form. (Division would round.)"""
    places = next(
        p for p in range(value.denominator.bit_length()) if 10**p % value.denominator == 0
    )
    return Decimal(f"{value * 10**places}e-{places}")
