"""A model that draws its data while it is built is another model at each build."""

from random import Random

import pytest
import textbook
from support import write

import formbench as fb
from formbench.model.editing import shuffled
from formbench.model.fingerprint import fingerprint
from formbench.model.model import Model

KNAPSACK = """
import random
import pyomo.environ as pyo

random.seed(1)

def drawn():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.x.values()) <= 1)
    gain = sum(random.random() * x for x in m.x.values())
    m.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    return m

def seeded():
    random.seed(1)
    return drawn()
"""
CAUSE = "other numbers each time it is built"


@pytest.fixture
def file(tmp_path):
    return write(tmp_path / "knapsack.py", KNAPSACK)


def test_improve_names_the_cause(file, tmp_path):
    with pytest.raises(fb.FormbenchError, match=CAUSE):
        fb.improve(f"{file}:drawn", budget=2, tune=False, out=tmp_path, quiet=True)


def test_a_study_blames_no_solver_and_times_no_other_model(file, tmp_path):
    study = f"""
        solvers = ["highs"]
        [[benchmark]]
        problem = "knapsack"
        models = {{ drawn = "{file}:drawn" }}
    """
    runs = fb.run(write(tmp_path / "study.toml", study), out=tmp_path, quiet=True).runs
    assert set(runs["status"]) == {"error"}
    assert runs["message"].str.contains(CAUSE).all()


def test_the_advice_gives_the_model_of_the_first_draw(file):
    rng = Random(1)
    best = max(rng.random() for _ in range(3))
    assert fb.solve(f"{file}:seeded").objective == pytest.approx(best)


def test_another_order_is_the_same_model_and_another_number_is_not():
    m = textbook.Builder()
    x = m.variables("x", range(4))
    m.minimise({x[k]: k + 1 for k in x})
    m.row("first", 1, {x[0]: 2, x[1]: 3}, 5)
    m.row("second", 2, {x[1]: 1, x[2]: 4, x[3]: 0.1 + 0.2}, 6)
    model = Model.of(m)
    assert fingerprint(shuffled(model, 1)[0]) == fingerprint(model)
    m.rows[1].terms.linear[x[3]] = 0.3
    assert fingerprint(Model.of(m)) == fingerprint(model)
    m.rows[1].terms.linear[x[3]] = 0.3001
    assert fingerprint(Model.of(m)) != fingerprint(model)
