"""Exact searches for the bilinear problems, in whole numbers and bounded memory.

Both fix the first sign of the shorter side, since (−x, −y) has the value of (x, y).
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from formbench import Solution

from .bilinear_form import Bilinear, BilinearMax

Array: TypeAlias = NDArray[Any]

_BLOCK_BITS = 18  # a step handles about 2**18 numbers, which fit the cache
_SECONDS_PER_NUMBER = 1e-8
_BIG_INTEGER_PENALTY = 40


def search_maximum(instance: BilinearMax) -> Iterator[Solution | None]:
    """Enumerate x. For each x, the best y follows the signs of xᵀA."""
    A = _oriented(instance)
    best = -1
    for prefix, sums in _row_combinations(A, width=A.shape[1]):
        values = abs(sums).sum(axis=1)
        if values[k := int(values.argmax())] > best:
            best = values[k]
            y = [1 if total >= 0 else -1 for total in sums[k]]
            yield _solution(instance, [*prefix, *_signs(k, len(A) - len(prefix))], y)
        else:
            yield None


def search_equation(instance: Bilinear) -> Iterator[Solution | None]:
    """Enumerate x.

    For each x, a subset-sum problem in y is left. Its two halves meet in the middle.
    """
    A = _oriented(instance)
    reach = int(abs(A).sum())
    low, high = max(instance.scaled_interval[0], -reach), min(instance.scaled_interval[1], reach)
    if low > high:
        return
    half, fixed = _split(A.shape[1])
    for prefix, sums in _row_combinations(A, width=2 ** (half + 1)):
        lefts = _signed_sums(sums[:, fixed : fixed + half].T).T
        rights = _signed_sums(sums[:, fixed + half :].T).T
        for head in product((1, -1), repeat=fixed):
            least = (low - sums[:, :fixed] @ np.array(head, dtype=A.dtype))[:, None] - rights
            if match := _meet(lefts, least, high - low):
                k, left, right = match
                y = [*head, *_signs(left, half), *_signs(right, A.shape[1] - fixed - half)]
                yield _solution(instance, [*prefix, *_signs(k, len(A) - len(prefix))], y)
                return
            yield None


def seconds_for_maximum(instance: BilinearMax) -> float:
    return _seconds(instance, min(instance.shape) - 1, max(instance.shape))


def seconds_for_equation(instance: Bilinear) -> float:
    half, fixed = _split(max(instance.shape))
    return _seconds(instance, min(instance.shape) - 1 + fixed, 2 ** (half + 2))


def _seconds(instance: BilinearMax, bits: int, width: int) -> float:
    penalty = 1 if _fits_int64(instance) else _BIG_INTEGER_PENALTY
    return 2.0 ** min(bits, 500) * width * penalty * _SECONDS_PER_NUMBER


def _split(columns: int) -> tuple[int, int]:
    """Return the length of a half, and how many signs are enumerated apart to keep the halves
    short.
    """
    half = min((columns + 1) // 2, _BLOCK_BITS - 1)
    return half, max(0, columns - 2 * half)


def _fits_int64(instance: BilinearMax) -> bool:
    """Return whether 64-bit integers suffice.

    `_meet` handles numbers up to eight times the sum of all magnitudes.
    """
    return sum(abs(entry) for row in instance.scaled[0] for entry in row) < 2**59


def _oriented(instance: BilinearMax) -> Array:
    """Return the whole matrix with its shorter side as rows; as objects if int64 could overflow."""
    A = np.array(instance.scaled[0], dtype=np.int64 if _fits_int64(instance) else object)
    return A.T if A.shape[0] > A.shape[1] else A


def _solution(instance: BilinearMax, shorter: Sequence[int], longer: Sequence[int]) -> Solution:
    n, m = instance.shape
    return {"x": longer, "y": shorter} if n > m else {"x": shorter, "y": longer}


def _row_combinations(A: Array, width: int) -> Iterator[tuple[tuple[int, ...], Array]]:
    """Yield xᵀA for every x, in blocks that share their first signs."""
    free = max(0, min(len(A) - 1, _BLOCK_BITS - width.bit_length() + 1))
    head, tails = A[: len(A) - free], _signed_sums(A[len(A) - free :])
    for rest in product((1, -1), repeat=len(head) - 1):
        yield (1, *rest), tails + np.array((1, *rest), dtype=A.dtype) @ head


def _signed_sums(rows: Array) -> Array:
    """Return all signed sums of the rows.

    Row k is the sum of the rows with the signs `_signs(k, len(rows))`.
    """
    sums = np.zeros((1, rows.shape[1]), dtype=rows.dtype)
    for row in rows:
        sums = np.concatenate([sums + row, sums - row])
    return sums


def _signs(number: int, count: int) -> list[int]:
    return [-1 if number >> bit & 1 else 1 for bit in range(count)]


def _meet(values: Array, least: Array, width: int) -> tuple[int, int, int] | None:
    """Return some (k, i, j) with least[k, j] ≤ values[k, i] ≤ least[k, j] + width.

    Each row's values and bounds are sorted together, told apart by the lowest bit. If there is a
    match at all, there is one between a bound and the value that comes right after it.
    """
    merged = np.sort(np.concatenate([2 * least, 2 * values + 1], axis=1), axis=1)
    steps = np.diff(merged, axis=1)
    rows, places = np.nonzero(steps <= 2 * width + 1)
    matches = np.flatnonzero((merged[rows, places] % 2 == 0) & (steps[rows, places] % 2 == 1))
    if not len(matches):
        return None
    k, place = int(rows[matches[0]]), places[matches[0]]
    bound, value = merged[k, place] // 2, merged[k, place + 1] // 2
    return k, int((values[k] == value).argmax()), int((least[k] == bound).argmax())
