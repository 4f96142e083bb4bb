"""The race's rules. `tests/kit/simulated_races.py` has the full simulation."""

from types import SimpleNamespace

import numpy as np
import pytest
import simulated_races
from scipy import integrate, stats

from formbench.statistics import paired, racing, sequential
from formbench.statistics.comparisons import raced


def test_the_e_value_is_the_bayes_factor():
    """Of the t statistic, with the noncentral t integrated over the prior."""
    differences = np.array([0.3, 0.9, -0.2, 0.7, 0.5, 1.1])
    n, t = len(differences), stats.ttest_1samp(differences, 0).statistic
    prior = stats.norm(scale=sequential._PRECISION**-0.5).pdf
    mixed = integrate.quad(lambda d: stats.nct.pdf(t, n - 1, d * n**0.5) * prior(d), -3, 5)[0]
    found = sequential.estimate(differences)
    assert 1 / sequential.p_value(found) == pytest.approx(mixed / stats.t.pdf(t, n - 1), rel=1e-3)
    at_the_edge = sequential.estimate(differences - found.low)
    assert sequential.p_value(at_the_edge) == pytest.approx(0.05)


def test_the_interval_holds_however_often_it_is_looked_at():
    draws = np.random.default_rng(0).normal(size=(1000, 200))
    looks = [sequential.estimate(draws[:, :n]) for n in range(1, 201)]
    missed = np.any([(look.low > 0) | (look.high < 0) for look in looks], axis=0)
    assert 0.005 < missed.mean() <= 0.05


@pytest.mark.parametrize(
    "setting",
    [(2, "blows up", 0.4, True), (5, "beyond the margin", 0.4, True), (5, "equal", 0.4, False)],
)
def test_races_rarely_err(setting):
    found = simulated_races.outcomes(*setting, races=150)
    assert found["errors"] <= 0.05 * 150
    assert found["best"] + found["near-best"] > 0


def noisy(*means):
    return np.array(means)[:, None] * np.random.default_rng(0).lognormal(0, 0.1, (len(means), 99))


def test_a_hopeless_formulation_never_runs_long():
    now, spent = simulated_races.race(noisy(3, 1, 1e4, 1e4), budget=200)
    assert (now.leader, now.verdict) == (1, "best")
    assert now.replicates[1] == racing.MIN_REPLICATES
    assert spent < 20 * 1 + 200 / 4 + 2 * 35  # the leader, the baseline, and the two


def test_one_that_left_comes_back_when_the_leader_blows_up():
    times = noisy(9, 2.5, 1)
    times[2, 9::3] = 60
    now, _ = simulated_races.race(times, budget=1e4)
    assert not now.out[1]
    assert now.leader == 1 or now.verdict == "leads"


@pytest.mark.parametrize("clipped", [False, True])
def test_two_that_never_finished_are_not_compared(clipped):
    board = racing.Board.empty(2, 8)
    board.logs[:], board.caps[:] = [[1.0], [2.0]], [[1.0], [2.0]]
    ranking = SimpleNamespace(board=board, rivals=["a", "b"])
    found = dict(zip(paired.COLUMNS, raced(ranking, [("a", "b")], 2, clipped), strict=True))
    assert np.isnan(found["speedup"])
    assert found["verdict"] == paired.UNFINISHED
