"""Two ways to let only the columns of one window differ from 0. Windows lie side by side."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from .editor import Editor

Windows = Sequence[Sequence[int]]
"""The columns of each. A column is in one window, or in two that follow each other."""
Chosen = Callable[[Sequence[float]], int]
"""The number of a solution's window."""


def add_binaries(
    editor: Editor, group: str, windows: Windows, chosen: Chosen
) -> dict[int, list[int]]:
    """Add a binary for each window, of which one is 1, and return those of each column."""
    binaries, of_column = [], defaultdict(list)
    for number, window in enumerate(windows):
        binaries.append(editor.add_column(group, 0, 1, partial(_is, chosen, number), integer=True))
        for j in window:
            of_column[j].append(binaries[-1])
    editor.add_equation(f"{group}_once", [(z, 1) for z in binaries], 1)
    return of_column


def add_gray_code(
    editor: Editor, group: str, windows: Windows, chosen: Chosen, total: float
) -> None:
    """Add a binary for each digit of a window's number (Vielma and Nemhauser).

    The weights must not be negative, and add up to `total` at most. A digit rules out the weights
    whose windows all have its other value. The codes of two neighbours differ in one digit, so a
    weight is left only by the code of one of its own windows.
    """
    numbers = defaultdict(list)
    for number, window in enumerate(windows):
        for j in window:
            numbers[j].append(number)
    for digit in range((len(windows) - 1).bit_length()):
        z = editor.add_column(group, 0, 1, partial(_digit_of_chosen, chosen, digit), integer=True)
        values = {j: {_digit(number, digit) for number in numbers[j]} for j in numbers}
        need_one, need_zero = ([(j, 1.0) for j in values if values[j] == {v}] for v in (1, 0))
        editor.add_at_most(f"{group}_one", [*need_one, (z, -total)], 0)
        editor.add_at_most(f"{group}_zero", [*need_zero, (z, total)], total)


def _is(chosen: Chosen, number: int, x: Sequence[float]) -> float:
    return 1.0 if chosen(x) == number else 0.0


def _digit(number: int, digit: int) -> int:
    return (number ^ (number >> 1)) >> digit & 1


def _digit_of_chosen(chosen: Chosen, digit: int, x: Sequence[float]) -> float:
    return float(_digit(chosen(x), digit))
