"""Every task, each in an environment of its own. Arguments after `--` pass through."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nox

nox.needs_version = ">=2025.2.9"
nox.options.sessions = ["lint", "typecheck", "tests"]
nox.options.reuse_existing_virtualenvs = True

PROJECT = nox.project.load_toml("pyproject.toml")
EVERYTHING = ".[cpsat,dask,excel]"
SOURCE = "bench", "formulations", "instances", "benchmarks", "examples", "tests/kit", "docs"
SOAK = [
    ("file_tester.py", "read", "2000"),
    ("file_tester.py", "write", "2000"),
    ("construct_tester.py", "2000"),
    ("recipe_tester.py", "1000", "0"),
    ("recipe_tester.py", "400", "100000"),
    ("recipe_tester.py", "400", "200000"),
    ("recipe_tester.py", "400", "300000"),
]
MAX_BRANCHES = 15
DEFAULT_JOBS = 2
"""The default study runs so many jobs at a time, which halves the wait for its answers."""


def install(session: nox.Session, *requirements: str) -> None:
    session.install("--quiet", "--constraint", "constraints.txt", *requirements)


def group(name: str) -> tuple[str, ...]:
    return nox.project.dependency_groups(PROJECT, name)


def run_for_exit_code(session: nox.Session, *arguments: str) -> None:
    """`session.run` turns every failure into 1, but 1 and 2 mean different things here."""
    session.log(f"python -m {' '.join(arguments)}")
    if code := subprocess.call([f"{session.bin}/python", "-m", *arguments]):
        sys.exit(code)


def over_the_limit(report: dict[str, list[dict[str, Any]]]) -> Iterator[str]:
    """From radon's blocks by file."""
    for file, blocks in report.items():
        for block in blocks:
            if block["type"] != "class" and block["complexity"] > MAX_BRANCHES:
                yield f"{file}:{block['name']}"


def newest_python() -> str:
    """On the PATH, or among those of pyenv."""
    on_path = (path for folder in os.get_exec_path() for path in Path(folder).glob("python3.*"))
    of_pyenv = Path.home().glob(".pyenv/versions/*/bin/python3.*")
    usable = [
        path
        for path in (*on_path, *of_pyenv)
        if path.suffix[1:].isdigit() and path.parent.name != "shims"
    ]
    return str(max(usable, key=lambda path: int(path.suffix[1:]), default=sys.executable))


@nox.session
def bench(session: nox.Session) -> None:
    """Run a study and write its report. The default one needs no extras, which saves a minute."""
    install(session, "--editable", EVERYTHING if session.posargs else ".")
    jobs = min(DEFAULT_JOBS, os.cpu_count() or 1)
    run_for_exit_code(session, "formbench", "run", *(session.posargs or ["--jobs", str(jobs)]))


@nox.session
def tests(session: nox.Session) -> None:
    """Run the tests."""
    install(session, "--editable", EVERYTHING, *group("test"), *group("libraries"))
    session.run(
        "pytest", "--numprocesses=2", "--dist=worksteal", "-p", "no:benchmark", *session.posargs
    )


@nox.session
def soak(session: nox.Session) -> None:
    """Run the testers on thousands of random models, which takes about an hour."""
    install(session, "--editable", EVERYTHING, *group("test"), *group("libraries"))
    for script, *arguments in SOAK:
        session.run("python", f"tests/kit/{script}", *arguments)


@nox.session(python=newest_python())
def newest(session: nox.Session) -> None:
    """Test the tutorial and PuLP on the newest Python at hand, with the newest releases."""
    tools = "gmpy2", "hypothesis", "pulp", "pytest", "pytest-xdist"
    session.install("--quiet", "--editable", ".", *tools)
    files = "tests/test_tutorial.py", "tests/model"
    either = "-m", "", "-k", "tutorial or pulp"
    session.run("pytest", "-q", "--numprocesses=2", "--dist=worksteal", *either, *files)


@nox.session
def regress(session: nox.Session) -> None:
    """Fail on a slowdown or a wrong answer. Takes --base REVISION, or --update for the baseline."""
    install(session, "--editable", ".", "pytest-benchmark")
    if "--update" in session.posargs:
        run_for_exit_code(session, "formbench", "gate", "benchmarks/regress.toml", "--update")
    else:
        table = "--benchmark-columns=mean", "--benchmark-sort=name"
        run_for_exit_code(session, "pytest", "benchmarks", "-q", *table, *session.posargs)


@nox.session
def docs(session: nox.Session) -> None:
    """Build the manual as a site, and fail on a broken link. With `-- serve`, serve the site."""
    install(session, ".", *group("docs"))  # the docstrings are read from the installed package
    session.run("mkdocs", *(session.posargs or ["build"]))


@nox.session
def lint(session: nox.Session) -> None:
    """Check the style of all code, and that no function of the source has too many branches."""
    install(session, *group("lint"))
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    report = session.run("radon", "cc", "--json", *SOURCE, silent=True)
    if tangled := list(over_the_limit(json.loads(report or "{}"))):
        session.error(f"more than {MAX_BRANCHES} branches: {', '.join(tangled)}")


@nox.session
def typecheck(session: nox.Session) -> None:
    """Check the types of the source. mypy sees the layout only in a strict editable install."""
    strict = "--config-settings", "editable_mode=strict"
    install(session, "--editable", ".[dask,excel]", *strict, *group("typecheck"))
    session.run("mypy", "--package", "formbench")
    session.run("mypy", "noxfile.py", "benchmarks/targets")


@nox.session(reuse_venv=False)
def wheel(session: nox.Session) -> None:
    """Build the wheel, install it alone, and run a study with it in an empty folder."""
    install(session, "build")
    work = Path(session.create_tmp()).resolve()
    session.run("python", "-m", "build", "--outdir", str(work / "dist"), silent=True)
    install(session, *map(str, work.glob("dist/*.whl")))
    session.run("python", "tests/installed.py")
