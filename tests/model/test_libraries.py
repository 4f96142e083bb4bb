"""Random models through every library and file format. Enumeration gives their optima."""

import math
import re
import subprocess
from itertools import product
from random import Random

import highspy
import numpy as np
import pyscipopt
import pytest
from libraries import LIBRARIES
from support import in_process_of, main, require, write

import formbench as fb
from formbench.commands.objects import read_object
from formbench.judge.polishing import best_point
from formbench.model.constructs.ordered_set import OrderedSet
from formbench.model.draft import Column, Draft, Row, Terms
from formbench.model.io.from_file import from_file
from formbench.model.io.to_file import file_content
from formbench.model.model import Model
from formbench.reporting.improving.usage import usage
from formbench.solvers.program import located
from formbench.storage.searches import CandidateInfo

INF = math.inf
KEYWORDS = ["end", "bin", "gen", "st", "max", "free", "bounds", "sos", "int", "e1", "inflow"]
ODD = ["x[1,2]", "u[A+]", "u[A-]", "set-up[0]", "a(3)", "n[8:00]", "y.z", "q#1"]
WORSE = ["2a", "a b", "größe", "RHS", "name", "*", "inf", "nan", "constant", "x" * 300, "r_upper"]


def random_draft(rng, names):
    """Three integers, whose limits are bounds or rows, and a variable in no row."""
    *names, spare = rng.sample(names, 4)
    draft = Draft(maximize=rng.random() < 0.5)
    for j, name in enumerate(names):
        low, high = rng.choice([(0, 1), (0, 3), (-2, 2), (-3, -1), (1, 1)])
        own = rng.choice([(low, high), (low, high), (-INF, INF), (low, INF), (-INF, high)])
        draft.add_column(Column(name, name, *own, True))
        if own != (low, high):
            draft.rows.append(Row(f"limit{j}", "", low - 0.5, Terms({j: 1.0}), high + 0.5))
    draft.add_column(Column(spare, spare, 0, 3, rng.random() < 0.5))
    point = [
        math.ceil(max(c.lower, *(r.lower for r in draft.rows if j in r.terms.linear), -9))
        for j, c in enumerate(draft.columns[:3])
    ]
    for name in "r", rng.choice(names):
        terms = Terms({j: rng.choice([-3, -1, 0.5, 2, 1.25]) for j in range(3)})
        below, above = rng.choice([(1, INF), (INF, 2), (1.5, 2), (0, 0)])
        draft.rows.append(Row(name, "", terms.at(point) - below, terms, terms.at(point) + above))
    costs = {j: rng.choice([-4, -1.5, 1, 3]) for j in range(3)}
    draft.objective = Terms(costs, constant=rng.choice([0, -7.5, 100]))
    return draft


def optimum(draft):
    ranges = (range(int(max(c.lower, -4)), int(min(c.upper, 4)) + 1) for c in draft.columns[:3])
    fit = [
        x for x in product(*ranges) if all(r.lower <= r.terms.at(x) <= r.upper for r in draft.rows)
    ]
    return (max if draft.maximize else min)(map(draft.objective.at, fit))


def ours(model):
    return pytest.approx(best_point(model, 10).objective.value)


@pytest.mark.parametrize("library", LIBRARIES)
def test_objects_and_files_of_every_library(tmp_path, library):
    in_process_of(library, through, library, tmp_path)


def through(library, tmp_path):
    own = LIBRARIES[library]
    for seed in range(12):
        draft = random_draft(Random(seed), KEYWORDS + ODD)
        draft.objective.constant *= own.takes_constant
        (made, _), expected = own.build(draft), optimum(draft)
        read = read_object(made).model
        assert ours(read) == expected, seed
        assert library in ("pulp", "pyomo") or {c.name for c in draft.columns} == set(
            read.columns.names
        )
        for suffix, lost in own.write(made, draft, tmp_path / "m"):
            file = tmp_path / f"m{suffix}"
            assert ours(from_file(file)) == lost(expected), (seed, suffix)
        assert ours(read) == own.optimum(made), seed


def flat(values):
    if hasattr(values, "items"):
        values = [value for _, value in values.items()]
    return [x for value in values for x in flat(value)] if np.iterable(values) else [float(values)]


@pytest.mark.parametrize("library", LIBRARIES)
def test_the_printed_lines_give_the_values_of_variables_with_no_names(library):
    in_process_of(library, printed_lines, library)


def printed_lines(library):
    import pyomo.environ as pyo

    names = ["a", "b"] if library in ("pulp", "linopy") else ["", ""]
    columns = [Column(name, name, 0, 6, True) for name in names]
    draft = Draft(
        columns, [Row("room", "", -INF, Terms({0: 1, 1: 1}), 8)], Terms({0: 3, 1: 2}), True
    )
    model, (a, b) = LIBRARIES[library].build(draft)
    winner = CandidateInfo(formulation="", setup="", solver="highs", options={"presolve": "off"})
    scope = {"formbench": fb, "pyo": pyo, "model": model}
    exec(usage(library, "", winner), scope)
    answer = scope["answer"]
    assert sorted(flat(scope["values"]), reverse=True) == [6, 2]
    assert answer.value({"one": [a], "other": (b,)}) == {"one": [6], "other": (2,)}
    other_model, (stranger, _) = LIBRARIES[library].build(draft)
    for no_variable in stranger, a + b, "a", other_model:
        with pytest.raises(fb.FormbenchError, match="is no variable of the model that was solved"):
            answer.value(no_variable)


def by_highs(file):
    (highs := highspy.Highs()).setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(file))
    highs.run()
    return highs.getObjectiveValue()


def by_scip(file):
    (scip := pyscipopt.Model()).hideOutput()
    scip.readProblem(str(file))
    scip.optimize()
    return scip.getObjVal()


def by_program(name, *arguments):
    command = [require(located(name), name), *arguments]
    log = subprocess.run(command, capture_output=True, text=True).stdout
    found = re.findall(r"(?:Objective value:|Objective: +\S+ =) +(\S+)", log)
    assert found, log
    return float(found[-1])


@pytest.mark.parametrize("seed", range(25))
def test_what_we_write_is_the_same_model_to_us_and_to_four_solvers(tmp_path, seed):
    draft = random_draft(rng := Random(seed), KEYWORDS + ODD + WORSE)
    draft.rows.append(Row("anything", "", -INF, Terms({0: 1.0}), INF))
    draft.rows.append(Row("inexact", "", -99.1, Terms({1: 1 / 3}), 1e17))
    draft.objective_name = rng.choice(["profit", "end", "r", "a b"])
    model, expected = Model.of(draft), pytest.approx(optimum(draft))
    for file in tmp_path / "m.lp", tmp_path / "m.mps":
        file.write_bytes(file_content(model, file))
        back = from_file(file)
        assert (back.columns.names, back.rows.names) == (model.columns.names, model.rows.names)
        assert (back.digest, back.objective_name) == (model.digest, model.objective_name)
        assert (by_highs(file), by_scip(file)) == (expected, expected), file.read_text()
        maximised_mps = draft.maximize and file.suffix == ".mps"
        assert by_program("cbc", file, *["-max"] * maximised_mps, "solve") == expected
        flag = "--lp" if file.suffix == ".lp" else "--freemps"
        assert maximised_mps or by_program("glpsol", flag, file, "-o", "/dev/stdout") == expected


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_columns_that_are_only_in_a_set_or_a_product(tmp_path, name):
    columns = [
        Column(name, name, 0, upper, name in "xy")
        for name, upper in zip("abcxy", (2, 1, 4, 1, 1), strict=True)
    ]
    row = Row("room", "", -INF, Terms({0: 1.0}, {(3, 3): 2.0, (3, 4): 1.0}), 10)
    goal = Terms({0: -3.0, 2: -2.0, 3: 1.0}, {(3, 4): -3.0, (4, 4): 0.5})
    model = Model.of(Draft(columns, [row], goal, constructs=[OrderedSet("pick", 2, [0, 1, 2])]))
    (tmp_path / name).write_bytes(file_content(model, name))
    assert from_file(tmp_path / name).digest == model.digest
    assert by_scip(tmp_path / name) == pytest.approx(-8 - 1.5)


SHOP = """
    import sys
    import pulp

    shop = pulp.LpProblem("shop", pulp.LpMaximize)
    make = shop.add_variable_dicts("make", range(2), 0, 4, "Integer")
    on = shop.add_variable("on", cat="Binary")
    shop += 3 * make[0] + 5 * make[1] - 2 * on + 1, "profit"
    shop += make[0] + 2 * make[1] <= 8, "wood"
    shop += make[0] + make[1] <= 1000 * on, "link"
"""


def test_a_pulp_model_as_an_object_and_as_a_script(tmp_path, capsys):
    pytest.importorskip("pulp")
    file = write(tmp_path / "shop.py", SHOP, "size = len(sys.argv)\nassert size == 1\nsys.exit(0)")
    exec(compile(write(tmp_path / "plain.py", SHOP).read_text(), "", "exec"), names := {})
    for source in names["shop"], file, f"{file}:shop":
        answer = fb.solve(source, recipe="tighten")
        assert (answer.objective, answer.solution) == (21, {"make_0": 4, "make_1": 2, "on": 1})
    assert fb.diagnose(names["shop"]).findings[0].rows == ["link"]
    assert set(fb.check([names["shop"], file])["verdict"]) == {"partial"}
    found = fb.improve(names["shop"], budget=0.3, out=tmp_path, to=tmp_path / "b.lp", quiet=True)
    assert fb.solve(found.written[0]).objective == 21
    assert " profit: " in found.written[0].read_text()
    for more, message in (
        ("n = int(sys.argv[1])", "no command-line arguments; give them defaults"),
        ("other = shop.copy()", "several models (shop, other); write shop.py:shop"),
        ("del shop", "write shop.py:FUNCTION"),
    ):
        assert message in main(capsys, "solve", write(file, SHOP, more), code=2).err


def test_a_pyomo_object_with_disjunctions(tmp_path):
    import pyomo.environ as pyo
    from pyomo.gdp import Disjunction

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 10))
    m.either = Disjunction(expr=[[m.x[0] <= 1, m.x[1] <= 7], [m.x[0] <= 6, m.x[1] <= 3]])
    m.gain = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    assert fb.solve(m, recipe="hull").solution["x[0]"] == 6
    found = fb.improve(m, budget=0.3, out=tmp_path, quiet=True)
    assert fb.solve(fb.derive(m, found.recipe)).objective == 9


def test_what_is_no_model_is_refused():
    with pytest.raises(fb.FormbenchError, match="ndarray is no path, and no model of Pyomo, PuLP"):
        fb.solve(np.zeros(2))


def test_export_keeps_the_input_and_says_what_other_solvers_need(tmp_path, capsys):
    file = write(tmp_path / "a.lp", "max\n gain: x\nst\n room: x <= 2\nend")
    assert "is the original" in main(capsys, "export", file, "--to", file, code=2).err
    with pytest.warns(UserWarning, match="CBC ignores that and needs `-max`"):
        fb.export(file, to=tmp_path / "b.mps")
    with pytest.raises(fb.FormbenchError, match="glover does not apply: the model has no products"):
        fb.export(file, formulation="glover", to=tmp_path / "c.lp")
    assert not (tmp_path / "c.lp").exists()


def test_a_script_with_disjunctions_is_solved_and_exported(tmp_path):
    file = write(
        tmp_path / "order.py",
        """
        import pyomo.environ as pyo
        from pyomo.gdp import Disjunction
        m = pyo.ConcreteModel()
        m.a, m.b = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(0, 20))
        m.order = Disjunction(expr=[[m.a + 3 <= m.b], [m.b + 5 <= m.a]])
        m.total = pyo.Objective(expr=m.a + m.b)
        """,
    )
    assert [fb.solve(file, recipe=recipe).objective for recipe in ("", "hull")] == [3, 3]
    with pytest.warns(UserWarning, match="forbids"):
        fb.export(file, to=tmp_path / "order.lp")
    assert fb.solve(tmp_path / "order.lp").objective == 3
