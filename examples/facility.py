"""Uncapacitated facility location: aggregated against disaggregated linking rows."""

from random import Random

import pyomo.environ as pyo

import formbench as fb


def generate(rng: Random, sites: int = 5, customers: int = 10) -> dict:
    return {
        "opening": [rng.randint(40, 80) for _ in range(sites)],
        "serving": [[rng.randint(1, 60) for _ in range(customers)] for _ in range(sites)],
    }


def variables(data: dict) -> dict[str, fb.Variable]:
    sites, customers = range(len(data["opening"])), range(len(data["serving"][0]))
    return {"open": fb.Variable(sites), "serve": fb.Variable(sites, customers)}


def evaluate(data: dict, solution: fb.Solution) -> int:
    served = [pair for pair, value in solution["serve"].items() if value]
    if sorted(j for _, j in served) != list(range(len(data["serving"][0]))):
        raise fb.Infeasible("each customer needs exactly one site")
    if closed := [i for i, _ in served if not solution["open"][i]]:
        raise fb.Infeasible(f"site {closed[0]} serves a customer while it is closed")
    opening = sum(cost * solution["open"][i] for i, cost in enumerate(data["opening"]))
    return opening + sum(data["serving"][i][j] for i, j in served)


facility = fb.Problem(
    "facility",
    generate=generate,
    variables=variables,
    evaluate=evaluate,
    small=lambda rng: [generate(rng, sites, customers) for sites, customers in ((2, 2), (3, 3))],
)


@facility.formulation("{linking}", linking=["aggregated", "disaggregated"])
def model(data: dict, linking: str) -> pyo.ConcreteModel:
    """A site serves only if it is open, in {linking} rows."""
    sites, customers = range(len(data["opening"])), range(len(data["serving"][0]))
    m = pyo.ConcreteModel()
    m.open = pyo.Var(sites, domain=pyo.Binary)
    m.serve = pyo.Var(sites, customers, domain=pyo.Binary)
    m.once = pyo.Constraint(customers, rule=lambda m, j: sum(m.serve[:, j]) == 1)
    if linking == "aggregated":
        most = len(customers)
        m.link = pyo.Constraint(sites, rule=lambda m, i: sum(m.serve[i, :]) <= most * m.open[i])
    else:
        m.link = pyo.Constraint(sites, customers, rule=lambda m, i, j: m.serve[i, j] <= m.open[i])
    opening = sum(data["opening"][i] * m.open[i] for i in sites)
    m.cost = pyo.Objective(
        expr=opening + sum(data["serving"][i][j] * m.serve[i, j] for i, j in m.serve)
    )
    return m
