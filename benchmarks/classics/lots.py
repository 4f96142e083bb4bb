"""Lot sizing: continuous amounts, a 10⁷ penalty for unmet demand, and no evaluation."""

from random import Random
from typing import Any

import pyomo.environ as pyo

import formbench as fb

PENALTY = 10**7


def generate(rng: Random, periods: int = 30) -> dict[str, Any]:
    return {
        "demand": [rng.randint(20, 120) for _ in range(periods)],
        "setup": [rng.randint(200, 600) for _ in range(periods)],
        "unit": [rng.randint(2, 6) for _ in range(periods)],
    }


lots = fb.Problem("lots", generate=generate)


@lots.formulation("{big_m}", big_m=["total", "remaining", "million"])
def textbook(data: dict[str, Any], big_m: str) -> Any:
    """Stock balances, with the {big_m} M."""
    demand, m = data["demand"], _setups(data)
    m.make = pyo.Var(m.T, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.T, domain=pyo.NonNegativeReals)
    m.balance = pyo.Constraint(
        m.T,
        rule=lambda m, t: (
            (m.stock[t - 1] if t else 0) + m.make[t] + m.unmet[t] == demand[t] + m.stock[t]
        ),
    )
    most = {
        t: {"total": sum(demand), "remaining": sum(demand[t:]), "million": 1e6}[big_m] for t in m.T
    }
    m.link = pyo.Constraint(m.T, rule=lambda m, t: m.make[t] <= most[t] * m.on[t])
    return _priced(m, data, sum(data["unit"][t] * m.make[t] + m.stock[t] for t in m.T))


@lots.formulation("cumulative")
def cumulative(data: dict[str, Any]) -> Any:
    """No variable for the stock."""
    demand, m = data["demand"], _setups(data)
    m.make = pyo.Var(m.T, domain=pyo.NonNegativeReals)
    stock = {t: sum(m.make[s] + m.unmet[s] - demand[s] for s in range(t + 1)) for t in m.T}
    m.enough = pyo.Constraint(m.T, rule=lambda m, t: stock[t] >= 0)
    m.link = pyo.Constraint(m.T, rule=lambda m, t: m.make[t] <= sum(demand[t:]) * m.on[t])
    return _priced(m, data, sum(data["unit"][t] * m.make[t] + stock[t] for t in m.T))


@lots.formulation("facility")
def facility(data: dict[str, Any]) -> Any:
    """How much of each period's demand each earlier period makes."""
    demand, m = data["demand"], _setups(data)
    m.part = pyo.Var([(s, t) for t in m.T for s in range(t + 1)], domain=pyo.NonNegativeReals)
    m.met = pyo.Constraint(m.T, rule=lambda m, t: sum(m.part[:, t]) + m.unmet[t] == demand[t])
    m.link = pyo.Constraint(list(m.part), rule=lambda m, s, t: m.part[s, t] <= demand[t] * m.on[s])
    return _priced(m, data, sum((data["unit"][s] + t - s) * m.part[s, t] for s, t in m.part))


def _setups(data: dict[str, Any]) -> Any:
    m = pyo.ConcreteModel()
    m.T = pyo.Set(initialize=range(len(data["demand"])))
    m.on = pyo.Var(m.T, domain=pyo.Binary)
    m.unmet = pyo.Var(m.T, domain=pyo.NonNegativeReals)
    return m


def _priced(m: Any, data: dict[str, Any], running: Any) -> Any:
    fixed = sum(data["setup"][t] * m.on[t] + PENALTY * m.unmet[t] for t in m.T)
    m.cost = pyo.Objective(expr=fixed + running)
    return m
