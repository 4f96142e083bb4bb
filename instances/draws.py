"""Random draws that are the same on every machine and Python version.

Python promises a stable sequence only for `Random.random`, so all else is made from that.
"""

from collections.abc import Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")


def below(rng: Random, bound: int) -> int:
    return int(rng.random() * bound)


def signs(rng: Random, count: int) -> list[int]:
    return [2 * below(rng, 2) - 1 for _ in range(count)]


def two_of(rng: Random, items: Sequence[T]) -> tuple[T, T]:
    """Draw two items from different positions."""
    first = below(rng, len(items))
    return items[first], items[(first + 1 + below(rng, len(items) - 1)) % len(items)]
