"""Runs the gate under pytest-benchmark, with the gate's report and exit codes."""

import os
from pathlib import Path

import pytest

from formbench import FormbenchError
from formbench.ci.findings import as_markdown, as_table, exit_code
from formbench.ci.gate import open_gate
from formbench.ci.suite import Suite
from formbench.study.file import read_study

SUITE = pytest.StashKey()
FINDINGS = pytest.StashKey()


def pytest_addoption(parser):
    parser.addoption("--base", help="the git revision to time against")


def pytest_configure(config):
    try:
        config.stash[SUITE] = Suite(read_study(Path(__file__).with_name("regress.toml")))
    except FormbenchError as error:
        pytest.exit(str(error), returncode=2)
    config.add_cleanup(config.stash[SUITE].close)
    config.stash[FINDINGS] = []


def pytest_generate_tests(metafunc):
    if "gated" in metafunc.fixturenames:
        metafunc.parametrize("gated", metafunc.config.stash[SUITE].tasks, ids="/".join)


@pytest.fixture(scope="session")
def gate(pytestconfig):
    try:
        with open_gate(pytestconfig.stash[SUITE], pytestconfig.getoption("base")) as opened:
            yield opened
            pytestconfig.stash[FINDINGS][:0] = opened.circumstances()
    except FormbenchError as error:
        pytest.exit(str(error), returncode=2)


@pytest.fixture
def hold(pytestconfig, gate):
    """Keep findings for the report, and fail the test on a bad one that was not accepted."""

    def hold(measured):
        findings, kept = gate.with_acceptance(measured), pytestconfig.stash[FINDINGS]
        kept += [f for f in findings if f not in kept]  # the notice of a rewrite comes each time
        if bad := [f for f in findings if f.outcome in ("regressed", "missing")]:
            pytest.fail(
                "\n".join(f"{f.outcome}: {f.metric}: {f.detail}" for f in bad), pytrace=False
            )

    return hold


def pytest_terminal_summary(terminalreporter, config):
    if config.stash[FINDINGS]:
        text = as_markdown(as_table(config.stash[FINDINGS]))
        terminalreporter.write_line("\n" + text.partition("<details>")[0])
        if summary := os.environ.get("GITHUB_STEP_SUMMARY"):
            with Path(summary).open("a") as file:
                print(text, file=file)


def pytest_sessionfinish(session, exitstatus):
    """A test that broke down measured nothing, which is 2 like any missing measurement."""
    session.exitstatus = exit_code(as_table(session.config.stash[FINDINGS])) or (
        2 if exitstatus else 0
    )
