"""One machine, release dates, weighted lateness: continuous times, big-Ms, and no evaluation."""

from itertools import combinations
from random import Random
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import formbench as fb


def generate(rng: Random, jobs: int = 8) -> dict[str, Any]:
    length = [rng.randint(2, 12) for _ in range(jobs)]
    release = [rng.randint(0, sum(length) // 2) for _ in length]
    due = [start + time + rng.randint(0, 15) for start, time in zip(release, length, strict=True)]
    return {
        "length": length,
        "release": release,
        "due": due,
        "weight": [rng.randint(1, 5) for _ in due],
    }


machine = fb.Problem("machine", generate=generate)


@machine.formulation("{big_m}", big_m=["horizon", "million"])
def ordered(data: dict[str, Any], big_m: str) -> Any:
    """A binary for the order of each pair, with the {big_m} as M."""
    m, length = _times(data), data["length"]
    big = 1e6 if big_m == "million" else m.start[0].ub + max(length)
    m.first = pyo.Var(m.P, domain=pyo.Binary)
    m.before = pyo.Constraint(
        m.P, rule=lambda m, i, j: m.start[i] + length[i] <= m.start[j] + big * (1 - m.first[i, j])
    )
    m.after = pyo.Constraint(
        m.P, rule=lambda m, i, j: m.start[j] + length[j] <= m.start[i] + big * m.first[i, j]
    )
    return m


@machine.formulation("gdp-{way}", way=["bigm", "hull"])
def transformed(data: dict[str, Any], way: str) -> Any:
    """Disjunctions, by gdp.{way}."""
    m = disjunctive(data)
    m.first = pyo.Var(m.P, domain=pyo.Binary)
    m.named = pyo.Constraint(
        m.P, rule=lambda m, i, j: m.first[i, j] == m.apart[i, j].disjuncts[0].binary_indicator_var
    )
    pyo.TransformationFactory(f"gdp.{way}").apply_to(m)
    return m


def disjunctive(data: dict[str, Any]) -> Any:
    m, length = _times(data), data["length"]
    m.apart = Disjunction(
        m.P,
        rule=lambda m, i, j: [
            [m.start[i] + length[i] <= m.start[j]],
            [m.start[j] + length[j] <= m.start[i]],
        ],
    )
    return m


def _times(data: dict[str, Any]) -> Any:
    m, length = pyo.ConcreteModel(), data["length"]
    m.J = pyo.Set(initialize=range(len(length)))
    m.P = pyo.Set(initialize=list(combinations(m.J, 2)))
    m.start = pyo.Var(
        m.J, bounds=lambda _, j: (data["release"][j], max(data["release"]) + sum(length))
    )
    m.late = pyo.Var(m.J, domain=pyo.NonNegativeReals)
    m.lateness = pyo.Constraint(
        m.J, rule=lambda m, j: m.late[j] >= m.start[j] + length[j] - data["due"][j]
    )
    m.cost = pyo.Objective(expr=sum(data["weight"][j] * m.late[j] for j in m.J))
    return m
