import pyomo.environ as pyo


def cover(n, big):
    m = pyo.ConcreteModel()
    m.on = pyo.Var(range(n), domain=pyo.Binary)
    m.x = pyo.Var(range(n), range(n), domain=pyo.Binary)
    m.once = pyo.Constraint(range(n), rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.link = pyo.Constraint(range(n), rule=lambda m, i: sum(m.x[i, :]) <= big * m.on[i])
    serving = sum((7 * i * j + 3 * i + j) % 23 * m.x[i, j] for i, j in m.x)
    m.cost = pyo.Objective(expr=20 * sum(m.on.values()) + serving)
    return m


def weak(n):
    return cover(n, n)
