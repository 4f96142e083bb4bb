"""What Gurobi calls general constraints, as its LP and MPS files name them."""

from collections.abc import Sequence

from ...errors import FormbenchError
from ..constructs.absolute_value import AbsoluteValue
from ..constructs.logic import Logic
from .reading import Reading, cannot_hold


def add_general(reading: Reading, name: str, kind: str, result: str, words: Sequence[str]) -> None:
    """Add any general constraint but a piecewise linear one.

    Each of the words is a variable or a number.
    """
    constants = [float(word) for word in words if _is_number(reading, word)]
    operands = [reading.column(word) for word in words if not _is_number(reading, word)]
    if kind in ("MAX", "MIN"):
        reading.add_extremum(name, reading.column(result), kind == "MAX", operands, constants)
    elif kind not in ("ABS", "AND", "OR"):
        raise cannot_hold(name or result, f"a general constraint of the type {kind}")
    elif constants or not operands or (kind == "ABS" and len(operands) > 1):
        raise FormbenchError(
            f"{name or result}: {kind} cannot take {', '.join(words) or 'nothing'}"
        )
    elif kind == "ABS":
        reading.add(AbsoluteValue(name, reading.column(result), operands[0]))
    else:
        add_logic(reading, Logic(name, reading.column(result), kind == "AND", operands))


def add_logic(reading: Reading, logic: Logic) -> None:
    """Add an and or an or. Gurobi makes its variables binary, whatever they were."""
    for j in logic.columns:
        reading.make_binary(j)
    reading.add(logic)


def _is_number(reading: Reading, word: str) -> bool:
    if word in reading.columns or word[0] not in "+-.0123456789":
        return False
    try:
        float(word)
    except ValueError:
        return False
    return True
