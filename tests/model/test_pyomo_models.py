"""Pyomo models as modellers have them."""

from random import Random

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pk
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port
from support import run_study, write

import formbench as fb
from formbench.judge.judging import objective_value_at, violation
from formbench.judge.polishing import best_point
from formbench.model.io.from_pyomo import from_pyomo


def two():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Binary)
    m.gain = pyo.Objective(expr=5 * m.x[0] + 4 * m.x[1], sense=pyo.maximize)
    return m


def logical(m):
    m.Y = pyo.BooleanVar([0, 1])
    for i in m.Y:
        m.Y[i].associate_binary_var(m.x[i])
    m.one = pyo.LogicalConstraint(expr=pyo.atmost(1, m.Y[0], m.Y[1]))


def network(m):
    m.ends = Port([0, 1], rule=lambda m, i: {"f": 1 - m.x[0] if i else m.x[1]})
    m.arc = Arc(ports=(m.ends[0], m.ends[1]))


def dynamic(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.z = pyo.Var(m.t, bounds=(0, 1))
    m.dz = DerivativeVar(m.z)
    m.ode = pyo.Constraint(m.t, rule=lambda m, t: m.dz[t] == m.x[0] + m.x[1])


def disjunctive(m):
    m.either = Disjunction(expr=[[m.x[0] == 0], [m.x[1] == 0]])


@pytest.mark.parametrize(
    ("add", "transformation"),
    [
        (logical, "core.logical_to_linear"),
        (network, "network.expand_arcs"),
        (dynamic, "dae.finite_difference"),
        (disjunctive, "gdp.bigm"),
    ],
)
def test_leftovers_are_fine_and_what_is_untransformed_is_named(add, transformation):
    add(m := two())
    with pytest.raises(fb.FormbenchError, match=f"apply {transformation}"):
        from_pyomo(m)
    pyo.TransformationFactory(transformation).apply_to(m)
    model = from_pyomo(m)
    assert (model.omitted, best_point(model, 10).objective.value) == ("", 5)


def test_a_kernel_model():
    m = pk.block()
    m.x = pk.variable_dict({i: pk.variable(lb=0, ub=1) for i in range(2)})
    m.one = pk.sos1(m.x.values())
    m.row = pk.constraint(m.x[0] <= 0.5)
    m.gain = pk.objective(5 * m.x[0] + 4 * m.x[1], sense=pk.maximize)
    model = from_pyomo(m, {"x": fb.Variable(range(2), values=float)})
    assert (model.columns.names, model.rows.groups) == (["x[0]", "x[1]"], ["row"])
    assert best_point(model, 10).objective.value == 4


def test_names_and_groups():
    m = two()
    m.plant = pyo.Block(["north"], rule=lambda b, _: setattr(b, "on", pyo.Var([(1, "a")])))
    m.rows = pyo.Constraint([7], rule=lambda m, _: m.plant["north"].on[1, "a"] <= m.x[0])
    model = from_pyomo(m)
    assert model.columns == (["plant[north].on[1,a]", "x[0]", "x[1]"], ["plant.on", "x", "x"])
    assert model.rows == (["rows[7]"], ["rows"])


def test_what_only_pyomo_holds_is_still_judged():
    m = two()
    m.cubic = pyo.Constraint(expr=(m.x[0] + m.x[1]) ** 3 <= 2)
    m.gain.expr += pyo.exp(m.x[0])
    model = from_pyomo(m)
    assert violation(model, model.upper) == "it violates row cubic by 6"
    assert objective_value_at(model, model.lower).value == 1


def test_a_coefficient_that_is_no_number_is_named():
    m = two()
    m.row = pyo.Constraint(expr=float("nan") * m.x[0] + m.x[1] <= 1)
    with pytest.raises(
        fb.FormbenchError, match="row has a coefficient or bound that is not a number"
    ):
        from_pyomo(m)


SHOP = """
    import pyomo.environ as pyo

    model = pyo.AbstractModel()
    model.need = pyo.Param()
    model.x = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.enough = pyo.Constraint(rule=lambda m: 2 * m.x >= m.need)
    model.cost = pyo.Objective(rule=lambda m: m.x)

    def from_path(path):
        return model.create_instance(path)

    def abstract():
        return model

    def by_name(need):
        return model.create_instance({None: {"need": {None: need}}})

    def from_dict(data):
        return by_name(data["need"])

    concrete = by_name(21)
"""


def block(*names):
    models = ", ".join(f'{name} = "shop.py:{name}"' for name in names)
    return f'[[benchmark]]\nproblem = "shop"\nmodels = {{ {models} }}'


def test_models_with_no_glue_file(tmp_path):
    write(tmp_path / "shop.py", SHOP)
    write(tmp_path / "data/small.dat", "param need := 21;")
    (tmp_path / "data/LARGE.DAT").write_text(
        "# Größe\nparam need := 40;\n", "utf-16", newline="\r\n"
    )
    files = 'files = ["data/*.dat"]\noptima = { "small.dat" = 11 }'
    runs = run_study(tmp_path, block("model", "from_path", "abstract"), files).runs
    assert (
        runs[["status", "objective"]].values.tolist() == [["solved", 20]] * 3 + [["solved", 11]] * 3
    )
    runs = run_study(
        tmp_path, block("model", "by_name", "from_dict", "concrete"), "generate = { need = 21 }"
    ).runs
    assert runs[["status", "objective"]].values.tolist() == [["solved", 11]] * 4


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        (
            "modle",
            "param need := 1;",
            "shop.py: unknown model or function 'modle'; did you mean 'model'",
        ),
        ("model", "param need := ", "a.dat does not fit the model"),
        ("model", "", "a.dat: the file is empty"),
    ],
)
def test_mistakes(tmp_path, name, data, message):
    write(tmp_path / "shop.py", SHOP)
    write(tmp_path / "a.dat", data)
    with pytest.raises(fb.FormbenchError, match=message):
        run_study(tmp_path, block(name), 'files = "a.dat"')


@pytest.mark.parametrize("seed", range(40))
def test_nested_sums_have_the_value_that_pyomo_gives_them(seed):
    rng, m = Random(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize=lambda *_: rng.randint(-9, 9))
    m.fixed, m.price = pyo.Var(initialize=3), pyo.Param(initialize=7, mutable=True)
    m.fixed.fix()
    m.named = pyo.Expression(expr=2 * m.x[0] - 1)
    leaves = [*m.x.values(), m.named, 5, *[m.fixed, m.price] * (seed % 2)]

    def nested(depth):
        if not depth:
            return rng.choice(leaves)
        a, b = nested(depth - 1), nested(depth - 1)
        return rng.choice([a + b, a - b, -a + b, rng.randint(-3, 3) * (a + b), a + b * 0.5])

    m.cost = pyo.Objective(expr=nested(4))
    model = from_pyomo(m)
    point = [getattr(m.find_component(name), "value", 0) for name in model.columns.names]
    assert model.objective_at(np.array(point, dtype=float)) == pytest.approx(pyo.value(m.cost))
