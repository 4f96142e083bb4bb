"""The gate, on a user's own repository. `benchmarks/targets/gate.py` measures its error rates."""

import json
import shutil

import pytest
from support import cli, commit, git, main, pick_study, write

import formbench as fb
from formbench.ci.findings import exit_code
from formbench.ci.revisions import choose_base

LENIENT = "[[threshold]]\ntime = 4"  # these tests share the machine with others


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    git(folder, "init", "--quiet", "--initial-branch=main")
    fb.gate(pick_study(folder, top=LENIENT, generate="n = 5, count = 6"), update=True)
    commit(folder)
    return folder


@pytest.fixture
def repository(template, tmp_path):
    return shutil.copytree(template, tmp_path / "repository")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def outcome(repository):
    findings = fb.gate(repository / "study.toml")
    noted = findings[findings["outcome"] != "ok"]
    return exit_code(findings), set(noted["outcome"] + " " + noted["metric"])


def test_unchanged_code_passes_and_leaves_no_trace(repository):
    text = cli("gate", "study.toml", cwd=repository).stdout
    assert "no regression" in text
    assert "not timed: the same models" in text
    assert git(repository, "status", "--porcelain") == ""


def test_slower_building(repository):
    edit(repository / "pick.py", "return base(data)", "return time.sleep(0.05) or base(data)")
    assert outcome(repository) == (1, {"regressed build time"})


def test_a_slowdown_on_one_instance_is_named(repository):
    first = "[[benchmark]]\nproblem = 'pick.py'\ngenerate = { n = 6 }\n"
    write(repository / "study.toml", (repository / "study.toml").read_text(), first)
    fb.gate(repository / "study.toml", update=True)
    commit(repository)
    slow = "return time.sleep(0.1 * (len(data['values']) == 6)) or base(data)"
    edit(repository / "pick.py", "return base(data)", slow)
    (finding,) = fb.gate(repository / "study.toml").query("outcome == 'regressed'").itertuples()
    assert finding.metric == "build time"
    assert "n=6 #1" in finding.detail
    assert "n=5" not in finding.detail


def test_an_inexact_formulation_even_if_its_answers_are_right(repository):
    edit(repository / "pick.py", "<= most", "<= most + (len(m.x) == 3)")
    assert outcome(repository) == (1, {"regressed check"})


def test_a_worse_optimum_on_the_timed_instances(repository):
    edit(
        repository / "pick.py",
        "return base(data)",
        "return base(data, 1 + (len(data['values']) < 5))",
    )
    assert outcome(repository) == (
        1,
        {"regressed answers", "regressed check", "regressed solutions"},
    )


def test_a_bigger_model_fails_until_the_baseline_is_updated(repository, capsys):
    edit(
        repository / "pick.py",
        "    return m\n",
        "    m.more = pyo.Constraint(expr=m.x[0] <= 1)\n    return m\n",
    )
    assert outcome(repository) == (1, {"regressed rows", "regressed nonzeros"})
    assert (
        "| rows | 1.00 | 2.00 |" in main(capsys, "gate", repository / "study.toml", "--update").out
    )
    changed_lines = git(repository, "diff", "--numstat", "study.baseline.json").split()[:2]
    assert changed_lines == ["7", "7"]  # six runs, and the state that is accepted
    assert outcome(repository) == (0, {"changed "})


def test_missing_entries_are_no_pass(repository, capsys):
    edit(repository / "study.toml", "count = 6", "count = 7")
    assert outcome(repository) == (2, {"missing answers"})
    (repository / "study.baseline.json").unlink()
    assert "--update" in main(capsys, "gate", repository / "study.toml", code=2).err


def test_another_solver_version_is_not_blamed_on_the_code(repository):
    path = repository / "study.baseline.json"
    baseline = json.loads(path.read_text())
    for run in baseline["runs"]["pick/good/highs"]:
        run[baseline["columns"].index("nodes")] = -9  # far less work than now
    path.write_text(json.dumps(baseline))
    assert outcome(repository) == (1, {"regressed nodes", "changed "})
    path.write_text(json.dumps(baseline | {"solvers": {"highs": "0.1"}}))
    assert outcome(repository) == (0, {"warning ", "changed "})


LP = "min\n obj: 100000000 k + 3 x1 + 4 x2\nst\n need: 2 x1 + 3 x2 >= {}\n{}"
LP += "bounds\n k = 1\ngeneral\n x1 x2 k\nend"
ABSTRACT = """
    import pyomo.environ as pyo
    model = pyo.AbstractModel()
    model.gain = pyo.Param()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.two = pyo.Constraint(rule=lambda m: sum(m.x.values()) <= 2)
    model.total = pyo.Objective(rule=lambda m: m.gain * m.x[0] * m.x[1] + m.x[2], sense="maximize")
"""
FILES = """
    [[benchmark]]
    problem = "plan"
    models = { only = "*.lp" }
    [[benchmark]]
    problem = "shop"
    models = { only = "shop.py:model" }
    files = "*.dat"
    derive = "glover"
"""


@pytest.mark.cold
def test_the_base_supplies_model_and_data_files_and_a_change_is_described(tmp_path):
    files = {"a.lp": LP.format(4, ""), "shop.py": ABSTRACT, "a.dat": "param gain := 5;"}
    for name, text in (files | {"study.toml": FILES + LENIENT}).items():
        write(tmp_path / name, text)
    git(tmp_path, "init", "--quiet")
    fb.gate(tmp_path / "study.toml", update=True)
    commit(tmp_path)
    assert outcome(tmp_path) == (0, set())
    write(tmp_path / "a.lp", LP.format(4, " cut: x1 + x2 >= 2\n"))
    write(tmp_path / "a.dat", "param gain := 6;")
    found = fb.gate(tmp_path / "study.toml").query("outcome == 'regressed'")
    details = found.groupby("formulation")["detail"].agg(" ".join)
    assert "rows cut added (1). LP bound: 100000005 → 100000006" in details["only"]
    assert "5 became 6" in details["only+glover"]
    assert "rows glover_link changed" in details["only+glover"]
    write(tmp_path / "a.lp", LP.format(5, ""))  # one unit worse, behind a constant of 10⁸
    assert "100000006 became 100000007" in " ".join(fb.gate(tmp_path / "study.toml")["detail"])


def test_the_default_base(repository, tmp_path):
    first = git(repository, "rev-parse", "HEAD")
    assert choose_base(repository / "study.toml", None)[0] == first
    second = commit(repository)
    assert choose_base(repository / "study.toml", None)[0] == first
    git(tmp_path, "clone", "--quiet", "--depth=1", repository.as_uri(), "shallow")
    assert choose_base(tmp_path / "shallow/study.toml", None)[0] == second
    edit(repository / "pick.py", "most=2", "most=2.0")
    assert choose_base(repository / "study.toml", None)[0] == second
    git(repository, "switch", "--quiet", "--create", "work")
    commit(repository), commit(repository)
    assert choose_base(repository / "study.toml", None)[0] == second
    assert choose_base(repository / "study.toml", "main~1")[0] == first
    with pytest.raises(fb.FormbenchError, match="no revision 'nope'"):
        choose_base(repository / "study.toml", "nope")


def test_a_base_from_before_the_study(repository):
    git(repository, "mv", "study.toml", "later.toml")
    git(repository, "mv", "pick.py", "later.py")
    before = commit(repository)
    git(repository, "revert", "--no-edit", "HEAD")
    assert choose_base(repository / "study.toml", None)[0] == git(repository, "rev-parse", "HEAD")
    assert exit_code(fb.gate(repository / "study.toml", base=before)) == 2  # nothing was timed
