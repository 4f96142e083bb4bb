"""Formulations of `bilinear` and `bilinear-max`, which differ only in what is asked of xᵀAy.

In all of them x = 2p − 1 and y = 2q − 1, with p and q binary.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formbench.instances import BILINEAR, BILINEAR_MAX, Bilinear, BilinearMax

from .bilinear_formulas import equation_formulas, maximum_formulas

Build = Callable[..., pyo.ConcreteModel]

FAMILY = {
    "mccormick": "McCormick rows for each product pᵢqⱼ",
    "xor": "XOR rows for each pᵢ ⊕ qⱼ",
}
FULL = {"full": "all rows"}
ROWS = {**FULL, "relaxed": "only the rows that stop the sum from overstating xᵀAy"}
DOMAINS = {"binary": pyo.Binary, "continuous": pyo.UnitInterval}
KEPT = {"kept": ""}
BROKEN = {"broken": " x₁ = 1 breaks the symmetry."}
BLOCK = 6
"""The most signs in a block of `patterns`, which has a variable for each of their combinations."""


def variants(name: str, **factors: Any) -> Callable[[Build], Build]:
    """Declare variants for both problems. Those named sym-… break the symmetry."""
    breaks = name.startswith("sym-")

    def declare(build: Build) -> Build:
        for problem, formulas in (BILINEAR, equation_formulas), (BILINEAR_MAX, maximum_formulas):
            problem.formulation(
                name,
                breaks_symmetry=breaks,
                formulas=formulas,
                **factors,
                symmetry=BROKEN if breaks else KEPT,
            )(build)
        return build

    return declare


@variants("sym-{family}-{rows}-{domain}", family=FAMILY, rows=FULL, domain="binary")
@variants("{family}-{rows}-{domain}", family=FAMILY, rows=ROWS, domain=list(DOMAINS))
def linearized(
    instance: BilinearMax, family: str, rows: str, domain: str, symmetry: str
) -> pyo.ConcreteModel:
    """{family}, a {domain} variable; {rows}.{symmetry}"""
    m = _signs(instance, symmetry)
    entries = _entries(instance)
    m.v = pyo.Var(list(entries), domain=DOMAINS[domain])
    m.links = pyo.ConstraintList()
    terms = []
    for (i, j), a in entries.items():
        p, q, v = m.p[i], m.q[j], m.v[i, j]
        if family == "mccormick":
            terms.append(a * (4 * v - 2 * p - 2 * q + 1))
            upper, lower, rewarded = [v <= p, v <= q], [v >= p + q - 1], a > 0
        else:
            terms.append(a * (1 - 2 * v))
            upper, lower, rewarded = [v <= p + q, v <= 2 - p - q], [v >= p - q, v >= q - p], a < 0
        binding = upper if rewarded else lower
        for row in upper + lower if rows == "full" else binding:
            m.links.add(row)
    return _finish(m, instance, terms)


@BILINEAR.formulation("miqcp", formulas=equation_formulas, family="quadratic", symmetry=KEPT)
@BILINEAR_MAX.formulation("miqp", formulas=maximum_formulas, family="quadratic", symmetry=KEPT)
def quadratic(instance: BilinearMax, symmetry: str) -> pyo.ConcreteModel:
    """The nonconvex products as they are, for a solver that takes them."""
    m = _signs(instance, symmetry)
    return _finish(m, instance, [a * m.x[i] * m.y[j] for (i, j), a in _entries(instance).items()])


@BILINEAR.formulation(
    "sym-glover-full-integer",
    breaks_symmetry=True,
    formulas=equation_formulas,
    family="glover",
    rows=FULL,
    domain="integer",
    symmetry=BROKEN,
)
@variants("sym-glover-{rows}-{domain}", family="glover", rows=ROWS, domain="continuous")
@variants("glover-{rows}-{domain}", family="glover", rows=ROWS, domain="continuous")
def glover(instance: BilinearMax, rows: str, domain: str, symmetry: str) -> pyo.ConcreteModel:
    """Glover's rows for one {domain} zᵢ = xᵢ Σⱼ aᵢⱼyⱼ per row of A; {rows}.{symmetry}"""
    m = _signs(instance, symmetry)
    A, scale = instance.scaled if domain == "integer" else (_floats(instance.A), 1)
    _add_glover(m, A, m.p, m.y, rows, pyo.Integers if domain == "integer" else pyo.Reals)
    return _finish(m, instance, list(m.z.values()), scale)


@BILINEAR_MAX.formulation(
    "sym-patterns",
    breaks_symmetry=True,
    formulas=maximum_formulas,
    family="patterns",
    rows="relaxed",
    domain="continuous",
    symmetry=BROKEN,
)
def patterns(instance: BilinearMax, symmetry: str) -> pyo.ConcreteModel:
    """Glover's upper rows for zⱼ = yⱼ Σᵢ aᵢⱼxᵢ, tightened by the sign patterns of blocks of x.

    The weights λ of a block's patterns average to its part of x, so they single out one pattern
    when x is whole. Column j gets at most |Σ aᵢⱼπᵢ| from a block with pattern π. Glover's rows
    allow Σ |aᵢⱼ|, as if no two entries could cancel.
    """
    m = _signs(instance, symmetry)
    columns = _floats(zip(*instance.A, strict=True))
    _add_glover(m, columns, m.q, m.x, "relaxed", pyo.Reals)
    m.weights = pyo.VarList(domain=pyo.UnitInterval)
    gains: list[list[Any]] = [[] for _ in columns]
    for block in np.array_split(list(m.x), math.ceil(len(m.x) / BLOCK)):
        signs = np.array([s for s in product((1, -1), repeat=len(block)) if block[0] or s[0] == 1])
        weights = np.array([m.weights.add() for _ in signs], dtype=object)
        m.links.add(sum(weights) == 1)
        for i, column in zip(block, signs.T, strict=True):
            m.links.add(sum(weights[column == 1]) == m.p[i])
        for gain, sums in zip(gains, np.array(columns)[:, block] @ signs.T, strict=True):
            gain += [abs(s) * w for s, w in zip(sums.tolist(), weights, strict=True)]
    for j, gain in enumerate(gains):
        m.links.add(m.z[j] <= sum(gain))
    return _finish(m, instance, list(m.z.values()))


def _add_glover(
    m: pyo.ConcreteModel, A: Sequence[Sequence[float]], p: Any, y: Any, rows: str, domain: Any
) -> None:
    """zᵢ = sᵢ if pᵢ = 1, and −sᵢ if pᵢ = 0, where s = Ay."""
    reach = [sum(map(abs, row)) for row in A]
    m.z = pyo.Var(range(len(A)), domain=domain, bounds=lambda _, i: (-reach[i], reach[i]))
    m.links = pyo.ConstraintList()
    for i, row in enumerate(A):
        s, z, big = sum(a * y[j] for j, a in enumerate(row) if a), m.z[i], 2 * reach[i]
        m.links.add(z <= s + big * (1 - p[i]))
        m.links.add(z <= -s + big * p[i])
        if rows == "full":
            m.links.add(z >= s - big * (1 - p[i]))
            m.links.add(z >= -s - big * p[i])


def _floats(rows: Iterable[Iterable[Decimal]]) -> Sequence[Sequence[float]]:
    return [[float(entry) for entry in row] for row in rows]


def _signs(instance: BilinearMax, symmetry: str) -> pyo.ConcreteModel:
    rows, columns = map(range, instance.shape)
    m = pyo.ConcreteModel()
    m.p = pyo.Var(rows, domain=pyo.Binary)
    m.q = pyo.Var(columns, domain=pyo.Binary)
    m.x = pyo.Expression(rows, rule=lambda m, i: 2 * m.p[i] - 1)
    m.y = pyo.Expression(columns, rule=lambda m, j: 2 * m.q[j] - 1)
    if symmetry == "broken":
        m.p[0].setlb(1)
    return m


def _entries(instance: BilinearMax) -> dict[tuple[int, int], float]:
    return {(i, j): float(a) for i, row in enumerate(instance.A) for j, a in enumerate(row) if a}


def _finish(
    m: pyo.ConcreteModel, instance: BilinearMax, terms: list[Any], scale: int = 1
) -> pyo.ConcreteModel:
    """Add the equation or the objective, given the terms of `scale` times xᵀAy."""
    total = sum(terms) if terms else 0 * m.p[0]  # Pyomo takes no constraint without a variable
    if isinstance(instance, Bilinear):
        low, high = (float(end * scale) for end in instance.interval)
        m.equation = pyo.Constraint(expr=total == low if low == high else (low, total, high))
        m.objective = pyo.Objective(expr=0)
    else:
        m.objective = pyo.Objective(expr=total / scale, sense=pyo.maximize)
    return m
