"""Try a solver and its options on a tiny model, before any run depends on them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import FormbenchError
from ...execution.dispatch import dispatch, separately
from ...execution.pool import Pool
from ...execution.task import Announce
from ...model.draft import Column, Draft, Row, Terms
from ...model.model import Model
from ...problem.problem import DIRECT
from ...solvers import RELAXATION, adapter
from ...solvers.base import Settings
from ...solvers.builds import require_program, use_packages
from ...solvers.call import SolverCall
from ...solvers.logs import WARMED_UP
from ...solvers.tuning import Tuning
from ..file import SolverSetup, plain

_versions: dict[str, str] = {}


@dataclass(frozen=True)
class WarmUp:
    """A task that gives the solver's version."""

    setup: SolverSetup
    memory_limit: None = None

    @property
    def process(self) -> str:
        """Return the kind of worker. Some solvers, and two builds of one, cannot share a process.

        An LP bound and a direct search use the worker of HiGHS.
        """
        setup = self.setup
        solver = "highs" if setup.solver in (RELAXATION, DIRECT) else setup.solver
        threads = [str(setup.threads)] if setup.threads > 1 else []  # HiGHS has one pool of them
        return " ".join([solver, *filter(None, [setup.packages]), *threads])

    def __call__(self, announce: Announce) -> str:
        """Solve a tiny model once per process, which also spares the first run a cold start."""
        setup = self.setup
        if setup.solver == DIRECT:
            return ""
        if (key := f"{setup.solver} {setup.options} {setup.executable}") not in _versions:
            if setup.packages:
                use_packages(setup.solver, setup.packages)
            if setup.executable:
                require_program(setup.executable)
            columns = [Column(f"x[{j}]", "x", 0, 1, integer=True) for j in range(2)]
            row = Row("row", "row", 1, Terms({0: 2.0, 1: 3.0}), math.inf)
            model = Model.of(Draft(columns, [row], Terms({0: 1.0, 1: 2.0})))
            settings = Settings(10, options=setup.options, executable=setup.executable)
            call = SolverCall(setup.solver, model, settings)
            call.load()
            call.run()
            call.answer()
            _versions[key] = call.solver.version()
            print(WARMED_UP, "\n")
        return _versions[key]


class _AskTuning(WarmUp):
    def __call__(self, announce: Announce) -> Any:
        return adapter(self.setup.solver).tuning


class _AskOptionsFile(WarmUp):
    def __call__(self, announce: Announce) -> Any:
        solver = adapter(self.setup.solver)
        return solver.tuning.suffix, solver.options_file(self.setup.options)


def options_file(pool: Pool, setup: SolverSetup) -> tuple[str, str]:
    """Return the suffix and the text of the setup's options, in the solver's own format."""
    ((_, outcome, _),) = dispatch(pool, separately([_AskOptionsFile(setup)]))
    if outcome.failure:
        raise FormbenchError(f"cannot write the options of {setup.name}: {outcome.failure.message}")
    suffix, text = outcome.value
    return suffix, text


def solver_tunings(pool: Pool, setups: Iterable[SolverSetup]) -> dict[str, Tuning]:
    """Return each setup's settings, by name. Only a worker may import an adapter."""
    tasks = dispatch(pool, separately(map(_AskTuning, setups)))
    return {task.setup.name: outcome.value or Tuning() for task, outcome, _ in tasks}


def working_solvers(pool: Pool, names: Sequence[str]) -> list[str]:
    tasks = dispatch(pool, separately(WarmUp(plain(name)) for name in names))
    failed = {task.setup.name for task, outcome, _ in tasks if outcome.failure}
    return [name for name in names if name not in failed]


def solver_versions(pool: Pool, setups: Iterable[SolverSetup]) -> dict[str, str]:
    """Return each solver's version by name. A missing solver or a bad option is refused here."""
    versions = {}
    tasks = [WarmUp(setup) for setup in setups if setup.solver != DIRECT]
    for task, outcome, _ in dispatch(pool, separately(tasks)):
        if outcome.failure:
            raise FormbenchError(f"solver {task.setup.name}: {outcome.failure.message}")
        versions[task.setup.name] = outcome.value
    return versions
