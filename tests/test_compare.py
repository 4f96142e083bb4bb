"""The judgement of `compare`, on stored results with chosen times."""

import numpy as np
import pytest
from support import cli
from synthetic import stored

import formbench as fb
from formbench.gate.findings import exit_code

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


def test_the_command_prints_markdown(judge, tmp_path):
    judge({"a": BASE * 2}, version="2")
    text = cli("compare", "base", "new", cwd=tmp_path, code=1).stdout
    assert "highs version: 1 → 2" in text
    assert "| regressed | p / a / highs | solve time | 1.47 | 2.93 | 2.00 × |" in text
    assert "no regression" in cli("compare", "base", "base", cwd=tmp_path).stdout
    assert "holds no formbench results" in cli("compare", "base", "no", cwd=tmp_path, code=2).stderr
