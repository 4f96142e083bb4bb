"""What there is to choose from."""

from contextlib import closing
from pathlib import Path

import pandas as pd

from ..execution.dispatch import dispatch, separately
from ..execution.pool import LocalPool
from ..problem.catalog import find
from ..problem.problem import DIRECT
from ..solvers import INSTALL
from ..study.file import plain
from ..study.tasks.warm_up import WarmUp


def list_formulations(problem: str | Path | None = None) -> pd.DataFrame:
    """Return the columns problem, formulation and description; by default, of the built-in
    problems.
    """
    rows = []
    for source in find(problem):
        with source.open() as entry:
            rows += [(source.problem, f.name, f.description) for f in entry.formulations.values()]
    return pd.DataFrame(rows, columns=["problem", "formulation", "description"])


def list_solvers() -> pd.DataFrame:
    """Return each solver with `available`, and its version or fault as `detail`."""
    by_name = {}
    with closing(LocalPool(2)) as pool:
        for probe, outcome, _ in dispatch(
            pool, separately(WarmUp(plain(name)) for name in INSTALL)
        ):
            failure = outcome.failure
            by_name[probe.setup.name] = not failure, failure.message if failure else outcome.value
    rows = [(name, *by_name[name]) for name in INSTALL]
    rows.append((DIRECT, True, "a problem's own exact search, if it has one"))
    return pd.DataFrame(rows, columns=["solver", "available", "detail"])
