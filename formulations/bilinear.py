"""Formulations of `bilinear` and `bilinear-max`, which differ only in what is asked of xᵀAy.

In all of them x = 2p − 1 and y = 2q − 1, with p and q binary.
"""

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from formbench.instances import BILINEAR, BILINEAR_MAX, Bilinear, BilinearMax

Build = Callable[..., pyo.ConcreteModel]

FAMILY = {
    "mccormick": "McCormick rows for each product pᵢqⱼ",
    "xor": "XOR rows for each pᵢ ⊕ qⱼ",
}
ROWS = {"full": "all rows", "relaxed": "only the rows that stop the sum from overstating xᵀAy"}
DOMAINS = {"binary": pyo.Binary, "continuous": pyo.UnitInterval}
KEPT = {"kept": ""}
BROKEN = {"broken": " x₁ = 1 breaks the symmetry."}


def variants(name: str, **factors: Any) -> Callable[[Build], Build]:
    """Declare variants for both problems. Those named sym-… break the symmetry."""
    breaks = name.startswith("sym-")

    def declare(build: Build) -> Build:
        for problem in BILINEAR, BILINEAR_MAX:
            symmetry = BROKEN if breaks else KEPT
            problem.formulation(name, breaks_symmetry=breaks, **factors, symmetry=symmetry)(build)
        return build

    return declare


@variants("sym-{family}-{rows}-{domain}", family=FAMILY, rows={"full": "all rows"}, domain="binary")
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
        for row in upper + lower if rows == "full" else upper if rewarded else lower:
            m.links.add(row)
    return _finish(m, instance, terms)


@BILINEAR.formulation("miqcp", family="quadratic", symmetry=KEPT)
@BILINEAR_MAX.formulation("miqp", family="quadratic", symmetry=KEPT)
def quadratic(instance: BilinearMax, symmetry: str) -> pyo.ConcreteModel:
    """The nonconvex products as they are, for a solver that takes them."""
    m = _signs(instance, symmetry)
    return _finish(m, instance, [a * m.x[i] * m.y[j] for (i, j), a in _entries(instance).items()])


@variants(
    "sym-glover-{rows}-{domain}", family="glover", rows={"full": "all rows"}, domain="integer"
)
@variants("sym-glover-{rows}-{domain}", family="glover", rows=ROWS, domain="continuous")
@variants("glover-{rows}-{domain}", family="glover", rows=ROWS, domain="continuous")
def glover(instance: BilinearMax, rows: str, domain: str, symmetry: str) -> pyo.ConcreteModel:
    """Glover's rows for each zᵢ = xᵢ Σⱼ aᵢⱼyⱼ, one {domain} variable per row of A; {rows}.{symmetry}"""
    m = _signs(instance, symmetry)
    A: Sequence[Sequence[float]]
    A, scale = (
        instance.scaled if domain == "integer" else ([[*map(float, r)] for r in instance.A], 1)
    )
    reach = [sum(map(abs, row)) for row in A]
    m.z = pyo.Var(
        range(len(A)),
        domain=pyo.Integers if domain == "integer" else pyo.Reals,
        bounds=lambda _, i: (-reach[i], reach[i]),
    )
    m.links = pyo.ConstraintList()
    for i, row in enumerate(A):
        s, z = sum(a * m.y[j] for j, a in enumerate(row) if a), m.z[i]
        off_if_plus, off_if_minus = 2 * reach[i] * m.p[i], 2 * reach[i] * (1 - m.p[i])
        m.links.add(z <= s + off_if_minus)
        m.links.add(z <= -s + off_if_plus)
        if rows == "full":
            m.links.add(z >= s - off_if_minus)
            m.links.add(z >= -s - off_if_plus)
    return _finish(m, instance, list(m.z.values()), scale)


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
