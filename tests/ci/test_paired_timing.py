"""The gate's timing, with made-up times."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support import job_for

from formbench.ci.paired_timing import PairedTiming
from formbench.study.tasks.solve import SolveTask

JOBS = [replace(job_for("onehot", "{}", "quadratic"), instance=f"i{k}") for k in range(20)]


def timing(slowdown, noise=0.1, seed=0, threshold=1.2, benchmarks=1, changed=JOBS):
    """`slowdown(instance, nth time)` is that of solving. Gives its finding, and the solves."""
    rng, calls = np.random.default_rng(seed), Counter()

    def measure(order):
        runs = []
        for job, base in order:
            calls[job.instance, base] += isinstance(job, SolveTask)
            factor = 1 if base else slowdown(int(job.instance[1:]), calls[job.instance, base])
            seconds = factor * rng.lognormal(0, noise)
            runs.append(job.blank_run().but(status="solved", build_s=0.01, solve_s=seconds))
        return runs

    found = PairedTiming(measure, JOBS, changed, False, threshold, benchmarks).findings(
        ("p", "f", "s")
    )
    return next((f for f in found if f.metric == "solve time"), None), calls.total()


def test_unchanged_code_is_cleared_early_and_an_unchanged_model_is_not_solved():
    finding, solves = timing(lambda *_: 1, noise=0.03)
    assert (finding.outcome, solves) == ("ok", 40)
    assert timing(lambda *_: 1, changed=[]) == (None, 0)


def test_a_small_slowdown_is_measured_for_longer():
    finding, solves = timing(lambda *_: 1.25, noise=0.3, threshold=1.1)
    assert finding.outcome == "regressed"
    assert solves > 80


@pytest.mark.parametrize("seed", range(5))
def test_a_few_slow_instances_fail_and_are_named(seed):
    finding, _ = timing(lambda k, _: 10 if k in (3, 17) else 1, noise=0.3, seed=seed)
    assert finding.outcome == "regressed"
    assert [f"i{k} (" in finding.detail for k in range(20)] == [k in (3, 17) for k in range(20)]


def test_a_slowdown_that_does_not_repeat_passes():
    assert timing(lambda k, nth: 100 if k < 2 and nth == 1 else 1)[0].outcome == "ok"


def test_more_benchmarks_need_more_evidence():
    def slowdown(k, _):
        return 1.6 * (1.25 if k % 2 else 0.8)

    alone, among_many = (timing(slowdown, noise=0, benchmarks=count)[0] for count in (1, 1000))
    lows = [float(finding.detail.split("; ")[1].split()[0]) for finding in (alone, among_many)]
    assert lows[1] < lows[0] - 0.1


def test_noise_alone_rarely_fails():
    outcomes = [
        timing(lambda *_: 1, noise=0.5, seed=seed, threshold=1.01)[0].outcome for seed in range(60)
    ]
    assert outcomes.count("regressed") <= 3
