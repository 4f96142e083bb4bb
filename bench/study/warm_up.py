"""Try a solver and its options on a tiny model, before any job depends on them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import FormbenchError
from ..execution.dispatch import dispatch, separately
from ..execution.pool import Pool
from ..execution.task import Announce
from ..model.draft import Column, Draft, Row, Terms
from ..model.model import Model
from ..problem.problem import DIRECT
from ..solvers.attempt import Attempt
from ..solvers.base import Settings
from .file import SolverSetup

_versions: dict[str, str] = {}


@dataclass(frozen=True)
class WarmUp:
    """A task that gives the solver's version."""

    setup: SolverSetup
    memory_limit: None = None

    @property
    def process(self) -> str:
        """Solvers keep global state, such as HiGHS's thread pool, so a setup has its own."""
        return f"{self.setup.solver} {self.setup.options}"

    def __call__(self, announce: Announce) -> str:
        """It solves once per process, which also spares the first job the cost of first use."""
        if self.process not in _versions:
            columns = [Column(f"x[{j}]", "x", 0, 1, integer=True) for j in range(2)]
            row = Row("row", "row", 1, Terms({0: 2.0, 1: 3.0}), math.inf)
            model = Model.of(Draft(columns, [row], Terms({0: 1.0, 1: 2.0})))
            attempt = Attempt(self.setup.solver, model, Settings(10, options=self.setup.options))
            attempt.load()
            attempt.run()
            attempt.answer()
            _versions[self.process] = attempt.solver.version()
            print(f"(The lines above are a warm-up of {self.setup.solver} on a tiny model.)\n")
        return _versions[self.process]


def solver_versions(pool: Pool, setups: Iterable[SolverSetup]) -> dict[str, str]:
    """Each solver's version by name. A missing solver or a bad option is refused here."""
    versions = {}
    tasks = [WarmUp(setup) for setup in setups if setup.solver != DIRECT]
    for task, outcome, _ in dispatch(pool, separately(tasks)):
        if outcome.failure:
            raise FormbenchError(f"solver {task.setup.name}: {outcome.failure.message}")
        versions[task.setup.name] = outcome.value
    return versions
