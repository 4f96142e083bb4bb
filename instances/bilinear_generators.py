"""Random instances of the bilinear problems, and the small ones that `check` enumerates."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from random import Random
from typing import Annotated, Literal

from pydantic import Field

from formbench import FormbenchError, Planted

from .bilinear_form import Bilinear, BilinearMax, as_decimal
from .draws import below, signs, two_of
from .matrix import Matrix, check_size

Size = Annotated[int, Field(ge=1)]
Places = Annotated[int, Field(ge=0, le=17)]
Density = Annotated[float, Field(ge=0, le=1)]


def generate_equation(
    rng: Random,
    n: Size = 5,
    m: Size | None = None,
    entries: Literal["uniform", "integer", "sign"] = "uniform",
    decimals: Places = 3,
    density: Density = 1.0,
) -> Planted[Bilinear]:
    """Draw A, x and y, and set b = xᵀAy."""
    A = _matrix(rng, n, m or n, entries, decimals, density)
    solution = {"x": signs(rng, n), "y": signs(rng, m or n)}
    return Planted(Bilinear(A, as_decimal(BilinearMax(A).value(solution))), solution)


def generate_maximum(
    rng: Random,
    n: Size = 8,
    m: Size | None = None,
    entries: Literal["integer", "sign", "uniform", "planted"] = "integer",
    decimals: Places = 3,
    density: Density = 1.0,
) -> Planted[BilinearMax]:
    """Draw a matrix to maximise over.

    The planted x and y are optimal for `planted` entries, and merely feasible for the others.
    """
    check_size(n, m or n)
    x, y = signs(rng, n), signs(rng, m or n)
    if entries == "planted":
        A = _frustrated_blocks(rng, x, y, density)
    else:
        A = _matrix(rng, n, m or n, entries, decimals, density)
    return Planted(BilinearMax(A), {"x": x, "y": y})


def _matrix(rng: Random, n: int, m: int, entries: str, decimals: int, density: float) -> Matrix:
    check_size(n, m)

    def entry() -> Decimal:
        if rng.random() >= density:
            return Decimal(0)
        if entries == "uniform":
            return Decimal(f"{rng.random():.{decimals}f}")
        return Decimal(below(rng, 21) - 10 if entries == "integer" else signs(rng, 1)[0])

    return tuple(tuple(entry() for _ in range(m)) for _ in range(n))


def _frustrated_blocks(rng: Random, x: list[int], y: list[int], density: float) -> Matrix:
    """Return a sum of 2 × 2 blocks with three entries +c and one −c, with signs turned to suit x
    and y.

    No signs get more than 2c out of a block, and x and y get that from each, so they are optimal.
    """
    if min(len(x), len(y)) < 2:
        raise FormbenchError("planted entries need at least 2 rows and 2 columns")
    A = [[0] * len(y) for _ in x]
    for _ in range(round(density * len(x) * len(y) / 2)):
        rows, columns, c = two_of(rng, range(len(x))), two_of(rng, range(len(y))), 1 + below(rng, 5)
        for (i, j), entry in zip(product(rows, columns), (c, c, c, -c), strict=True):
            A[i][j] += entry * x[i] * y[j]
    return tuple(tuple(map(Decimal, row)) for row in A)


def small_maxima(rng: Random) -> Iterator[BilinearMax]:
    """Yield small matrices.

    Each matrix comes with its negative, so every position sees both signs.
    """
    yield from (BilinearMax(((Decimal(0),) * size,) * size) for size in (1, 2))
    matrices: list[Matrix] = [((Decimal(1),),), _matrix(rng, 2, 2, "uniform", 2, 1)]
    matrices += [_matrix(rng, 3, 3, "integer", 0, 0.5)]
    for n, m in (1, 2), (2, 1), (2, 2), (2, 3), (3, 2), (3, 3), (4, 4):
        rows = ([Decimal(sign * (1 + below(rng, 4))) for sign in signs(rng, m)] for _ in range(n))
        matrices.append(tuple(map(tuple, rows)))
    for A in matrices:
        yield BilinearMax(A)
        yield BilinearMax(tuple(tuple(-entry for entry in row) for row in A))


def small_equations(rng: Random) -> Iterator[Bilinear]:
    """Yield small equations.

    A loose or missing row shows only at a b that it brings into reach, so there are many.
    """
    for form in small_maxima(rng):
        n, m = form.shape
        reach = sum((abs(entry) for row in form.A for entry in row), Decimal(0))
        for _ in range(1 if n * m > 9 else 2):
            b = as_decimal(form.value({"x": signs(rng, n), "y": signs(rng, m)}))
            yield Bilinear(form.A, b)
        if n * m == 1:
            yield from (Bilinear(form.A, Decimal(b)) for b in range(-3, 4))
        if n * m <= 4:
            yield from (Bilinear(form.A, b) for b in (Decimal(0), reach, -reach, reach + 1))
            yield Bilinear(form.A, b + Decimal("0.5"), Decimal("0.5"))
            yield Bilinear(form.A, b - Decimal("0.5"), Decimal("0.25"))
        if n * m > 1:  # half of all values: any row that lets the sum cross this line shows
            yield Bilinear(form.A, reach, reach - 1 if reach > 1 else reach)
