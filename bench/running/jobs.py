"""The tasks that a study sends to workers.

They import their work only when they are called, so the main process never loads a solver.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..errors import FormbenchError
from ..isolation.dispatch import dispatch, separately
from ..isolation.pool import Pool
from ..isolation.task import Announce, Outcome
from ..plugins.catalog import Source
from ..plugins.problem import DIRECT
from ..records import Run
from ..study import Limits, SolverSetup

RELAXATION = "LP relaxation"
"""Stands for the solver in a job that only finds the LP bound."""

SOLVING = "solving"


@dataclass(frozen=True, slots=True)
class Job:
    """One formulation of one instance, on one solver with one seed."""

    source: Source
    instance: str
    text: str
    formulation: str
    setup: SolverSetup
    seed: int
    limits: Limits
    key: str = ""
    """A digest of all that the result depends on."""
    version: str | None = None
    """The solver's version that the key was made for."""
    keep_solution: bool = False

    @property
    def process(self) -> str:
        return process_for(self.setup)

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> Run:
        from .solving import execute

        return execute(self, announce)

    def blank_run(self) -> Run:
        return Run(self.source.problem, self.instance, self.formulation, self.setup.name, self.seed)

    def result(self, outcome: Outcome) -> Run:
        """The run, with as much as is known of it if the job failed."""
        run: Run = replace(outcome.value or self.blank_run(), peak_mb=outcome.peak_mb)
        if failure := outcome.failure:
            began = outcome.phase == SOLVING and failure.status != "unsupported"
            solve_s = outcome.phase_s if began else run.solve_s
            return replace(run, status=failure.status, message=failure.message, solve_s=solve_s)
        return run


@dataclass(frozen=True)
class Probe:
    """Try a solver and its options on a tiny model. Gives the solver's version."""

    setup: SolverSetup
    memory_limit: None = None

    @property
    def process(self) -> str:
        return process_for(self.setup)

    def __call__(self, announce: Announce) -> str:
        from .solving import warm_up

        return warm_up(self.setup)


def process_for(setup: SolverSetup) -> str:
    """Solvers keep global state, such as HiGHS's thread pool, so each setup has its own process."""
    solver = "highs" if setup.solver in (RELAXATION, DIRECT) else setup.solver
    return f"{solver} {setup.options}" if setup.options else solver


def plain(solver: str) -> SolverSetup:
    return SolverSetup(name=solver, solver=solver)


def solver_versions(pool: Pool, setups: Iterable[SolverSetup]) -> dict[str, str]:
    """Each solver's version by name. A missing solver or a bad option is refused here."""
    versions = {}
    probes = [Probe(setup) for setup in setups if setup.solver != DIRECT]
    for probe, outcome, _ in dispatch(pool, separately(probes)):
        if outcome.failure:
            raise FormbenchError(f"solver {probe.setup.name}: {outcome.failure.message}")
        versions[probe.setup.name] = outcome.value
    return versions
