"""Files that a released formbench wrote. They never change, and must open whole for good."""

import json
import shutil

import pandas as pd
import pytest
from support import ROOT

import formbench as fb
from formbench.gate.baseline import read_baseline
from formbench.study.file import read_study

STORED = ROOT / "tests/stored/format-1"


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(STORED / "results", tmp_path / "results")


def test_results(results):
    loaded = fb.load(results)
    as_written = pd.read_csv(results / "runs.csv")
    assert list(loaded.runs.columns) == list(as_written.columns)
    assert loaded.runs["solve_s"].equals(as_written["solve_s"])
    assert loaded.runs["status"].value_counts().to_dict() == {
        "solved": 4,
        "wrong": 2,
        "unsupported": 2,
    }
    assert list(loaded.formulations["verdict"]) == ["exact", "exact", "inexact", "exact"]
    assert list(loaded.summary["time_sgm"].dropna()) == pytest.approx(
        list(pd.read_csv(results / "summary.csv")["time_sgm"].dropna())
    )
    assert "two-flags" in fb.report(loaded).read_text()


def test_the_journal_of_a_killed_run(results):
    finished = fb.load(results).runs
    manifest = json.loads((results / "manifest.json").read_text())
    (results / "manifest.json").write_text(json.dumps(manifest | {"tables_current": False}))
    (results / "runs.csv").unlink()
    pd.testing.assert_frame_equal(fb.load(results).runs, finished)


def test_instances_study_and_baseline():
    instances = fb.load(STORED / "results").instances
    for file, optimum in zip(instances["file"], instances["optimum"], strict=True):
        assert fb.solve(STORED / "results" / file).objective == optimum
    assert read_study(STORED / "gated.toml").study.thresholds("a", "b", "highs").time == 1.3
    runs = read_baseline(STORED / "gated.toml").runs_of(("onehot", "one-flag-binary", "highs"))
    assert list(runs["objective"]) == list(instances["optimum"])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("manifest.json", '"format": 1', '"format": 99', "newer formbench"),
        ("manifest.json", "{", "", "manifest.json: cannot read"),
        ("runs.csv", "solve_s", "seconds", "no column 'solve_s'"),
        ("runs.csv", ",solved,", ",fine,", "no status is 'fine'"),
        ("runs.csv", ",0,solved,", ",x,solved,", "runs.csv is damaged"),
    ],
)
def test_newer_or_damaged_files_are_refused(results, file, old, new, message):
    (results / file).write_text((results / file).read_text().replace(old, new))
    with pytest.raises(fb.FormbenchError, match=message):
        fb.load(results)
