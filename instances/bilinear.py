"""The problems `bilinear` and `bilinear-max`."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from formbench import Direct, Infeasible, Problem, Solution, Variable

from . import bilinear_generators as generators
from . import bilinear_search as searches
from .bilinear_form import Bilinear, BilinearMax, as_decimal
from .questions import PRODUCT_QUESTIONS
from .readers.matrix_files import read_matrix


def _read(
    path: Path,
    header: bool | None = None,
    labels: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> dict[str, Any]:
    return {"A": read_matrix(path, header=header, labels=labels, decimal=decimal, sheet=sheet)}


def _variables(instance: BilinearMax) -> dict[str, Variable]:
    n, m = instance.shape
    return {"x": Variable(range(n), values=(1, -1)), "y": Variable(range(m), values=(1, -1))}


def _evaluate_equation(instance: Bilinear, solution: Solution) -> int:
    value, (low, high) = instance.value(solution), instance.interval
    if not low <= value <= high:
        within = f" ± {instance.tolerance}" if instance.tolerance else ""
        raise Infeasible(f"xᵀAy = {as_decimal(value)}, not {instance.b}{within}")
    return 0


def _mirrors(_: BilinearMax, solution: Solution) -> Iterator[Solution]:
    yield {name: {i: -sign for i, sign in signs.items()} for name, signs in solution.items()}


def _hint(instance: Bilinear) -> str:
    places = max(-int(entry.as_tuple().exponent) for row in instance.A for entry in row)
    if instance.scaled[1] == 1 and instance.b == instance.b.to_integral_value():
        return ""
    n, m = instance.shape
    worst = Decimal(f"{5 * (n * m + 1)}e-{max(places, 0) + 1}").normalize()
    return (
        "If the data were rounded, allow for it with --tolerance: "
        f"rounding to {max(places, 0)} decimals can move xᵀAy − b by up to {worst:f}."
    )


_QUESTIONS = PRODUCT_QUESTIONS | {
    "symmetry": "Does it pay to break the symmetry between (x, y) and (−x, −y)?",
}

BILINEAR = Problem(
    "bilinear",
    description="For a matrix A with n rows, find x and y with entries ±1 such that xᵀAy = b.",
    sense="none",
    instance=Bilinear,
    generate=generators.generate_equation,
    read=_read,
    variables=_variables,
    evaluate=_evaluate_equation,
    small=generators.small_equations,
    mirrors=_mirrors,
    direct=Direct(searches.search_equation, searches.seconds_for_equation),
    hint=_hint,
    preferred="sym-glover-full-continuous",
    questions=_QUESTIONS,
)

BILINEAR_MAX = Problem(
    "bilinear-max",
    description="For a matrix A with n rows, maximise xᵀAy over x and y with entries ±1.",
    sense="max",
    instance=BilinearMax,
    generate=generators.generate_maximum,
    read=_read,
    variables=_variables,
    evaluate=BilinearMax.value,
    small=generators.small_maxima,
    mirrors=_mirrors,
    direct=Direct(searches.search_maximum, searches.seconds_for_maximum),
    preferred="sym-patterns",
    questions=_QUESTIONS,
)
