"""Try a solver and its options on a tiny model, before any job depends on them."""

from collections.abc import Iterable
from dataclasses import dataclass

import pyomo.environ as pyo

from ..errors import FormbenchError
from ..execution.dispatch import dispatch, separately
from ..execution.pool import Pool
from ..execution.task import Announce
from ..model.from_pyomo import flatten_model
from ..problem.problem import DIRECT
from ..solvers import adapter
from ..solvers.base import Settings
from .file import SolverSetup

_versions: dict[str, str] = {}


@dataclass(frozen=True)
class Probe:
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
            model = pyo.ConcreteModel()
            model.x = pyo.Var(range(2), domain=pyo.Binary)
            model.row = pyo.Constraint(expr=2 * model.x[0] + 3 * model.x[1] >= 1)
            model.cost = pyo.Objective(expr=model.x[0] + 2 * model.x[1])
            settings = Settings(time_limit=10, options=self.setup.options)
            solver = adapter(self.setup.solver)(flatten_model(model, {}, "min"), settings)
            solver.load()
            solver.run()
            solver.answer()
            _versions[self.process] = solver.version()
            print(f"(The lines above are a warm-up of {self.setup.solver} on a tiny model.)\n")
        return _versions[self.process]


def solver_versions(pool: Pool, setups: Iterable[SolverSetup]) -> dict[str, str]:
    """Each solver's version by name. A missing solver or a bad option is refused here."""
    versions = {}
    probes = [Probe(setup) for setup in setups if setup.solver != DIRECT]
    for probe, outcome, _ in dispatch(pool, separately(probes)):
        if outcome.failure:
            raise FormbenchError(f"solver {probe.setup.name}: {outcome.failure.message}")
        versions[probe.setup.name] = outcome.value
    return versions
