"""The gate checks a changed model against the base's, and `history` finds where it changed."""

from types import SimpleNamespace

import pandas as pd
import pytest
from support import commit, git, main, write

import formbench as fb
from formbench.ci import acceptance
from formbench.ci.findings import as_markdown, exit_code
from formbench.ci.history import commits

pytestmark = pytest.mark.cold

MODEL = """
    import time
    from random import Random
    import pulp

    CLASHES = [(0, 1), (6, 7)]

    def build(week):
        rng, m = Random(week), pulp.LpProblem("plan", pulp.LpMaximize)
        take = [m.add_variable(f"take_{j}", 0, 1, "Integer") for j in range(8)]
        m += pulp.lpDot([rng.randint(20, 30) for _ in range(6)] + [1, 2], take)
        m += pulp.lpSum(take) <= 3, "room"
        for i, j in CLASHES:
            m += take[i] + take[j] <= 1, f"clash_{i}_{j}"
        return m
"""
STUDY = """
    [[benchmark]]
    problem = "plan"
    models = { model = "model.py:build" }
    generate = { week = [1, 2, 3] }

    [[threshold]]
    time = 4
    size = 2
"""


@pytest.fixture
def study(tmp_path):
    write(tmp_path / "model.py", MODEL)
    git(tmp_path, "init", "--quiet", "--initial-branch=main")
    fb.gate(write(tmp_path / "gate.toml", STUDY), update=True)
    commit(tmp_path)
    return tmp_path / "gate.toml"


def edit(study, old, new):
    file = study.with_name("model.py")
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def solutions(findings):
    (row,) = findings.query("metric == 'solutions'").itertuples()
    return row.outcome, row.detail


def test_a_dropped_row_fails_until_it_is_accepted_and_then_only_that_change_passes(study):
    edit(study, "in CLASHES:", "in CLASHES[:-1]:")
    findings = fb.gate(study)
    outcome, detail = solutions(findings)
    assert (exit_code(findings), outcome) == (1, "regressed")
    assert "clash_6_7" in detail
    assert "take_6 = 1, take_7 = 1" in detail
    assert "--update" in as_markdown(findings)
    fb.gate(study, update=True)
    findings = fb.gate(study)
    assert (exit_code(findings), solutions(findings)[0]) == (0, "changed")
    assert "rewrote the baseline" in as_markdown(findings)
    assert "rows 3 → 2" in as_markdown(findings)
    edit(study, "[1, 2]", "[1, 3]")
    assert exit_code(fb.gate(study)) == 1


@pytest.mark.parametrize(
    ("old", "new", "outcome", "words"),
    [
        ("[(0, 1), (6, 7)]", "[(0, 1), (6, 7), (5, 6)]", "warning", "drops solutions"),
        ("take[i] + take[j] <= 1", "2 * take[i] + 2 * take[j] <= 3", "ok", "It agrees"),
        ("[1, 2]", "[1, 3]", "regressed", "objective"),
        ("[1, 2]", "[1, 1]", "regressed", "objective"),
    ],
)
def test_other_changes(study, old, new, outcome, words):
    edit(study, old, new)
    findings = fb.gate(study)
    assert solutions(findings)[0] == outcome
    assert words in solutions(findings)[1]
    assert exit_code(findings) == (1 if outcome == "regressed" else 0)


def test_renamed_variables_raise_no_alarm(study):
    edit(study, "take_{j}", "load_{j}")
    edit(study, "take[i] + take[j] <= 1", "2 * take[i] + 2 * take[j] <= 3")
    findings = fb.gate(study)
    assert exit_code(findings) == 0
    assert "only one side has them: load and take" in solutions(findings)[1]


def test_an_agreed_slowdown_is_accepted_for_that_change_alone(study):
    edit(study, "    return m", "    time.sleep(0.02)\n    return m")
    assert exit_code(fb.gate(study)) == 1
    fb.gate(study, update=True)
    assert exit_code(fb.gate(study)) == 0
    commit(study.parent)
    edit(study, "sleep(0.02)", "sleep(0.15)")
    assert exit_code(fb.gate(study)) == 1


def test_moved_optima_are_told_and_the_ratio_agrees_with_its_columns(study):
    edit(study, "<= 3", "<= 2")
    edit(study, "[(0, 1), (6, 7)]", "[(0, 1)]")
    changes = fb.gate(study, update=True).dropna(subset="ratio")
    assert len(changes)
    assert list(changes["ratio"]) == pytest.approx(list(changes["new"] / changes["base"]))
    assert "3 of 3 optima differ" in as_markdown(fb.gate(study))


def test_a_moved_optimum_keeps_the_name_of_its_instance():
    moved = {"instance": ["finance 3afcf3"], "base": [7.0], "new": [None], "differs": [True]}
    (sentence,) = acceptance._optima(SimpleNamespace(optima=lambda: pd.DataFrame(moved)))
    assert sentence.endswith("finance (7 → infeasible)")


def test_history_bisects_to_the_step_and_resumes(study, monkeypatch, capsys):
    monkeypatch.setattr(commits, "_MOST_AT_FIRST", 3)
    root, ids = study.parent, [git(study.parent, "rev-parse", "HEAD")]
    edits = {3: ("<= 3", "<= 2"), 6: ("import pulp", "import nothing"), 7: ("nothing", "pulp")}
    for number in range(1, 13):
        edit(study, *edits.get(number, ("import time", "import time ")))
        ids.append(commit(root))
    edit(study, "<= 2", "<= 1")  # the working tree has no part in it
    table = fb.history(study, f"{ids[0]}..HEAD", out=root / "out", quiet=True).set_index("commit")
    assert list(table.index[table["step"] != ""]) == [ids[3]]
    assert "3 of 3 optima changed" in table["step"][ids[3]]
    assert "room" in table["change"][ids[3]]
    assert list(table.index[table["status"].str.startswith("does not build")]) == [ids[6]]
    assert table["solve_s"][ids[3]] == table["solve_s"][ids[12]]
    assert len(table) < len(ids)
    assert git(root, "status", "--porcelain").split() == ["M", "model.py", "??", "out/"]
    journal = root / "out/results/history-gate/journal/records.jsonl"
    size = journal.stat().st_size
    monkeypatch.setattr("formbench.reporting.scope.share_if_busy", lambda _: 0.5)
    printed = main(capsys, "history", study, f"{ids[0]}..", "--out", root / "out").out
    assert "The machine was busy" in (root / "out/reports/history-gate/index.html").read_text()
    assert f"Step at {ids[3][:10]}" in printed
    assert journal.stat().st_size == size
    with pytest.raises(fb.FormbenchError, match="give a range"):
        fb.history(study, "HEAD")
