"""Generators, JSON forms and exact evaluation."""

import json
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

import formbench as fb
from formbench.instances import BILINEAR, Bilinear
from formbench.problem import exact_json


def generated(problem, seed=0, **parameters):
    return json.loads(fb.generate(problem, parameters, seed=seed), parse_float=Decimal)


@given(
    st.integers(0, 2**40),
    st.integers(1, 6),
    st.integers(1, 6),
    st.sampled_from(["uniform", "integer", "sign"]),
    st.sampled_from([0, 3, 17]),
    st.sampled_from([0, 0.4, 1]),
)
def test_the_planted_pair_solves_the_equation(seed, n, m, entries, decimals, density):
    data = generated(
        "bilinear", seed, n=n, m=m, entries=entries, decimals=decimals, density=density
    )
    assert (len(data["A"]), len(data["A"][0])) == (n, m)
    assert oracle.value(data["A"], **data["planted"]) == data["b"]


@given(st.integers(0, 2**40), st.integers(2, 4), st.integers(2, 4))
def test_the_planted_pair_is_the_maximum(seed, n, m):
    data = generated("bilinear-max", seed, n=n, m=m, entries="planted")
    assert oracle.value(data["A"], **data["planted"]) == max(oracle.values(data["A"])) > 0


@given(st.integers(0, 2**40), st.integers(5, 7), st.integers(1, 3))
def test_the_planted_labelling_is_feasible(seed, groups, labels):
    data = generated("onehot", seed, groups=groups, labels=labels, implications=9)
    assert len(data["implications"]) == 9
    planted = tuple(row.index(1) for row in data["planted"]["x"])
    assert planted in oracle.labelling_costs(data["costs"], data["implications"])


def test_a_seed_gives_the_same_instance_everywhere():
    # Random(0).random() starts 0.844, 0.758, 0.421, 0.259, 0.511, 0.405, 0.784, 0.303.
    # The entries take every second draw; the ones between decide on density.
    assert generated("bilinear", n=2)["A"] == [
        [Decimal("0.758"), Decimal("0.259")],
        [Decimal("0.405"), Decimal("0.303")],
    ]
    # Here the four signs come first: 21 * 0.405 and 21 * 0.303 are 8 and 6, less 10.
    assert generated("bilinear-max", n=2)["A"][0] == [-2, -4]
    assert generated("onehot", 1) == generated("onehot", 1) != generated("onehot", 2)


def test_evaluation_is_exact_where_floats_are_not():
    ones = {"x": {0: 1}, "y": {0: 1, 1: 1}}
    A = ((Decimal("0.1"), Decimal("0.2")),)
    assert BILINEAR.evaluate(Bilinear(A, Decimal("0.3")), ones) == 0
    with pytest.raises(fb.Infeasible, match=r"0\.3, not 0\.30000000000000004"):
        BILINEAR.evaluate(Bilinear(A, Decimal("0.30000000000000004")), ones)


@given(st.decimals(allow_nan=False, allow_infinity=False, places=40))
def test_json_keeps_every_digit(number):
    assert Fraction(str(exact_json.loads(exact_json.dumps([number]))[0])) == Fraction(number)


def test_the_judge_imports_no_modelling_library():
    code = "import sys, formbench.instances; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pyomo", "highspy", "pyscipopt"} & set(modules)


@pytest.mark.parametrize(
    ("problem", "parameters", "message"),
    [
        ("bilinar", {}, "did you mean 'bilinear'"),
        ("bilinear", {"n": 0}, "n: should be greater than or equal to 1"),
        ("bilinear", {"n": "five"}, "n: should be a valid integer"),
        ("bilinear", {"densty": 1}, "did you mean 'density'"),
        ("bilinear", {"entries": "planted"}, "'uniform', 'integer' or 'sign'"),
        ("bilinear", {"n": 10**6}, "over the limit of 1,000,000 entries"),
        ("bilinear-max", {"n": 10**9, "entries": "planted"}, "over the limit"),
        ("bilinear-max", {"n": 1, "entries": "planted"}, "at least 2 rows"),
        ("onehot", {"implications": 10**9}, "over the limit"),
    ],
)
def test_bad_parameters(problem, parameters, message):
    with pytest.raises(fb.FormbenchError, match=message):
        fb.generate(problem, parameters)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"A": [[1, 2], [3]], "b": 1}', "row 2 has 1 entries"),
        ('{"A": [[1, NaN]], "b": 1}', r"A\[0\]\[1\]: should be a finite number"),
        ('{"A": [[1, true]], "b": 1}', r"A\[0\]\[1\]"),
        ('{"A": [[1e999999999]], "b": 1}', "over the limit of 300 digits"),
        ('{"A": [], "b": 1}', "empty"),
        ('{"A": [[1]]}', "needs 'b'.*--b"),
        ('{"A": [[1]], "b": 1, "b": 2}', "given twice"),
        ('{"A": [[1]], "b": 1, "tolerence": 2}', "did you mean 'tolerance'"),
        ('{"A": [[1]], "b": 1, "tolerance": -1}', "tolerance"),
        ('{"A": [[1]], "b": 1,}', "line 1, column"),
        (
            '{"A": [[1]], "b": 1, "planted": {"x": [1], "y": [-1]}}',
            "planted solution does not hold",
        ),
        ('{"A": [[1]], "b": 1, "planted": {"x": [1, 1]}}', "needs 1 numbers for 'x'"),
        ('{"costs": [[1]], "implications": [[0, 0, 0, 1]]}', "count from 0 to 0"),
        ('{"problem": "evil.py"}', "unknown problem"),
    ],
)
def test_bad_instances(tmp_path, text, message):
    (tmp_path / "i.json").write_text(text)
    with pytest.raises(fb.FormbenchError, match=rf"i\.json: .*{message}"):
        fb.solve(tmp_path / "i.json")


@pytest.mark.parametrize("implications", [0, 1, 5])
def test_no_seed_defeats_the_onehot_generator(implications):
    for seed in range(100):
        data = generated("onehot", seed, groups=4, labels=3, implications=implications)
        assert len(data["implications"]) == implications
