"""One more formulation of a built-in problem."""

import pyomo.environ as pyo

from formbench.instances import BILINEAR_MAX


@BILINEAR_MAX.formulation("signed")
def signed(instance):
    """Products in [-1, 1], each bounded by the four facets of its hull."""
    rows, columns = map(range, instance.shape)
    m = pyo.ConcreteModel()
    m.p = pyo.Var(rows, domain=pyo.Binary)
    m.q = pyo.Var(columns, domain=pyo.Binary)
    m.x = pyo.Expression(rows, rule=lambda m, i: 2 * m.p[i] - 1)
    m.y = pyo.Expression(columns, rule=lambda m, j: 2 * m.q[j] - 1)
    m.z = pyo.Var(rows, columns, bounds=(-1, 1))
    m.hull = pyo.ConstraintList()
    for i, j in m.z:
        for sign in 1, -1:
            m.hull.add(m.z[i, j] <= 1 + sign * (m.x[i] - m.y[j]))
            m.hull.add(m.z[i, j] >= sign * (m.x[i] + m.y[j]) - 1)
    total = sum(float(instance.A[i][j]) * m.z[i, j] for i, j in m.z)
    m.total = pyo.Objective(expr=total, sense=pyo.maximize)
    return m
