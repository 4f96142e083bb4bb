"""`check` against the known verdicts, and against an enumeration of mutants."""

import json
import re
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn
from support import KNAPSACK, by_name, formulations_of, main, write

import formbench as fb
from formbench.model.io.from_pyomo import from_pyomo
from formbench.problem.instance_data import unpack
from formbench.verify.answer import Evaluation
from formbench.verify.check.instance_check import Effort, InstanceCheck, Rules
from formbench.verify.check.verdicts import decide


def evidence_on(formulation, instance):
    evaluation = Evaluation(formulation.problem, instance)
    models = {"f": from_pyomo(formulation.builder()(instance), evaluation.variables)}
    rules = Rules(breaks_symmetry=frozenset("f" * formulation.breaks_symmetry))
    return InstanceCheck("it", "", evaluation, models, rules).run(Effort(1, 2**16, 0, patience=60))


def verdict_of(formulation):
    found = []
    for instance in formulation.problem.small(Random(0)):
        if not any(evidence.fault for evidence in found):
            found += evidence_on(formulation, instance)
    return decide("p", ["f"], found, Rules(), evaluated=True)[0]


def test_the_verdicts_of_all_built_in_formulations():
    table = fb.check()
    inexact = table[table["verdict"] != "exact"]
    assert set(inexact["verdict"]) == {"inexact"}
    assert set(zip(inexact["problem"], inexact["formulation"], strict=True)) == {
        ("onehot", "aggregated-continuous"),
        ("onehot", "two-flags"),
        *(("bilinear", name) for name in formulations_of("bilinear") if "relaxed" in name),
    }
    for text in inexact.loc[inexact["problem"] == "bilinear", "counterexample"]:
        data = json.loads(re.search("instance: +(.*)", text)[1])
        x, y = map(json.loads, re.search(r"x = (.*), y = (.*)", text).groups())
        assert len(x) == len(y) == 1  # none could be smaller
        assert oracle.value(data["A"], x, y) != data["b"]


@pytest.mark.parametrize(("name", "formulation"), formulations_of("onehot").items())
def test_one_implication_with_three_labels(name, formulation):
    text = json.dumps({"costs": [[0] * 3] * 4, "implications": [[0, 1, 2, 3]]})
    (evidence,) = evidence_on(formulation, unpack(formulation.problem, text))
    assert evidence.feasible == 63
    inexact = name in ("aggregated-continuous", "two-flags")
    assert (
        evidence.fault
        == "fails on it, where it accepts 81 of 4,096 assignments and 63 are feasible" * inexact
    )


def mutate(model, number, change):
    rows = list(model.component_data_objects(pyo.Constraint))
    row = rows[number % len(rows)]
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    first = generate_standard_repn(body).linear_vars[0]
    if change == "drop":
        row.deactivate()
    elif change == "flip":
        row.set_value((None, body, upper) if lower == upper else (upper, body, lower))
    else:
        row.set_value((lower, body + {"raise": 1, "lower": -1, "tilt": first}[change], upper))
    return model


def best_by_assignment(model, own):
    """Go through every 0/1 point of a model in binary variables, with no solver."""
    variables = list(model.component_data_objects(pyo.Var))
    points = np.array(list(product((0, 1), repeat=len(variables))))
    column = {id(var): points[:, j] for j, var in enumerate(variables)}

    def values(expression):
        repn = generate_standard_repn(expression)
        terms = zip(repn.linear_coefs, repn.linear_vars, strict=True)
        return sum((c * column[id(var)] for c, var in terms), np.full(len(points), repn.constant))

    feasible = np.ones(len(points), bool)
    for row in model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        feasible &= (lower is None or values(body) >= lower) & (
            upper is None or values(body) <= upper
        )
    objective = next(model.component_data_objects(pyo.Objective))
    keys = np.column_stack([values(e) for name in own for e in model.component(name).values()])
    best = {}
    for key, value in zip(
        map(tuple, keys[feasible]), values(objective.expr)[feasible], strict=True
    ):
        best[key] = (max if objective.sense == pyo.maximize else min)(best.get(key, value), value)
    return best


def true_by_assignment(data):
    if "costs" in data:
        labels = range(len(data["costs"][0]))
        costs = oracle.labelling_costs(**data)
        return {tuple(k == own for own in label for k in labels): c for label, c in costs.items()}
    values = {x + y: oracle.value(data["A"], x, y) for x, y in oracle.sign_pairs(data["A"])}
    return {key: 0 for key, v in values.items() if v == data["b"]} if "b" in data else values


CHANGES = "drop", "flip", "raise", "lower", "tilt"
SQUARES = [[[2, -1], [3, 1]], [[-1, 2], [1, -3]]]
ONE_IMPLICATION = [{"costs": [[1, 2], [4, 3], [5, 7], [9, 8]], "implications": [[0, 1, 2, 3]]}]
MUTATED = [
    ("bilinear", "mccormick-full-binary", [{"A": A, "b": b} for A in SQUARES for b in (-3, 1, 5)]),
    ("bilinear", "xor-full-binary", [{"A": A, "b": b} for A in SQUARES for b in (-3, 1)]),
    ("bilinear-max", "mccormick-full-binary", [{"A": SQUARES[0]}]),
    ("bilinear-max", "xor-relaxed-binary", [{"A": A} for A in SQUARES]),
    ("onehot", "product-full-binary", ONE_IMPLICATION),
    ("onehot", "aggregated-binary", ONE_IMPLICATION),
    ("onehot", "one-flag-binary", ONE_IMPLICATION),
]


@pytest.mark.parametrize(("problem", "name", "instances"), MUTATED)
def test_mutants_on_the_same_instances(problem, name, instances):
    """`check` finds a mutant inexact if and only if the enumeration does."""
    original = formulations_of(problem)[name]
    typed = [unpack(original.problem, json.dumps(data)) for data in instances]
    small = replace(original.problem, small=lambda _: typed)
    build, own = original.builder(), "x" if problem == "onehot" else "xy"
    verdicts = []
    for number, change in product(range(build(typed[0]).nconstraints()), CHANGES):

        def mutant(instance, number=number, change=change):
            return mutate(build(instance), number, change)

        exact = all(
            best_by_assignment(mutant(instance), own) == true_by_assignment(data)
            for instance, data in zip(typed, instances, strict=True)
        )
        verdicts.append(verdict_of(replace(original, problem=small, function=mutant)).verdict)
        assert verdicts[-1] == ("exact" if exact else "inexact"), (number, change)
    assert "inexact" in verdicts
    assert "exact" in verdicts or problem == "bilinear" or not name.endswith("full-binary")


@pytest.mark.parametrize(
    ("problem", "name", "instances"),
    [
        (
            "bilinear",
            "mccormick-full-binary",
            [{"A": [[1, -2, 3]] * 3, "b": b} for b in range(-18, 19, 2)],
        ),
        (
            "bilinear-max",
            "mccormick-full-binary",
            [{"A": [[s, -2 * s, 3 * s]] * 3} for s in (1, -1)],
        ),
    ],
)
def test_the_shipped_small_instances_catch_a_lost_row_at_any_position(problem, name, instances):
    original = formulations_of(problem)[name]
    build = original.builder()
    typed = [unpack(original.problem, json.dumps(data)) for data in instances]
    for number in range(27):

        def mutant(instance, number=number):
            return (
                mutate(build(instance), number, "drop")
                if instance.shape == (3, 3)
                else build(instance)
            )

        assert any(
            best_by_assignment(mutant(instance), "xy") != true_by_assignment(data)
            for instance, data in zip(typed[::-1], instances[::-1], strict=True)
        )
        only_3_by_3 = [i for i in original.problem.small(Random(0)) if i.shape == (3, 3)]
        small = replace(original.problem, small=lambda _, chosen=only_3_by_3: chosen)
        assert verdict_of(replace(original, problem=small, function=mutant)).verdict == "inexact", (
            number
        )


def test_breaking_symmetry_must_be_declared_and_keep_a_mirror():
    declared = formulations_of("bilinear-max")["sym-mccormick-full-binary"]
    assert "rejects it" in verdict_of(replace(declared, breaks_symmetry=False)).counterexample

    def too_much(instance):
        model = declared.builder()(instance)
        model.q[0].fix(1)
        return model

    assert "none of its mirrors" in verdict_of(replace(declared, function=too_much)).counterexample


def test_a_model_that_leaves_the_domain():
    original = formulations_of("bilinear-max")["mccormick-full-continuous"]

    def fractional(instance):
        model = original.builder()(instance)
        model.p.domain = model.q.domain = pyo.UnitInterval
        return model

    assert (
        "not a value it can take"
        in verdict_of(replace(original, function=fractional)).counterexample
    )


MIXED = """
    import pyomo.environ as pyo
    import formbench as fb

    def evaluate(_, s):
        if s["amount"] > 2.5 * s["trucks"] + 1e-6:
            raise fb.Infeasible("overloaded")
        return 3 * s["amount"] - s["trucks"]

    haul = fb.Problem("haul", sense="max", evaluate=evaluate, variables=lambda _: {
        "trucks": fb.Variable(values=range(4)), "amount": fb.Variable(values=float)})

    @haul.formulation("load-{load}", load=[2.5, 3])
    def model(_, load):
        m = pyo.ConcreteModel()
        m.trucks = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
        m.amount = pyo.Var()
        m.load_ = pyo.Constraint(expr=m.amount <= load * m.trucks)
        m.gain = pyo.Objective(expr=3 * m.amount - m.trucks, sense=pyo.maximize)
        return m
"""


def test_general_integers_and_what_cannot_be_enumerated(tmp_path):
    table = fb.check(write(tmp_path / "haul.py", MIXED))
    assert list(table["verdict"]) == ["partial", "inexact"]
    assert "all 4 assignments" in table["coverage"][0]
    assert "amount cannot be enumerated" in table["coverage"][0]
    assert "trucks = 1, amount = 3" in table["counterexample"][1]
    result = fb.solve(write(tmp_path / "none.json", "{}"), problem=tmp_path / "haul.py")
    assert (result.objective, result.solution) == (19.5, {"trucks": 3, "amount": 7.5})


DEPOTS = """
    import pyomo.environ as pyo
    import formbench as fb

    def evaluate(_, s):  # with no tolerance at all
        if sum(s["q"].values()) != 0.3 or any(q > 0.3 * s["y"][i] for i, q in s["q"].items()):
            raise fb.Infeasible("bad amounts")
        return sum(20 * s["y"][i] + (i + 1) * s["q"][i] for i in range(2))

    depots = fb.Problem("depots", evaluate=evaluate, variables=lambda _: {
        "y": fb.Variable(range(2)), "q": fb.Variable(range(2), values=float)})

    @depots.formulation("{most}", most=[0.3, 0.1, 0.2])
    def model(most):
        m = pyo.ConcreteModel()
        m.y = pyo.Var(range(2), domain=pyo.Binary)
        m.q = pyo.Var(range(2), bounds=(0, None))
        m.need = pyo.Constraint(expr=m.q[0] + m.q[1] == 0.3)
        m.link = pyo.Constraint(range(2), rule=lambda m, i: m.q[i] <= most * m.y[i])
        m.cost = pyo.Objective(expr=sum(20 * m.y[i] + (i + 1) * m.q[i] for i in range(2)))
        return m
"""


def test_continuous_variables_are_judged_by_a_rivals_points(tmp_path):
    table = fb.check(write(tmp_path / "depots.py", DEPOTS))
    assert list(table["verdict"]) == ["partial", "inexact", "inexact"]
    assert "(3 feasible" in table["coverage"][0]
    assert "`link[0]`: q[0] ≤ 0.2·y[0] forbids this plan" in table["counterexample"][2]


def test_the_evaluation_needs_no_tolerance(tmp_path):
    """0.2 + 0.1 is not 0.3 in floats."""
    options = {"problem": write(tmp_path / "depots.py", DEPOTS), "formulation": "0.2"}
    result = fb.solve(write(tmp_path / "i.json", "{}"), **options)
    assert (result.status, result.solution["q"]) == ("solved", [0.2, 0.1])


COUNTS = """
    import pyomo.environ as pyo
    import formbench as fb

    def evaluate(data, s):
        weight = 2 * s["x"][0] + 3 * s["x"][1]
        if weight > data["most"]:
            raise fb.Infeasible("heavy")
        return 5 * s["x"][0] + 7 * s["x"][1]

    counts = fb.Problem("counts", sense="max", evaluate=evaluate, small=lambda _: [{"most": MOST}],
                        variables=lambda _: {"x": fb.Variable(range(2), values=range(5))})

    @counts.formulation("{domain}", domain=["NonNegativeIntegers", "Integers", "NonNegativeReals"])
    def model(data, domain):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(2), domain=getattr(pyo, domain))
        m.fits = pyo.Constraint(expr=2 * m.x[0] + 3 * m.x[1] <= data["most"])
        m.gain = pyo.Objective(expr=5 * m.x[0] + 7 * m.x[1], sense=pyo.maximize)
        return m
"""


@pytest.mark.parametrize(
    ("most", "verdicts"),
    [
        (9, "exact inexact inexact"),  # the second is unbounded, and the third takes 4.5
        (8, "exact inexact partial"),  # its optimum is whole, but other points are not
        (-1, "unchecked inexact unchecked"),  # nothing is feasible
    ],
)
def test_no_exact_on_too_little(tmp_path, most, verdicts):
    table = fb.check(write(tmp_path / "counts.py", f"MOST = {most}", COUNTS))
    assert list(table["verdict"]) == verdicts.split()


def test_a_penalty_hides_no_cost(tmp_path):
    code = """
        @pick.formulation("{slip}", slip=["none", "forgets"])
        def penalised(data, slip):
            m = base(data)
            m.unmet = pyo.Var(bounds=(0, 1))
            m.gain.expr += -10**7 * m.unmet - int(slip == "forgets") * m.x[0]
            return m
    """
    verdicts = by_name(fb.check(write(tmp_path / "pick.py", KNAPSACK, code)), "verdict")
    assert verdicts == {"good": "exact", "none": "exact", "forgets": "inexact"}


def test_models_that_need_data_and_have_none(tmp_path):
    code = "import formbench as fb\nfb.Problem('p').formulation('f')(lambda data: data['periods'])"
    (row,) = fb.check(write(tmp_path / "p.py", code)).itertuples()
    assert (row.verdict, row.coverage[:32]) == ("unchecked", "there is no instance to check on")


def test_exit_codes(tmp_path, capsys):
    assert "no proof" in main(capsys, "check", "onehot", "--formulation", "one-flag-*").out
    assert "xi[0] = 1" in main(capsys, "check", "--formulation", "two-flags", code=1).out
    assert (
        "did you mean 'two-flags'" in main(capsys, "check", "--formulation", "twoflags", code=2).err
    )
    broken = write(tmp_path / "pick.py", KNAPSACK, "pick.formulation('bad')(lambda data: 1 / 0)")
    assert "ZeroDivisionError" in main(capsys, "check", broken, code=2).out
