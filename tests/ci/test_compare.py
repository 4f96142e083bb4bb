"""The judgement of `compare`, on stored results with chosen times."""

import numpy as np
import pytest
from support import main
from synthetic import stored

import formbench as fb
from formbench.ci.findings import exit_code

BASE = np.linspace(1, 2, 10)
NOISE = np.tile([1.05, 0.95], 5)


@pytest.fixture
def judge(tmp_path):
    def judge(times, threshold=None, base=None, **options):
        old = stored(tmp_path / "base", base or {"a": list(BASE)})
        new = stored(tmp_path / "new", {name: list(t) for name, t in times.items()}, **options)
        findings = fb.compare(old, new, threshold=threshold)
        noted = findings[findings["outcome"] != "ok"]
        return exit_code(findings), list(noted["outcome"] + " " + noted["metric"])

    return judge


def test_a_slowdown_must_be_significant_and_above_the_threshold(judge):
    assert judge({"a": BASE * NOISE}) == (0, [])
    assert judge({"a": BASE * 0.5}) == (0, [])
    assert judge({"a": BASE * 1.1}) == (0, [])
    assert judge({"a": BASE * NOISE * 1.5}) == (1, ["regressed solve time"])
    assert judge({"a": BASE * np.tile([4, 0.4], 5)}) == (0, ["suspect solve time"])


def test_thresholds_are_settable_per_benchmark(judge):
    slower = {"a": BASE * 1.5}
    assert judge(slower, threshold=2) == (0, [])
    assert judge(slower, study='[[threshold]]\nmatch = "p/a/*"\ntime = 2') == (0, [])
    assert judge(slower, study='[[threshold]]\nmatch = "*/scip"\ntime = 2')[0] == 1


def test_building_work_and_size(judge):
    assert judge({"a": BASE}, build_s=0.015) == (1, ["regressed build time"])
    assert judge({"a": BASE}, nodes=200) == (1, ["regressed nodes"])
    assert judge({"a": BASE}, n_rows=55) == (1, ["regressed rows"])


@pytest.mark.parametrize("status", ["wrong", "timeout", "error", "memout", "unsupported"])
def test_one_new_failure_fails(judge, status):
    assert judge({"a": [status, *BASE[1:]]}) == (1, ["regressed answers"])


def test_an_old_timeout_does_not(judge):
    times = {"a": ["timeout", *BASE[1:]]}
    assert judge(times, base=times) == (0, [])
    assert judge({"a": BASE}, base=times) == (0, [])


def test_a_changed_optimum_or_verdict_fails(judge):
    assert judge({"a": BASE}, objective=2.0) == (1, ["regressed answers"])
    assert judge({"a": BASE}, inexact=["a"]) == (1, ["regressed check"])


def test_what_is_missing_never_passes(judge):
    assert judge({"a": BASE, "b": BASE})[0] == 2
    assert judge({"a": BASE}, base={"a": list(BASE), "b": list(BASE)})[0] == 2
    assert judge({"a": BASE[:5]})[0] == 2
    assert judge({"a": [9]}, base={"a": [1]})[0] == 2
    assert judge({"a": ["timeout"]}, base={"a": ["timeout"]})[0] == 2
    assert judge({"a": ["unsupported"]}, base={"a": ["unsupported"]})[0] == 2


def test_the_error_rate_is_shared_among_all_measures(judge):
    """p = 0.03: significant for one measure alone, and not for one of four."""
    ratios = np.exp(0.3 + np.tile([0.42, -0.42], 5))
    assert judge({"a": BASE * ratios}) == (0, ["suspect solve time"])


def test_an_unchanged_model_raises_no_alarm_on_a_slower_machine(tmp_path):
    old = stored(tmp_path / "a", {"a": list(BASE)}, model_digest="same")
    new = stored(tmp_path / "b", {"a": list(3 * BASE)}, model_digest="same", build_s=0.03)
    findings = fb.compare(old, new)
    assert exit_code(findings) == 0
    assert "The machine differed: the same models took 3.00 ×" in findings["detail"][0]
    other = stored(tmp_path / "c", {"a": list(3 * BASE)}, model_digest="same", version="2")
    assert exit_code(fb.compare(old, other)) == 1


def test_a_few_instances_that_are_far_slower(judge):
    assert judge({"a": BASE}, build_s=[0.01] * 8 + [0.5] * 2) == (1, ["regressed build time"])
    assert judge({"a": BASE}, build_s=[0.01] * 9 + [0.5]) == (0, ["suspect build time"])


def test_the_command_prints_markdown(judge, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    judge({"a": BASE * 2}, version="2")
    text = main(capsys, "compare", "base", "new", code=1).out
    assert "highs version: 1 → 2" in text
    assert "| regressed | p / a / highs | solve time | 1.47 | 2.93 | 2.00 × |" in text
    assert "no regression" in main(capsys, "compare", "base", "base").out
    assert "holds no formbench results" in main(capsys, "compare", "base", "no", code=2).err
