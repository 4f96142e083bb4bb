"""The searches that use no MIP."""

import random
from decimal import Decimal

import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import solve_here

from formbench.instances import bilinear_search

HUGE = st.sampled_from([2**57, 2**58 - 1, -(2**62), 2**63, 10**40 + 1, 1, -1, 0])
MATRICES = st.one_of(oracle.grids(oracle.ENTRIES, 4, 5), oracle.grids(HUGE, 3, 3))
BLOCKS = st.sampled_from([2, 3, 18])  # small blocks take the paths that big matrices do


def search(problem, block_bits=18, time_limit=60, **data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bilinear_search, "_BLOCK_BITS", block_bits)
        return solve_here(problem, data, "direct", "direct", time_limit=time_limit)


@settings(max_examples=100)
@given(MATRICES, BLOCKS)
def test_maximum(A, bits):
    run = search("bilinear-max", bits, A=A)
    assert (run.status, run.value) == ("solved", max(oracle.values(A)))


@settings(max_examples=200)
@given(
    MATRICES, BLOCKS, st.integers(0, 999), st.integers(-2, 2), st.sampled_from([0, 0, 1, 10**30])
)
def test_equation(A, bits, pick, miss, tolerance):
    reachable = sorted(oracle.values(A))
    b = reachable[pick % len(reachable)] + miss
    feasible = any(abs(value - b) <= tolerance for value in reachable)
    run = search("bilinear", bits, A=A, b=b, tolerance=tolerance)
    assert run.status == ("solved" if feasible else "infeasible")


def test_hadamard_16():
    assert search("bilinear-max", A=oracle.hadamard(16)).value == 64


def test_sixteen_by_sixteen_with_twelve_digits():
    rng = random.Random(1)
    A = [[rng.randrange(10**11, 10**12) for _ in range(16)] for _ in range(16)]
    b = int(oracle.value(A, [1, -1] * 8, [-1, -1, 1, 1] * 4))
    assert search("bilinear", A=A, b=b).status == "solved"
    assert search("bilinear", A=A, b=b + 1).status == "infeasible"  # all values have one parity


def test_a_b_finer_than_the_matrix():
    assert search("bilinear", A=[[1]], b=Decimal("1.5")).status == "infeasible"
    assert (
        search("bilinear", A=[[1]], b=Decimal("1.5"), tolerance=Decimal("0.5")).status == "solved"
    )


def test_the_time_limit_keeps_the_best_so_far():
    run = search("bilinear-max", time_limit=0.2, A=oracle.hadamard(64))
    assert run.status == "timeout"
    assert 0 < run.value == oracle.value(oracle.hadamard(64), **run.solution)
    assert search("bilinear", time_limit=0.2, A=[[2] * 200], b=1).status == "timeout"
