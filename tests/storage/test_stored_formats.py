"""Files that a released formbench wrote. They never change, and must open whole for good."""

import json
import shutil

import pandas as pd
import pytest
from support import ROOT, commit, git

import formbench as fb
from formbench.ci.baseline import read_baseline
from formbench.ci.findings import exit_code
from formbench.study.file import read_study

STORED = ROOT / "tests/stored/format-1"


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(STORED / "results", tmp_path / "results")


def test_results(results):
    loaded = fb.load(results)
    as_written = pd.read_csv(results / "runs.csv")
    texts = pd.read_csv(results / "runs.csv", dtype=str, keep_default_na=False)
    for column in as_written:
        assert loaded.runs[column].isna().tolist() in (
            as_written[column].isna().tolist(),
            [False] * 8,
        )
        assert (
            loaded.runs[column].astype(object).fillna("").astype(str).tolist()
            == texts[column].tolist()
        )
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
    pd.testing.assert_frame_equal(fb.load(results).runs[finished.columns], finished)


def test_they_compare_with_new_results_and_are_kept_when_run_again(tmp_path, capsys):
    folder = shutil.copytree(STORED / "results", tmp_path / "results/stored")
    before = fb.load(folder).runs
    new = fb.run(shutil.copy(folder / "study.toml", tmp_path / "stored.toml"), out=tmp_path)
    assert "kept whole in" in capsys.readouterr().err
    old = fb.load(tmp_path / "results/stored.format-1")
    pd.testing.assert_frame_equal(old.runs, before)
    same = ["instance", "formulation", "status", "objective"]
    pd.testing.assert_frame_equal(new.runs[same], before[same])
    findings = fb.compare(old, new, threshold=1000)
    assert set(findings["outcome"]) <= {"ok", "warning"}
    assert "solve time" in set(findings["metric"])


@pytest.mark.parametrize("release", ["format-1", "format-2", "release-323df77", "release-927f43a"])
def test_a_baseline_gates(tmp_path, release):
    for name in "gated.toml", "gated.baseline.json":
        shutil.copy(STORED.with_name(release) / name, tmp_path)
    git(tmp_path, "init", "--quiet")
    commit(tmp_path)
    assert exit_code(fb.gate(tmp_path / "gated.toml")) == 0


def test_format_2():
    folder = ROOT / "tests/stored/format-2/results"
    loaded, as_written = fb.load(folder), pd.read_csv(folder / "summary.csv")
    assert list(loaded.runs.columns) == list(pd.read_csv(folder / "runs.csv").columns)
    assert list(loaded.summary["standing"]) == list(as_written["standing"])
    assert {"capped", "solved"} <= set(loaded.runs["status"])
    assert read_study(folder / "study.toml").home.joinpath("model.py").is_file()


def test_a_search_of_format_2(tmp_path):
    folder = STORED.with_name("format-2") / "improved"
    written = json.loads((folder / "manifest.json").read_text())["searches"][0]
    (search,) = (loaded := fb.load(folder)).manifest.searches
    assert search.gain.ratio == written["confirmed"][-1]["ratio"]
    assert len(search.tried) == len(written["tried"])
    page = fb.report(loaded, out=tmp_path).read_text()
    assert f"Use {search.winner.formulation} on highs" in page
    assert "Weak subtour elimination" in page


def test_a_journal_of_format_2_is_gone_on_with(tmp_path):
    folder = shutil.copytree(STORED.with_name("format-2") / "resumable", tmp_path / "results/s")
    before = fb.load(folder)
    assert list(before.summary["standing"]) == list(pd.read_csv(folder / "summary.csv")["standing"])
    study = shutil.copy(folder / "study.toml", tmp_path / "s.toml")
    after = fb.run(study, out=tmp_path, mix_machines=True, quiet=True)
    same = ["problem", "instance", "formulation", "solver", "objective"]
    grid = (results.runs.query("problem == 'onehot'") for results in (before, after))
    pd.testing.assert_frame_equal(*(runs[same].reset_index(drop=True) for runs in grid))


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


def test_a_search_of_release_323df77_opens_and_is_gone_on_with(tmp_path):
    stored = STORED.with_name("release-323df77") / "improved"
    folder = shutil.copytree(stored, tmp_path / "results/improve-s")
    before = fb.load(folder)
    assert list(before.runs.columns) == list(pd.read_csv(folder / "runs.csv").columns)
    assert "What was tried" in fb.report(before, out=tmp_path / "report").read_text()
    study = shutil.copy(folder / "study.toml", tmp_path / "improve-s.toml")
    after = fb.run(study, out=tmp_path, mix_machines=True, quiet=True)
    first_runs = (results.runs.query("seed == 0").iloc[0] for results in (before, after))
    kept, again = (run[["formulation", "solve_s", "invocation"]].tolist() for run in first_runs)
    assert again == kept


def test_results_of_release_927f43a_resume_with_no_solve(tmp_path):
    stored = STORED.with_name("release-927f43a") / "results"
    folder = shutil.copytree(stored, tmp_path / "results/s")
    before = fb.load(folder)
    assert list(before.runs.columns) == list(pd.read_csv(folder / "runs.csv").columns)
    assert len(before.solver_comparisons) == 6
    study = shutil.copy(folder / "study.toml", tmp_path / "s.toml")
    after = fb.run(study, out=tmp_path, mix_machines=True, quiet=True)
    same = ["formulation", "solver", "objective", "solve_s", "invocation"]
    # The direct search has no model whose digest could show that its code is unchanged.
    kept, again = (results.runs.query("solver != 'direct'")[same] for results in (before, after))
    assert len(kept) == 12
    pd.testing.assert_frame_equal(again, kept)
