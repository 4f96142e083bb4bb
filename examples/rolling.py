"""Capacitated lot sizing with set-up times, and a rolling horizon (relax-and-fix) for it."""

from random import Random
from typing import Any

import pyomo.environ as pyo

import formbench as fb

DAYS_IN_A_WEEK = 5
SETUP_TIME = 20
CAPACITY_PER_ITEM = 65
OVERTIME_COST = 100


def generate(rng: Random, items: int = 3, weeks: int = 1) -> dict[str, Any]:
    days = range(weeks * DAYS_IN_A_WEEK)
    return {
        "demand": [[rng.randint(0, 100) for _ in days] for _ in range(items)],
        "setup_cost": [rng.randint(200, 800) for _ in range(items)],
    }


lots = fb.Problem("lots", description="Meet all demands at the least cost.", generate=generate)


@lots.formulation("textbook")
def textbook(plant: dict[str, Any]) -> pyo.ConcreteModel:
    """Each item has a set-up, a lot and a stock on each day."""
    demand, m = plant["demand"], pyo.ConcreteModel()
    items, days = range(len(demand)), range(len(demand[0]))
    m.weeks = pyo.RangeSet(0, len(days) // DAYS_IN_A_WEEK - 1)
    m.setup = pyo.Var(items, days, domain=pyo.Binary)
    m.make = pyo.Var(items, days, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(items, days, domain=pyo.NonNegativeReals)
    m.overtime = pyo.Var(days, domain=pyo.NonNegativeReals)
    m.balance, m.link, m.capacity = (pyo.ConstraintList() for _ in range(3))
    for i, t in m.setup:
        before = m.stock[i, t - 1] if t else 0
        m.balance.add(before + m.make[i, t] == demand[i][t] + m.stock[i, t])
        m.link.add(m.make[i, t] <= sum(demand[i][t:]) * m.setup[i, t])
    for t in days:
        work = sum(m.make[i, t] + SETUP_TIME * m.setup[i, t] for i in items)
        m.capacity.add(work <= CAPACITY_PER_ITEM * len(items) + m.overtime[t])
    setups = sum(plant["setup_cost"][i] * m.setup[i, t] for i, t in m.setup)
    overtime = OVERTIME_COST * sum(m.overtime.values())
    m.cost = pyo.Objective(expr=setups + sum(m.stock.values()) + overtime)
    return m


def setups_in(model: pyo.ConcreteModel, week: int) -> list[Any]:
    return [setup for (_, day), setup in model.setup.items() if day // DAYS_IN_A_WEEK == week]


def week_by_week(model: pyo.ConcreteModel, run: Any) -> None:
    """Decide the set-ups of one week at a time, with those of the later weeks relaxed."""
    fixed = []
    for week in model.weeks:
        later = [on for after in model.weeks if after > week for on in setups_in(model, after)]
        seconds = run.seconds_left / (len(model.weeks) - week)
        answer = run.solve(fix=fixed, relax=later, seconds=seconds)
        if not answer:
            return
        fixed += [(on, answer.value(on)) for on in setups_in(model, week)]
