"""Effects by size: how instances are grouped, the tests, and their error rates."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated_sizes import rates
from synthetic import stored

from formbench.statistics import trends
from formbench.statistics.sizes import sizes_of
from formbench.statistics.trends import Sample, Series

DOMAINS = {name: {"domain": name} for name in ("binary", "continuous")}
WOBBLE = np.tile([1, 1.05, 0.95, 1.1, 0.9, 1.02, 0.98, 1], 2)


def labels(points, variables):
    table = pd.DataFrame({"point": points, "variables": variables})
    return [size.label for size in sizes_of(table.assign(instance=table.index.astype(str)))]


def test_grid_points_go_by_the_parameters_that_vary_in_numeric_order():
    points = ["m=3 n=10", "m=3 n=9"] * 2
    assert labels(points, [13, 12] * 2) == ["n = 9", "n = 10"]
    assert labels(["m=3 n=9"] * 2, [12] * 2) == ["m = 3, n = 9"]


def test_a_parameter_that_shrinks_the_model_is_ordered_by_the_model():
    assert labels(["step=1", "step=4"] * 2, [96, 24] * 2) == ["step = 4", "step = 1"]


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ([100, 110] * 3 + [1000] * 7, ["100 to 110 variables", "1,000 variables"]),
        ([100] * 6 + [120] * 6, ["100 to 120 variables"]),
        ([100] * 5 + [1000] * 5, ["100 to 1,000 variables"]),
        ([10] * 6 + [100] * 6 + [1000] * 6, ["10 variables", "100 variables", "1,000 variables"]),
    ],
)
def test_files_and_single_instances_are_grouped_by_their_variables(variables, expected):
    assert labels([""] * len(variables), variables) == expected
    assert labels([f"day={day}" for day in range(len(variables))], variables) == expected


def test_one_step_against_scipy():
    differences = np.random.default_rng(0).normal(0.5, 0.4, 9)
    ((step,),) = (t.steps for t in trends.estimate([Series({"n": Sample(differences)}, 0.25)]))
    expected = stats.ttest_1samp(differences, 0)
    assert step.test["p_value"] == pytest.approx(expected.pvalue)
    ends = [step.test["verdict_low"], step.test["verdict_high"]]
    assert ends == pytest.approx(np.exp(expected.confidence_interval()))


@pytest.mark.parametrize("sizes", [2, 4])
def test_welch_against_scipy(sizes):
    rng = np.random.default_rng(sizes)
    groups = [rng.normal(size / 3, 1 + size, 7 + size) for size in range(sizes)]
    expected = stats.f_oneway(*groups, equal_var=False).pvalue
    assert trends.welch_p(groups) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["sides change, 2 sizes", "sides change, 4 sizes"])
@pytest.mark.parametrize("heavy", [False, True])
def test_a_change_of_sides_is_found(kind, heavy):
    assert rates(kind, 0.4, heavy, studies=400)["both sides"] >= 0.9


@pytest.mark.parametrize("kind", ["no effect", "the same effect", "an effect at one size"])
@pytest.mark.parametrize("heavy", [False, True])
def test_false_claims_are_rare(kind, heavy):
    studies = 2000
    found = rates(kind, 0.7, heavy, studies)
    assert found["a false claim"] * studies <= stats.binom.ppf(0.99, studies, 0.05)
    assert found["both sides"] <= 0.05


def effects(tmp_path, binary, continuous):
    times = {"binary": list(binary), "continuous": list(continuous)}
    return stored(tmp_path, times, factors=DOMAINS, sizes=[6] * 8 + [12] * 8)


def test_each_size_has_its_own_row_with_the_smallest_first(tmp_path):
    results = effects(tmp_path, WOBBLE * np.repeat([0.1, 3], 8), np.repeat([0.3, 1], 8))
    table = results.effects_by_size
    assert list(table.columns) == [*results.effects.columns, "size"]
    assert table["size"].tolist() == ["n = 6", "n = 12"]
    assert table["verdict"].tolist() == ["slower", "faster"]
    assert table["speedup"].tolist() == pytest.approx([1 / 3, 3], rel=0.01)
    assert results.effects["changes_with_size"].all()
    assert results.comparisons["changes_with_size"].all()


def test_the_shift_of_the_mean_does_not_pass_for_a_change(tmp_path):
    continuous = np.repeat([0.002, 2], 8)
    results = effects(tmp_path, 3 * continuous * WOBBLE, continuous)
    assert results.effects_by_size["speedup"].tolist() == pytest.approx([3, 3], rel=0.01)
    assert not results.effects["changes_with_size"].any()


def test_a_time_limit_does_not_pass_for_a_change(tmp_path):
    results = effects(tmp_path, [*(0.5 * WOBBLE[:8]), *["timeout"] * 8], np.repeat([0.1, 8], 8))
    assert results.effects_by_size["bound"].tolist() == ["", "at least"]
    assert not results.effects["changes_with_size"].any()


def test_sizes_with_few_instances_are_joined_for_the_test():
    rng = np.random.default_rng(0)
    means = np.linspace(-1, 1, 8)
    samples = {str(mean): Sample(rng.normal(mean, 0.3, 3)) for mean in means}
    (trend,) = trends.estimate([Series(samples, 0.25)])
    assert trend.changes
    assert {step.test["verdict"] for step in trend.steps} == {"too few instances to tell"}


def test_stopping_at_the_first_verdict_keeps_the_error_rate():
    rng, studies, false = np.random.default_rng(0), 300, 0
    for _ in range(studies):
        differences = rng.normal(0, 1, 60)
        looks = (Sample(differences[:count], is_sequential=True) for count in range(6, 61, 2))
        false += any(math.prod(np.log(look.interval(0.05))) > 0 for look in looks)
    assert false / studies <= 0.05
