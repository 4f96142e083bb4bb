"""The search and the confirmation, on made-up times."""

import math

import numpy as np
import pytest
from simulated_searches import MadeUp, outcomes, search_on

from formbench.solvers.tuning import Setting, Tuning
from formbench.statistics.confirmation import gain, unseen_rate
from formbench.statistics.measures import GAP, TIME
from formbench.study.confirmation import Confirmation
from formbench.study.file import Candidate, SolverSetup, plain

HIGHS, SCIP = plain("highs"), plain("scip")
TUNING = Tuning(
    [
        Setting("both", "", {"helps": 1, "idle": 1}),
        Setting("harms", "", {"harms": 1}),
        Setting("more", "", {"more": 1}),
    ]
)
FACTORS = {"tight": 0.25, "loose": 3, "scip": 0.5, "helps": 0.5, "more": 0.6, "harms": 4}


def seconds(candidate):
    parts = candidate.formulation, candidate.base.name, *candidate.changed
    return 2 * math.prod(FACTORS.get(part, 1) for part in parts)


def search_with(timer, setups=(HIGHS,), tuning=TUNING):
    names = ["original", "loose", "tight"]
    search, _ = search_on(timer, names, setups, tuning)
    return search.best(names[1:], [])


def test_it_combines_what_helps_and_keeps_only_options_that_matter():
    best, own = search_with(timer := MadeUp(seconds, 120), [HIGHS, SCIP])
    assert (best.formulation, best.base, best.changed) == ("tight", SCIP, {"helps": 1, "more": 1})
    assert (own.formulation, own.base) == ("tight", HIGHS)
    assert next(iter(timer.timings)) == (Candidate("original", HIGHS), 0)
    assert timer.left > 10


def test_every_solver_gets_a_short_run_before_a_slow_one_uses_up_the_time():
    setups = [plain(name) for name in ("highs", "scip", "cbc", "glpk", "cpsat")]
    timer = MadeUp(lambda c: 1.0 if c.base.name == "cpsat" else 10.0, 50)
    assert search_with(timer, setups)[0].base.name == "cpsat"


def test_a_candidate_that_its_short_run_stopped_gets_a_second_chance():
    timer = MadeUp(lambda c: 4.0 if c.formulation == "7" else 10.0, 60)
    names = list(map(str, range(8)))
    search, _ = search_on(timer, names)
    assert search.best(names[1:], [])[0].formulation == "7"


def test_the_users_options_stay_and_a_wrong_setting_is_dropped():
    own = SolverSetup(name="highs", solver="highs", options={"helps": 0})
    timer = MadeUp(seconds, 120)
    timer.wrong = {Candidate("tight", own).tuned({"more": 1})}
    best, _ = search_with(timer, [own])
    assert (best.formulation, best.setup.options) == ("tight", {"helps": 0})


def test_settings_for_a_tree_are_left_out_at_the_root():
    tuning = Tuning([Setting(suits, "", {suits: 1}, suits) for suits in ("root", "tree", "any")])
    orders = [[setting.name for setting in tuning.suited(nodes, {})] for nodes in (1, 100, 10**5)]
    assert orders == [["root", "any"], ["root", "tree", "any"], ["tree", "any", "root"]]


def test_a_baseline_that_needs_a_third_of_the_budget_finishes_at_once():
    search_with(timer := MadeUp(lambda _: 4.8, 12))
    assert timer.timing(Candidate("original", HIGHS), 0).finished
    assert timer.left > 0


@pytest.mark.parametrize("tuning", [TUNING, Tuning()])
def test_a_far_faster_variant_is_found_if_less_than_the_baselines_time_is_spare(tuning):
    timer = MadeUp(lambda c: 0.3 if c.formulation == "tight" else 6.5, 15)
    search, _ = search_on(timer, ["original", "tight"], tuning=tuning)
    assert search.best(["tight"], [])[0].formulation == "tight"
    assert timer.left > 3


def test_if_nothing_finishes_the_gap_decides():
    best, _ = search_with(timer := MadeUp(lambda c: 100 * seconds(c), 60), tuning=Tuning())
    assert best.formulation == "tight"
    first, *compared = (timing.seconds for timing in timer.timings.values())
    assert (first, len(set(compared))) == (15, 1)


def test_students_interval_by_hand():
    # The logarithms are 1, 2, 3: their mean is 2, its standard error 1/√3, and t(2) = 4.303.
    found = gain(np.exp([2.0, 3, 4]), np.exp([1.0, 1, 1]))
    assert np.log(found) == pytest.approx([2, 2 - 2.4841, 2 + 2.4841], abs=1e-4)
    assert unseen_rate(29) == pytest.approx(0.098, abs=1e-3)


@pytest.mark.parametrize(("stalls", "low", "high"), [("original", 4, math.inf), ("tight", 0, None)])
def test_a_run_that_is_stopped_opens_its_end_of_the_interval(stalls, low, high):
    pair = Candidate("original", HIGHS), Candidate("tight", HIGHS)
    times = iter([1e6])
    timer = MadeUp(lambda c: next(times, seconds(c)) if c.formulation == stalls else seconds(c), 60)
    confirmation = Confirmation(timer, *pair, TIME)
    confirmation.run({candidate: seconds(candidate) for candidate in pair})
    found = confirmation.gain_of(pair[1])
    assert found.high == high if high else found.high < math.inf
    assert found.low > 0.7 * low if low else found.low == 0


@pytest.mark.parametrize(("derive_s", "gains"), [(0, True), (4, False)])
def test_gaps_are_compared_after_equal_times_with_the_deriving(derive_s, gains):
    pair = Candidate("original", HIGHS), Candidate("tight", HIGHS)
    needs = dict(zip(pair, [100, 50], strict=True))
    confirmation = Confirmation(MadeUp(needs.get, 60), *pair, GAP, derive_s)
    confirmation.run(needs)
    assert (confirmation.gain_of(pair[1]).ratio > 1) == gains


def test_a_wrong_answer_in_the_confirmation_cancels_the_gain():
    pair = Candidate("original", HIGHS), Candidate("tight", HIGHS)
    (timer := MadeUp(seconds, 60)).wrong = {pair[1]}
    (confirmation := Confirmation(timer, *pair, TIME)).run(dict.fromkeys(pair, 1.0))
    assert confirmation.gain_of(pair[1]).low == 0


@pytest.mark.parametrize("size", [2, 20])
def test_the_interval_holds_the_true_gain_and_equals_stay_equal(size):
    equal, faster = (outcomes(size, kind, 0.7, 100) for kind in ("equal", "all twice as fast"))
    assert equal["claimed"] <= 7
    assert min(equal["covered"], faster["covered"]) >= 90
    assert faster["claimed"] >= 70
