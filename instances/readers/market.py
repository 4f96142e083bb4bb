"""Matrix Market files. SciPy reads them too, but rounds every entry to a float."""

from collections.abc import Iterator
from decimal import Decimal

from formbench import FormbenchError

from ..matrix import check_size
from .numerals import parse, tidy

_MIRROR_SIGNS = {"general": 0, "symmetric": 1, "skew-symmetric": -1}


def read_market(text: str) -> list[list[Decimal]]:
    banner = text.lstrip().partition("\n")[0].lower().split()
    if (
        len(banner) != 5
        or banner[2] not in ("array", "coordinate")
        or banner[4] not in _MIRROR_SIGNS
    ):
        raise FormbenchError(
            "line 1: expected %%MatrixMarket matrix array|coordinate FIELD SYMMETRY"
        )
    sparse, field, mirror = banner[2] == "coordinate", banner[3], _MIRROR_SIGNS[banner[4]]
    if field not in ("real", "double", "integer", "pattern"):
        raise FormbenchError(f"line 1: {field} entries are not supported")
    lines = _lines(text)
    number, size = next(lines, (1, []))
    if len(size) != 2 + sparse or any(x < 0 or x > 10**18 or x != int(x) for x in size):
        raise FormbenchError(f"line {number}: expected rows, columns{' and entries' * sparse}")
    n, m = int(size[0]), int(size[1])
    check_size(n or 1, m or 1)
    if mirror and n != m:
        raise FormbenchError(f"line {number}: a {banner[4]} matrix must be square")
    entries = list(_coordinates(lines, field, n, m) if sparse else _array(lines, mirror, n, m))
    expected = size[2] if sparse else n * (n + mirror) // 2 if mirror else n * m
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
    """Column by column; of a symmetric matrix, only the lower triangle."""
    places = ((i, j) for j in range(m) for i in range(j + (mirror < 0) if mirror else 0, n))
    for number, values in lines:
        if len(values) != 1 or (place := next(places, None)) is None:
            raise FormbenchError(
                f"line {number}: expected one number a line, and no more than promised"
            )
        yield *place, values[0]
