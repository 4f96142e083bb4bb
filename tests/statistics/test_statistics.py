"""Statistics against values worked by hand, and against simulations with a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import by_name, said, write
from synthetic import LIMIT, frame, rankings_of, stored

import formbench as fb
from formbench.statistics import paired, profiles
from formbench.statistics.comparisons import compare_formulations
from formbench.statistics.effects import factor_effects


def test_shifted_means_with_a_timeout(tmp_path):
    times = {"a": [1, 7], "b": ["timeout", 1.75], "c": [3, 3]}
    summary = stored(tmp_path, times, study="time_shift = 1").summary.set_index("formulation")
    # a: sqrt(2 * 8) - 1.  b: sqrt(11 * 2.75) - 1.  The virtual best: sqrt(2 * 2.75) - 1.
    assert summary["time_sgm"].to_dict() == pytest.approx({"a": 3, "b": 4.5, "c": 3})
    assert summary["virtual_best_sgm"].tolist() == pytest.approx([5.5**0.5 - 1] * 3)
    assert summary["time_is_lower_bound"].to_dict() == {"a": False, "b": True, "c": False}
    assert summary["rank"].to_dict() == {"a": 1, "c": 1, "b": 3}
    assert summary.loc["b", ["runs", "solved", "timeout"]].tolist() == [2, 1, 1]
    assert fb.load(tmp_path, time_shift=1e-9).summary["time_sgm"][0] == pytest.approx(7**0.5)


def test_seeds_are_averaged_within_an_instance(tmp_path):
    results = stored(tmp_path, {"a": [[1, 4]] * 3, "b": [[4, 9]] * 3}, study="time_shift = 1e-9")
    assert results.summary["seed_spread"].tolist() == [4, 2.25]
    (row,) = results.comparisons.itertuples()
    assert (row.instances, row.speedup, row.p_value) == (3, pytest.approx(3), 0.25)
    assert row.verdict == "too few instances to tell"
    assert np.isnan(row.ci_low)


@pytest.mark.parametrize("status", ["error", "memout", "timeout"])
def test_a_failure_is_never_fast(tmp_path, status):
    results = stored(
        tmp_path, {"fails": [status] * 7 + [2], "slow": [2] * 8}, study='rank_by = "time"'
    )
    assert results.summary["formulation"].tolist() == ["slow", "fails"]
    assert results.comparisons[["verdict", "bound"]].values.tolist() == [["faster", "at least"]]


def test_wrong_and_inexact_formulations_are_not_ranked(tmp_path):
    times = {"lucky": [0.1] * 8, "liar": ["wrong"] + [0.1] * 7, "sound": [5] * 8}
    summary = stored(tmp_path, times, inexact=["lucky"]).summary.set_index("formulation")
    assert summary["standing"].to_dict() == {
        "sound": "leads",
        "lucky": "inexact",
        "liar": "wrong answers",
    }
    assert summary["rank"].dropna().to_dict() == {"sound": 1}


def test_profiles_with_a_tie_and_timeouts(tmp_path):
    times = {"a": [1, 2, "timeout", "timeout"], "b": [1, 8, 3, "timeout"]}
    (race,) = stored(tmp_path, times, study='rank_by = "time"').rankings

    def points(curves):
        return {name: list(zip(*curve, strict=True)) for name, curve in curves.items()}

    assert points(profiles.performance_profile(race)) == {
        "a": [(1, 0.5)],
        "b": [(1, 0.5), (4, 0.75)],
    }
    assert points(profiles.cactus(race)) == {"a": [(1, 1), (2, 2)], "b": [(1, 1), (3, 2), (8, 3)]}


@pytest.mark.parametrize(
    ("differences", "p"),
    [
        ([1, 2, 3, 4, 5, 6], 2 / 64),
        ([1, -2, 3, 4, 5, 6], 2 * 3 / 64),  # rank sums of at most 2: {}, {1}, {2}
        ([0, 0, 1, 2, 3], 2 / 8),
        ([1, 1, 1, 1, 1], 2 / 32),
        ([-1, 1, 2, 3, 4], 2 * 3 / 32),  # the ranks are 1.5, 1.5, 3, 4, 5
        ([0, 0], 1),
    ],
)
def test_wilcoxon(differences, p):
    assert paired.signed_rank_p(np.array(differences, float)) == pytest.approx(p)


def test_holm():
    adjusted, levels = paired.holm(np.array([0.04, 0.01, 0.03, 0.5]))
    assert adjusted == pytest.approx([0.09, 0.04, 0.09, 0.5])
    assert levels == pytest.approx([0.05 / 3, 0.05 / 4, 0.05 / 3, 0.05 / 3])


def test_holm_with_weights():
    adjusted, levels = paired.holm(np.array([0.03, 0.02]), weights=np.array([4, 1]))
    assert adjusted == pytest.approx([0.03 * 5 / 4, 0.03 * 5 / 4])
    assert levels == pytest.approx([0.04, 0.05])


def test_standings(tmp_path):
    base = np.linspace(1, 2, 12)
    times = {"slow": 3 * base, "fast": base, "twin": base * np.tile([1.11, 0.91], 6)}
    results = stored(tmp_path, {name: list(values) for name, values in times.items()})
    assert results.summary["standing"].tolist() == ["near-best", "tied", "slower"]
    row = results.comparisons.set_index(["formulation", "versus"]).loc["fast", "slow"]
    assert row["p_adjusted"] == pytest.approx(3 * 2 / 2**12)
    assert [row["ci_low"], row["speedup"], row["ci_high"]] == pytest.approx([3] * 3, rel=1e-3)


def test_an_interrupted_study_ranks_on_common_instances(tmp_path):
    summary = stored(tmp_path, {"a": [1, 1, 9], "b": [2, 2]}).summary
    assert summary[["formulation", "instances", "runs"]].values.tolist() == [
        ["a", 2, 3],
        ["b", 2, 2],
    ]
    assert summary["time_sgm"].tolist() == pytest.approx([1, 2])


def test_factor_effects_pair_twins_only(tmp_path):
    factors = {
        f"{r}-{d}": {"rows": r, "domain": d} for r in ("full", "few") for d in ("int", "real")
    }
    times = {"full-int": [8] * 9, "full-real": [4] * 9, "few-int": [8] * 9, "few-real": [1] * 9}
    study = "time_shift = 1e-9"
    effects = stored(tmp_path / "a", times, factors=factors, study=study).effects.set_index(
        "factor"
    )
    assert effects["speedup"].to_dict() == pytest.approx({"rows": 2, "domain": 4})
    assert effects.loc["domain", ["level", "versus", "pairs"]].tolist() == ["real", "int", 2]
    effects = stored(
        tmp_path / "b", times, factors=factors, study=study, inexact=["few-real"]
    ).effects
    assert effects["speedup"].tolist() == pytest.approx([1, 2])
    assert effects["verdict"].tolist() == ["no measurable difference", "faster"]
    assert set(effects["left_out"]) == set(effects["makes_inexact"]) == {"few-real"}


def noisy_times(rng, instances, seeds, formulations):
    """Instances differ tenfold, suit formulations differently, and seeds have heavy tails."""
    hardness = rng.normal(-1.5, 1, (1, instances, 1))
    affinity = rng.normal(0, 0.3, (formulations, instances, 1))
    return np.exp(hardness + affinity + 0.5 * rng.standard_t(3, (formulations, instances, seeds)))


@pytest.mark.parametrize(
    ("formulations", "solvers", "instances", "studies"),
    [(2, 1, 12, 3000), (2, 3, 10, 400), (5, 1, 20, 400)],  # most for the case nearest to 5%
)
def test_identical_formulations_rarely_differ(formulations, solvers, instances, studies):
    rng, alarms = np.random.default_rng(0), 0
    pairs = [(a, b) for a in range(formulations) for b in range(a)]
    for _ in range(studies):
        p = []
        for _ in range(solvers):
            logs = np.log1p(
                np.minimum(noisy_times(rng, instances, 2, formulations), LIMIT) / 0.01
            ).mean(2)
            p += list(paired.contrast(logs.T, [False] * formulations, pairs, solvers)["verdict"])
        alarms += bool({"faster", "slower"} & set(p))
    print(f"a difference in {alarms} of {studies} studies")
    assert alarms / studies <= 0.05


@pytest.mark.parametrize("instances", [6, 10, 30])
def test_intervals_cover_the_truth(instances):
    rng, studies, covered = np.random.default_rng(0), 600, 0
    for _ in range(studies):
        times = noisy_times(rng, instances, 2, 2) * [[[1]], [[1.5]]]
        (row,) = paired.contrast(
            np.log1p(times / 1e-6).mean(2).T, [False] * 2, [(0, 1)], 1
        ).itertuples()
        covered += row.ci_low <= 1.5 <= row.ci_high
    print(f"covered in {covered} of {studies} studies")
    assert 0.92 <= covered / studies <= 0.99


def test_solvers_share_the_error_rate_but_no_data():
    times = {"a": [1.0] * 8, "b": list(np.linspace(2, 3, 8))}
    runs = pd.concat([frame(times, "x"), frame(dict(zip("ba", times.values(), strict=True)), "y")])
    table = compare_formulations(rankings_of(runs)[0])
    assert table["formulation"].tolist() == ["a", "b"]
    assert table["p_adjusted"].tolist() == [2 * 2 / 2**8] * 2


def test_solvers_share_the_error_rate_of_factor_effects():
    times = {"a": [1.0] * 7, "b": list(np.linspace(2, 3, 7))}
    factors = {name: {"f": name} for name in times}
    alone = factor_effects(*rankings_of(frame(times), factors))
    assert alone[["p_adjusted", "verdict"]].values.tolist() == [[2 / 2**7, "slower"]]
    four = factor_effects(*rankings_of(pd.concat(frame(times, s) for s in "wxyz"), factors))
    assert four["p_adjusted"].tolist() == [4 * 2 / 2**7] * 4
    assert "slower" not in set(four["verdict"])


def test_a_verdict_needs_an_interval_that_excludes_one(tmp_path):
    """A little faster on 28 instances, and far slower on two: the ranks alone would say faster."""
    times = {"spiky": [1.0] * 28 + [9.0] * 2, "steady": list(np.linspace(1.15, 1.25, 30))}
    (row,) = stored(tmp_path, times).comparisons.itertuples()
    assert row.formulation == "spiky"
    assert row.p_adjusted < 0.01
    assert row.verdict_low < 1 < row.verdict_high
    assert row.verdict == "no measurable difference"


@pytest.mark.parametrize("seed", range(20))
def test_the_interval_of_a_verdict_agrees_with_it(seed):
    rng = np.random.default_rng(seed)
    logs = 3 + rng.normal(0, 0.3, (14, 4)) + [0, 0.2, 0.4, 0.6]
    for row in paired.contrast(logs, [False] * 4, [(0, 1), (0, 2), (0, 3), (3, 1)], 2).itertuples():
        assert row.verdict_low <= row.ci_low <= row.speedup <= row.ci_high <= row.verdict_high
        assert (row.verdict in ("faster", "slower")) == (
            not row.verdict_low <= 1 <= row.verdict_high
        )
        assert row.p_adjusted <= 0.05 or row.verdict == "no measurable difference"


@pytest.mark.parametrize("count", [7, 30, 50, 80, 400])
def test_wilcoxon_against_scipy(count):
    differences = np.random.default_rng(count).normal(0.2, 1, count)
    expected = stats.wilcoxon(differences, method="exact" if count <= 50 else "asymptotic").pvalue
    assert paired.signed_rank_p(differences) == pytest.approx(expected, rel=0.01)


def test_a_lower_bound_never_wins(tmp_path):
    results = stored(tmp_path, {"blows-up": [0.01] * 35 + ["timeout"] * 5, "steady": [1] * 40})
    assert results.summary["standing"].tolist() == ["leads", "tied"]
    assert results.comparisons["verdict"].tolist() == ["unfinished runs hide the difference"]
    assert said(results).startswith("blows-up leads, but timed out in 5 of 40 runs.")


def test_unsupported_is_not_a_time(tmp_path):
    results = stored(tmp_path / "a", {"fast": [1] * 5 + ["unsupported"] * 10, "slow": [2] * 15})
    assert by_name(results.summary, "standing") == {"slow": "leads", "fast": "partly unsupported"}
    assert "fast is unranked: unsupported on some instances" in said(results)
    too_large = ["unsupported"] * 3  # as under a licence's limit
    results = stored(tmp_path / "b", {"fast": [1] * 8 + too_large, "slow": [2] * 8 + too_large})
    assert by_name(results.summary, "time_sgm") == pytest.approx({"fast": 1, "slow": 2})
    assert "3 instances left out" in said(results)


@pytest.mark.parametrize(
    ("fault", "elsewhere"), [("formulation", "inexact"), ("", "wrong answers"), ("solver", None)]
)
def test_only_a_solvers_own_fault_stays_with_that_solver(fault, elsewhere):
    runs = pd.concat(
        [frame({"a": ["wrong", 1]}, "x"), frame({"a": [1, 1]}, "y")], ignore_index=True
    )
    there, other = rankings_of(runs.assign(fault_of=[fault, "", "", ""]))[0]
    assert there.ranked == []
    assert other.excluded.get("a") == elsewhere


def test_ranking_by_the_final_gap(tmp_path):
    times = {name: ["timeout"] * 10 for name in ("loose", "tight")}
    bounds = [*np.linspace(50, 60, 10), *np.linspace(90, 95, 10)]
    results = stored(tmp_path, times, objective=[125.0] * 10 + [100.0] * 10, bound=bounds)
    # loose on the first instance: 25 of 125 from the best solution, and its bound 50 of 100.
    assert results.runs["final_gap"][:2].tolist() == pytest.approx([0.7, 0.1])
    assert results.summary[["formulation", "standing", "ranked_by"]].values.tolist() == [
        ["tight", "best", "gap"],
        ["loose", "slower", "gap"],
    ]
    assert said(results).startswith("Every run timed out. Best gap: tight 5.0%, loose 52%. Raise")


def test_one_formulation_under_two_names(tmp_path):
    code = """
        from formbench.formulations.bilinear import glover
        from formbench.instances import BILINEAR_MAX

        @BILINEAR_MAX.formulation("twin-{name}", name=["a", "b"])
        def twin(instance):
            return glover(instance, "relaxed", "continuous", "kept")
    """
    write(tmp_path / "twins.py", code)
    block = '[[benchmark]]\nproblem = "twins.py"\nformulations = "twin-*"\n'
    block += "generate = { n = 5, count = 20 }"
    results = fb.run(write(tmp_path / "s.toml", block), out=tmp_path)
    work = results.runs.pivot(index="instance", columns="formulation", values="iterations")
    assert work["twin-a"].equals(work["twin-b"])
    print(results.comparisons.iloc[0])
    # At 5%, real times would fail one run in twenty. A biased runner would give a far smaller p.
    assert results.comparisons["p_value"][0] > 1e-4
