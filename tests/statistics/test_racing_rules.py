"""Each rule of a race, on a board that is written out by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from formbench.statistics import paired, racing
from formbench.statistics.comparisons import raced

MARGIN, BUDGET = 0.25, 64


def board_of(*times, capped=(), timed_out=()):
    """One list of seconds for each candidate. The others name (candidate, replicate) pairs."""
    board = racing.Board.empty(len(times), max(map(len, times)) + 1)
    for candidate, seconds in enumerate(times):
        board.seconds[candidate, : len(seconds)] = seconds
    board.logs[:], board.finished[:] = np.log(board.seconds), ~np.isnan(board.seconds)
    for place in capped:
        board.caps[place] = board.seconds[place]
    for place in (*capped, *timed_out):
        board.finished[place] = False
    return board


def about(seconds, count, noise=0.01):
    return [seconds * math.exp(noise * (-1) ** k) for k in range(count)]


def standing(*times, **stopped):
    return racing.standing(board_of(*times, **stopped), MARGIN)


def next_runs(*times, baseline=0, **stopped):
    board = board_of(*times, **stopped)
    return racing.next_runs(board, racing.standing(board, MARGIN), baseline, BUDGET)


@pytest.mark.parametrize(
    ("rival", "count", "verdict", "settled"),
    [
        (about(3, 20), 20, "best", True),
        (about(3, 19), 19, "leads", False),  # too few to see a blow-up
        (about(1.3, 20), 20, "near-best", False),  # a narrow lead needs 32
        (about(1.3, 32), 32, "best", True),
        (about(1.001, 20, noise=0.1), 20, "near-best", True),
        (about(1.001, 20, noise=1), 20, "leads", False),  # it may be faster by the margin
    ],
)
def test_verdicts(rival, count, verdict, settled):
    now = standing([1] * count, rival)
    assert (now.leader, now.verdict, now.settled) == (0, verdict, settled)


def test_a_leader_with_an_unfinished_run_never_wins():
    times = [1] * 20, about(3, 20)
    capped, timed_out = standing(*times, capped=[(0, 4)]), standing(*times, timed_out=[(0, 4)])
    assert (capped.verdict, capped.settled) == ("leads", False)
    assert (timed_out.verdict, timed_out.settled) == ("leads", True)
    assert next_runs(*times, capped=[(0, 4)]) == [(0, 4, 2)]


def test_one_candidate_is_not_the_best():
    now = standing([1])
    assert (now.verdict, now.settled) == ("leads", True)


def test_one_that_has_run_less_does_not_lead_by_its_smaller_sum():
    assert standing([1, 5, 5], [2, 6, 6], [1.5]).leader == 0
    assert standing([1], [1, 1]).leader == 1


def test_a_rival_has_to_face_the_instance_on_which_the_leader_blew_up():
    leader, witness, early = [1] * 20, about(3, 20), about(3, 8)
    assert standing(leader, witness, early).verdict == "best"
    leader[12] = 30
    now = standing(leader, witness, early)
    assert (now.out[2], now.near[2], now.verdict) == (False, False, "leads")
    assert (2, 8, 2) in next_runs(leader, witness, early)


def test_the_first_cap_doubles_until_one_finishes():
    assert next_runs([], []) == [(0, 0, 1)]
    assert next_runs([1], [], capped=[(0, 0)]) == [(1, 0, 1)]
    assert next_runs([2], [1], capped=[(0, 0), (1, 0)]) == [(1, 0, 2)]
    assert next_runs([0.1], [0.2], capped=[(0, 0), (1, 0)]) == [(0, 0, 1)]


def test_the_caps_of_rivals():
    assert next_runs([0.5], [], []) == [(1, 0, 1), (2, 0, 1)]
    assert next_runs([0.5], [], [], baseline=2)[1] == (2, 0, BUDGET / 32)
    assert next_runs([5, 9], [6], timed_out=[(0, 1)]) == [(1, 1, 9)]
    assert next_runs([1] * 17, about(1.01, 16, noise=1)) == [(1, 16, 4)]
    assert next_runs([1, 2], [3, 3]) == [(0, 2, 16)]


def test_who_rests_and_who_runs():
    leader, witness = [1] * 12, about(3, 12)
    goes_on = [(0, 12, 8)]
    assert next_runs(leader, witness, about(3, 8)) == goes_on  # out
    assert next_runs(leader, witness, about(1.001, 8, noise=0.02)) == goes_on  # within the margin
    assert next_runs(leader, witness, about(2, 8, noise=0.6)) == [(2, 8, 2)]  # soon out
    assert next_runs(leader, about(3, 8)) == [(1, 8, 2)]  # one has to stay, to see a blow-up
    assert next_runs(leader, witness, about(3, 7), baseline=2) == [(2, 7, 2)]
    assert next_runs(leader, witness, about(1.001, 8, noise=0.02), baseline=2) == [(2, 8, 2)]


def test_the_baseline_gets_one_longer_cap_at_the_end():
    leader = [1] * 20
    assert next_runs(leader, about(3, 20), baseline=1) == []
    assert next_runs(leader, about(3, 20), baseline=1, capped=[(1, 2)]) == [(1, 2, BUDGET / 8)]
    assert next_runs(leader, about(9, 20), baseline=1, capped=[(1, 2)]) == []


def compared(*times, clipped=False, tests=2, **stopped):
    ranking = SimpleNamespace(board=board_of(*times, **stopped), rivals=["a", "b"])
    return SimpleNamespace(
        **dict(zip(paired.COLUMNS, raced(ranking, [("a", "b")], tests, clipped), strict=True))
    )


def test_an_unfinished_run_leaves_only_a_bound():
    times = [1] * 10, about(3, 10)
    whole = compared(*times)
    assert (whole.speedup, whole.verdict) == (pytest.approx(3), paired.FASTER)
    assert 2.9 < whole.verdict_low < 3 < whole.verdict_high < 3.1
    theirs, ours = compared(*times, capped=[(1, 0)]), compared(*times, capped=[(0, 0)])
    assert (theirs.verdict, theirs.bound) == (paired.FASTER, "at least")
    assert theirs.verdict_high == math.inf
    assert (ours.bound, ours.verdict_low) == ("at most", 0)
    assert ours.verdict != paired.FASTER
    assert compared(*times, capped=[(0, 0), (1, 1)]).verdict == paired.UNFINISHED


def test_clipping_treats_both_alike():
    found = compared([1, 9] * 5, [3, 3] * 5, capped=[(1, k) for k in range(10)], clipped=True)
    assert (found.speedup, found.bound) == (pytest.approx(3**0.5), paired.BOUNDS[False, False])
    mostly_ties = compared(
        [1] * 18 + [9] * 22, [3] * 40, capped=[(1, k) for k in range(40)], clipped=True
    )
    assert mostly_ties.verdict == paired.FASTER


def test_more_rivals_ask_for_more_evidence():
    times = [1] * 12, about(1.5, 12, noise=0.3)
    alone, among_many = compared(*times), compared(*times, tests=200)
    assert (alone.verdict, among_many.verdict) == (paired.FASTER, paired.NO_DIFFERENCE)
    assert among_many.ci_low < among_many.verdict_low == 1 < alone.ci_low
    assert alone.p_adjusted == alone.p_value
    assert compared(*times, tests=20).p_adjusted == pytest.approx(10 * alone.p_value)
    assert among_many.p_adjusted == 1
    assert compared([1] * 12, about(1, 12, noise=0.3), tests=200).verdict_low < 0.8


def test_two_runs_give_no_interval():
    found = compared([1, 1], about(3, 2))
    assert np.isnan([found.ci_low, found.verdict_low]).all()
    assert found.verdict != paired.FASTER


def test_a_plainly_slower_rival_rests_if_a_close_one_rules_out_best():
    leader, slower = [1] * 12, about(2, 8, noise=0.48)
    assert next_runs(leader, about(3, 12), slower) == [(2, 8, 2)]
    assert next_runs(leader, about(1.01, 12, noise=0.02), slower) == [(0, 12, 8)]


def test_the_baseline_runs_on_for_a_quarter_of_the_budget():
    leader, witness = [0.1] * 12, about(0.3, 12)
    assert next_runs(leader, witness, about(1.9, 8), baseline=2) == [(2, 8, BUDGET / 32)]
    assert next_runs(leader, witness, about(2.1, 8), baseline=2) == [(0, 12, 0.8)]


def test_an_open_race_says_what_margin_it_has_reached():
    rival = about(1.001, 20, noise=1)
    reached = racing.margin_reached(standing([1] * 20, rival))
    board = board_of([1] * 20, rival)
    assert racing.standing(board, margin=reached - 1 + 0.01).verdict == "near-best"
    assert racing.standing(board, margin=reached - 1 - 0.01).verdict == "leads"
