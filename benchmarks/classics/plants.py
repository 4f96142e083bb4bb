"""Facility location with capacities: continuous shares, and no evaluation."""

from random import Random
from typing import Any

import pyomo.environ as pyo

import formbench as fb


def generate(rng: Random, sites: int = 20, customers: int = 30, spare: float = 4) -> dict[str, Any]:
    demand = [rng.randint(5, 35) for _ in range(customers)]
    return {
        "demand": demand,
        "capacity": [
            round(rng.uniform(0.6, 1.4) * spare * sum(demand) / sites) for _ in range(sites)
        ],
        "opening": [rng.randint(300, 700) for _ in range(sites)],
        "serving": [[rng.randint(10, 200) for _ in demand] for _ in range(sites)],
    }


plants = fb.Problem("plants", generate=generate)


@plants.formulation("{rows}", rows=["weak", "strong", "covered"])
def shares(data: dict[str, Any], rows: str) -> Any:
    """Each site's share of each customer, in {rows} form."""
    m, demand, capacity = _sites(data), data["demand"], data["capacity"]
    m.share = pyo.Var(m.S, m.C, domain=pyo.NonNegativeReals)
    m.served = pyo.Constraint(m.C, rule=lambda m, j: sum(m.share[:, j]) == 1)
    m.fits = pyo.Constraint(
        m.S,
        rule=lambda m, i: sum(demand[j] * m.share[i, j] for j in m.C) <= capacity[i] * m.open[i],
    )
    if rows != "weak":
        m.link = pyo.Constraint(m.S, m.C, rule=lambda m, i, j: m.share[i, j] <= m.open[i])
    if rows == "covered":
        m.cover = pyo.Constraint(expr=sum(capacity[i] * m.open[i] for i in m.S) >= sum(demand))
    return _priced(m, data, m.share)


@plants.formulation("amounts")
def amounts(data: dict[str, Any]) -> Any:
    """Amounts instead of shares."""
    m, demand = _sites(data), data["demand"]
    m.sent = pyo.Var(m.S, m.C, domain=pyo.NonNegativeReals)
    m.served = pyo.Constraint(m.C, rule=lambda m, j: sum(m.sent[:, j]) >= demand[j])
    m.fits = pyo.Constraint(
        m.S, rule=lambda m, i: sum(m.sent[i, :]) <= data["capacity"][i] * m.open[i]
    )
    return _priced(m, data, {(i, j): m.sent[i, j] / demand[j] for i, j in m.sent})


def _sites(data: dict[str, Any]) -> Any:
    m = pyo.ConcreteModel()
    m.S = pyo.Set(initialize=range(len(data["opening"])))
    m.C = pyo.Set(initialize=range(len(data["demand"])))
    m.open = pyo.Var(m.S, domain=pyo.Binary)
    return m


def _priced(m: Any, data: dict[str, Any], share: Any) -> Any:
    serving = sum(data["serving"][i][j] * share[i, j] for i in m.S for j in m.C)
    m.cost = pyo.Objective(expr=sum(data["opening"][i] * m.open[i] for i in m.S) + serving)
    return m
