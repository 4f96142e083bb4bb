"""Matrix Market files. SciPy reads them too, but rounds every entry to a float."""

from collections.abc import Iterator
from decimal import Decimal

from formbench import FormbenchError

from ..matrix import check_size
from .numerals import parse, tidy

_MIRROR_SIGNS = {"general": 0, "symmetric": 1, "skew-symmetric": -1}


def read_market(text: str) -> list[list[Decimal]]:
    sparse, field, symmetry = _banner(text)
    mirror, lines = _MIRROR_SIGNS[symmetry], _lines(text)
    number, size = next(lines, (1, []))
    n, m = _shape(number, size, sparse)
    if mirror and n != m:
        raise FormbenchError(f"line {number}: a {symmetry} matrix must be square")
    entries = list(_coordinates(lines, field, n, m) if sparse else _array(lines, mirror, n, m))
    dense_entries = n * (n + mirror) // 2 if mirror else n * m
    expected = size[2] if sparse else dense_entries
    if len(entries) != expected:
        raise FormbenchError(
            f"line {number} promises {expected} entries, but there are {len(entries)}"
        )
    matrix = [[Decimal(0)] * m for _ in range(n)]
    for i, j, value in entries:
        if mirror:
            matrix[j][i] = value if mirror > 0 else value.copy_negate()
        matrix[i][j] = value
    return matrix


def _banner(text: str) -> tuple[bool, str, str]:
    """Return whether it lists coordinates, the kind of its entries, and its symmetry."""
    words = text.lstrip().partition("\n")[0].lower().split()
    if len(words) != 5 or words[2] not in ("array", "coordinate") or words[4] not in _MIRROR_SIGNS:
        raise FormbenchError(
            "line 1: expected %%MatrixMarket matrix array|coordinate FIELD SYMMETRY"
        )
    *_, layout, field, symmetry = words
    if field not in ("real", "double", "integer", "pattern"):
        raise FormbenchError(f"line 1: {field} entries are not supported")
    return layout == "coordinate", field, symmetry


def _shape(number: int, size: list[Decimal], sparse: bool) -> tuple[int, int]:
    expected = ["rows", "columns", "entries"] if sparse else ["rows", "columns"]
    if len(size) != len(expected) or any(x < 0 or x > 10**18 or x != int(x) for x in size):
        raise FormbenchError(
            f"line {number}: expected {', '.join(expected[:-1])} and {expected[-1]}"
        )
    n, m = int(size[0]), int(size[1])
    check_size(n or 1, m or 1)
    return n, m


Lines = Iterator[tuple[int, list[Decimal]]]
Entries = Iterator[tuple[int, int, Decimal]]


def _lines(text: str) -> Lines:
    for number, line in enumerate(text.split("\n"), 1):
        values = []
        for column, word in enumerate(line.partition("%")[0].split(), 1):
            if "," in word or (value := parse(tidy(word), ".")) is None:
                raise FormbenchError(f"line {number}, column {column}: {word!r} is not a number")
            values.append(value)
        if values:
            yield number, values


def _coordinates(lines: Lines, field: str, n: int, m: int) -> Entries:
    seen = set()
    for number, values in lines:
        if len(values) != (2 if field == "pattern" else 3):
            raise FormbenchError(f"line {number}: expected a row, a column and a value")
        i, j, value = [*values, Decimal(1)][:3]
        if not (1 <= i <= n and 1 <= j <= m and i == int(i) and j == int(j)) or (i, j) in seen:
            raise FormbenchError(f"line {number}: ({i}, {j}) is outside the matrix, or given twice")
        seen.add((i, j))
        yield int(i) - 1, int(j) - 1, value


def _array(lines: Lines, mirror: int, n: int, m: int) -> Entries:
    """Yield the entries column by column. A symmetric matrix has only its lower triangle."""
    below_diagonal = 1 if mirror < 0 else 0  # a skew-symmetric matrix has zeros on it
    places = ((i, j) for j in range(m) for i in range(j + below_diagonal if mirror else 0, n))
    for number, values in lines:
        if len(values) != 1 or (place := next(places, None)) is None:
            raise FormbenchError(
                f"line {number}: expected one number a line, and no more than promised"
            )
        yield *place, values[0]
