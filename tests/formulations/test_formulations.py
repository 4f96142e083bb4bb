"""Every formulation against published figures and plain enumeration, on real solvers."""

from decimal import Decimal
from itertools import product

import oracle
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import WORKED_EXAMPLE, formulations_of, solve_here

import formbench as fb
from formbench.instances import read_matrix
from formbench.solvers import RELAXATION

A = read_matrix(WORKED_EXAMPLE)
EQUATIONS = [name for name in formulations_of("bilinear") if "relaxed" not in name]
MAXIMA = list(formulations_of("bilinear-max"))
ONEHOTS = [n for n in formulations_of("onehot") if n not in ("aggregated-continuous", "two-flags")]
EDGES = [[[0]], [[-3]], [[0, 0], [0, 0]], [[0, 0, 0], [0, -2, 0]], [[-1], [-2], [-4]]]


def solve(problem, data, name):
    return solve_here(
        problem, data, name, "scip" if name in ("miqcp", "miqp", "quadratic") else "highs"
    )


def with_edges(*others):
    def add(test):
        for matrix, rest in product(EDGES, others):
            test = example(matrix, *rest)(test)
        return test

    return add


@pytest.mark.parametrize("name", EQUATIONS)
def test_worked_example(name):
    assert solve("bilinear", {"A": A, "b": 2.222}, name).status == "infeasible"
    run = solve("bilinear", {"A": A, "b": 2.222, "tolerance": 0.005}, name)
    assert run.status == "solved"
    assert run.solution in (
        {"x": [1, -1, -1, 1, 1], "y": [1, 1, -1, 1, -1]},
        {"x": [-1, 1, 1, -1, -1], "y": [-1, -1, 1, -1, 1]},
    )


@pytest.mark.parametrize("name", MAXIMA)
def test_known_maxima(name):
    known = [
        (oracle.hadamard(2), 2),
        (oracle.hadamard(4), 8),
        (oracle.hadamard(8), 20),
        (A, 11.913),
    ]
    for matrix, optimum in known:
        run = solve("bilinear-max", {"A": matrix}, name)
        assert (run.status, run.objective) == ("solved", optimum)


@with_edges((0, 0), (1, 1))
@given(oracle.MATRICES, st.integers(0, 99), st.integers(0, 1))
def test_equations_match_enumeration(matrix, pick, miss):
    reachable = sorted(oracle.values(matrix))
    b = reachable[pick % len(reachable)] + miss
    tolerance = Decimal("0.5") * (pick % 3 == 2)
    feasible = any(abs(value - b) <= tolerance for value in reachable)
    for name in EQUATIONS:
        run = solve("bilinear", {"A": matrix, "b": b, "tolerance": tolerance}, name)
        assert run.status == ("solved" if feasible else "infeasible"), name
        assert not feasible or abs(oracle.value(matrix, **run.solution) - b) <= tolerance


@with_edges(())
@given(oracle.MATRICES)
def test_maxima_match_enumeration(matrix):
    for name in MAXIMA:
        run = solve("bilinear-max", {"A": matrix}, name)
        assert (run.status, run.value) == ("solved", max(oracle.values(matrix))), name


@settings(max_examples=8)
@given(st.lists(st.lists(st.integers(-9, 9), min_size=2, max_size=2), min_size=7, max_size=8))
def test_patterns_with_several_blocks(matrix):
    run = solve("bilinear-max", {"A": matrix}, "sym-patterns")
    assert (run.status, run.value) == ("solved", max(oracle.values(matrix)))


@given(oracle.onehot_instances())
def test_onehot_matches_enumeration(data):
    optimum = min(oracle.labelling_costs(**data).values())
    for name in ONEHOTS:
        run = solve("onehot", data, name)
        assert (run.status, run.value) == ("solved", optimum), name


@given(oracle.MATRICES)
def test_mccormick_and_xor_have_the_same_lp_bound(matrix):
    # With p = q = 1/2 every product can take the sign of its entry.
    expected = float(sum(abs(entry) for row in matrix for entry in row))
    for name in "mccormick-full-binary", "xor-full-binary", "xor-relaxed-continuous":
        assert solve_here("bilinear-max", {"A": matrix}, name, RELAXATION).bound == pytest.approx(
            expected
        )


def test_aggregating_weakens_the_lp_bound():
    # Groups 0 and 1 want label 0, group 2 label 0 and group 3 label 1. Halves of beta let all have
    # their wish. With separate rows, someone has to give way, at a cost of 1.
    data = {"costs": [[0, 9], [0, 9], [0, 1], [1, 0]], "implications": [[0, 1, 2, 3]]}
    assert solve_here("onehot", data, "aggregated-binary", RELAXATION).bound == pytest.approx(0)
    assert solve_here("onehot", data, "beta-binary", RELAXATION).bound == pytest.approx(1)


def test_every_formulation_says_what_it_is():
    descriptions = fb.list_formulations().groupby("problem")["description"]
    assert (descriptions.nunique() == descriptions.size()).all()
    assert not descriptions.obj.str.contains("{", regex=False).any()


@pytest.mark.parametrize("problem", ["bilinear", "bilinear-max", "onehot"])
def test_each_formulation_states_formulas_of_its_own(problem):
    stated = [tuple(f.formulas.items()) for f in formulations_of(problem).values()]
    assert all(stated)
    assert len(set(stated)) == len(stated)
