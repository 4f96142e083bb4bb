"""Formulations of `onehot`. Each implication reads Σ xᵢyᵢ ≤ Σ vᵢwᵢ for four one-hot vectors."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pyomo.environ as pyo

from formbench.instances import ONEHOT, OneHot

from .onehot_formulas import formulas

ROWS = {"full": "all McCormick rows", "relaxed": "only the rows that push α up and hold β down"}
DOMAINS = {"binary": pyo.Binary, "continuous": pyo.UnitInterval}

formulation = partial(ONEHOT.formulation, formulas=formulas)


@formulation("product-{rows}-{domain}", family="product", rows=ROWS, domain=list(DOMAINS))
def product(instance: OneHot, rows: str, domain: str) -> pyo.ConcreteModel:
    """{domain} αᵢ = xᵢyᵢ and βᵢ = vᵢwᵢ with Σα ≤ Σβ; {rows}."""
    m = _assignment(instance)
    m.alpha = pyo.Var(m.K, m.L, domain=DOMAINS[domain])
    m.beta = pyo.Var(m.K, m.L, domain=DOMAINS[domain])
    for k, x, y, v, w in _implications(m, instance):
        for i in m.L:
            alpha, beta = m.alpha[k, i], m.beta[k, i]
            _add(m, alpha >= x[i] + y[i] - 1, beta <= v[i], beta <= w[i])
            if rows == "full":
                _add(m, alpha <= x[i], alpha <= y[i], beta >= v[i] + w[i] - 1)
        _add(m, sum(m.alpha[k, i] for i in m.L) <= sum(m.beta[k, i] for i in m.L))
    return m


@formulation("quadratic", family="quadratic")
def quadratic(instance: OneHot) -> pyo.ConcreteModel:
    """The nonconvex constraint as it is, for a solver that takes it."""
    m = _assignment(instance)
    for _, x, y, v, w in _implications(m, instance):
        _add(m, sum(x[i] * y[i] for i in m.L) <= sum(v[i] * w[i] for i in m.L))
    return m


@formulation(
    "aggregated-{domain}",
    family="beta",
    domain=list(DOMAINS),
    linking={"aggregated": "2βⱼ ≤ vⱼ + wⱼ"},
)
@formulation(
    "beta-{domain}",
    family="beta",
    domain=list(DOMAINS),
    linking={"separate": "βⱼ ≤ vⱼ and βⱼ ≤ wⱼ"},
)
def beta(instance: OneHot, domain: str, linking: str) -> pyo.ConcreteModel:
    """No α: xᵢ + yᵢ − 1 ≤ Σβ, with {domain} β and {linking}."""
    m = _assignment(instance)
    m.beta = pyo.Var(m.K, m.L, domain=DOMAINS[domain])
    for k, x, y, v, w in _implications(m, instance):
        agreement = sum(m.beta[k, j] for j in m.L)
        for i in m.L:
            _add(m, x[i] + y[i] - 1 <= agreement)
            if linking == "separate":
                _add(m, m.beta[k, i] <= v[i], m.beta[k, i] <= w[i])
            else:
                _add(m, 2 * m.beta[k, i] <= v[i] + w[i])
    return m


@formulation("two-flags", family="two-flags")
def two_flags(instance: OneHot) -> pyo.ConcreteModel:
    """Binary flags λ ≥ xᵢ + yᵢ − 1 and ξ ≥ vᵢ + wᵢ − 1, with λ ≤ ξ."""
    m = _assignment(instance)
    m.lam = pyo.Var(m.K, domain=pyo.Binary)
    m.xi = pyo.Var(m.K, domain=pyo.Binary)
    for k, x, y, v, w in _implications(m, instance):
        for i in m.L:
            _add(m, m.lam[k] >= x[i] + y[i] - 1, m.xi[k] >= v[i] + w[i] - 1)
        _add(m, m.lam[k] <= m.xi[k])
    return m


@formulation("one-flag-{domain}", family="one-flag", domain=list(DOMAINS))
def one_flag(instance: OneHot, domain: str) -> pyo.ConcreteModel:
    """One {domain} flag λ ≥ xᵢ + yᵢ − 1 per implication, with vⱼ − wⱼ ≤ 1 − λ."""
    m = _assignment(instance)
    m.lam = pyo.Var(m.K, domain=DOMAINS[domain])
    for k, x, y, v, w in _implications(m, instance):
        for i in m.L:
            _add(m, m.lam[k] >= x[i] + y[i] - 1, v[i] - w[i] <= 1 - m.lam[k])
    return m


@formulation("shared-flags-{domain}", family="shared-flags", domain=list(DOMAINS))
def shared_flags(instance: OneHot, domain: str) -> pyo.ConcreteModel:
    """One {domain} flag per pair of groups, shared by all implications, and |vⱼ − wⱼ| ≤ 1 − flag.

    The absolute value is two rows. One would be exact, but both give a better LP bound.
    """
    m = _assignment(instance)
    arrows = sorted({(_pair(a, b), _pair(c, d)) for a, b, c, d in instance.implications})
    causes, effects = (sorted({arrow[end] for arrow in arrows}) for end in (0, 1))
    m.flag = pyo.Var(sorted({*causes, *effects}), domain=DOMAINS[domain])
    for i in m.L:
        for a, b in causes:
            _add(m, m.flag[a, b] >= m.x[a, i] + m.x[b, i] - 1)
        for c, d in effects:
            _add(m, m.x[c, i] - m.x[d, i] <= 1 - m.flag[c, d])
            _add(m, m.x[d, i] - m.x[c, i] <= 1 - m.flag[c, d])
    for cause, effect in arrows:
        _add(m, m.flag[cause] <= m.flag[effect])
    return m


def _pair(a: int, b: int) -> tuple[int, int]:
    return min(a, b), max(a, b)


def _assignment(instance: OneHot) -> pyo.ConcreteModel:
    """The model without its implications."""
    m = pyo.ConcreteModel()
    m.G = pyo.Set(initialize=instance.groups)
    m.L = pyo.Set(initialize=instance.labels)
    m.K = pyo.Set(initialize=range(len(instance.implications)), dimen=1)
    m.x = pyo.Var(m.G, m.L, domain=pyo.Binary)
    m.one_label = pyo.Constraint(m.G, rule=lambda m, g: sum(m.x[g, i] for i in m.L) == 1)
    m.cost = pyo.Objective(expr=sum(instance.costs[g][i] * m.x[g, i] for g, i in m.x))
    m.links = pyo.ConstraintList()
    return m


def _implications(m: pyo.ConcreteModel, instance: OneHot) -> Iterator[tuple[Any, ...]]:
    """Each implication's number, and its vectors x, y, v and w."""
    for k, groups in enumerate(instance.implications):
        yield k, *([m.x[g, i] for i in m.L] for g in groups)


def _add(m: pyo.ConcreteModel, *rows: Any) -> None:
    for row in rows:
        m.links.add(row)
