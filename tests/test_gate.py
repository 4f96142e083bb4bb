"""The gate, on a user's own repository. `benchmarks/targets/gate.py` measures its error rates."""

import json
import shutil
import subprocess

import pytest
from support import cli, pick_study

import formbench as fb
from formbench.gate.findings import exit_code
from formbench.gate.revisions import choose_base

LENIENT = "[[threshold]]\ntime = 4"  # these tests share the machine with others


def git(folder, *arguments):
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.com"
    return subprocess.check_output(["git", *identity, *arguments], cwd=folder, text=True).strip()


def commit(folder):
    git(folder, "add", "--all")
    git(folder, "commit", "--quiet", "--allow-empty", "--message=Change")
    return git(folder, "rev-parse", "HEAD")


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
    assert "no regression" in cli("gate", "study.toml", cwd=repository).stdout
    assert git(repository, "status", "--porcelain") == ""


def test_slower_building(repository):
    edit(repository / "pick.py", "return base(data)", "return time.sleep(0.05) or base(data)")
    assert outcome(repository) == (1, {"regressed build time"})


def test_an_inexact_formulation_even_if_its_answers_are_right(repository):
    edit(repository / "pick.py", "<= most", "<= most + (len(m.x) == 3)")
    assert outcome(repository) == (1, {"regressed check"})


def test_a_worse_optimum_that_the_check_cannot_see(repository):
    edit(
        repository / "pick.py",
        "return base(data)",
        "return base(data, 1 + (len(data['values']) < 5))",
    )
    assert outcome(repository) == (1, {"regressed answers"})


def test_a_bigger_model_fails_until_the_baseline_is_updated(repository):
    edit(
        repository / "pick.py",
        "    return m\n",
        "    m.more = pyo.Constraint(expr=m.x[0] <= 1)\n    return m\n",
    )
    assert outcome(repository) == (1, {"regressed rows", "regressed nonzeros"})
    assert "| rows | 1.00 | 2.00 |" in cli("gate", "study.toml", "--update", cwd=repository).stdout
    assert git(repository, "diff", "--numstat", "study.baseline.json").split()[:2] == ["6", "6"]
    assert outcome(repository) == (0, set())


def test_missing_entries_are_no_pass(repository):
    edit(repository / "study.toml", "count = 6", "count = 7")
    assert outcome(repository) == (2, {"missing answers"})
    (repository / "study.baseline.json").unlink()
    assert "--update" in cli("gate", "study.toml", cwd=repository, code=2).stderr


def test_another_solver_version_is_not_blamed_on_the_code(repository):
    path = repository / "study.baseline.json"
    baseline = json.loads(path.read_text())
    for run in baseline["runs"]["pick/good/highs"]:
        run[baseline["columns"].index("nodes")] = -9  # far less work than now
    path.write_text(json.dumps(baseline))
    assert outcome(repository) == (1, {"regressed nodes"})
    path.write_text(json.dumps(baseline | {"solvers": {"highs": "0.1"}}))
    assert outcome(repository) == (0, {"warning "})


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
