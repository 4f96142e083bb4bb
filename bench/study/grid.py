"""Expand instances into jobs, each with a key that says when its stored result stands."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..problem.fingerprint import digest
from ..problem.problem import DIRECT
from .file import SolverSetup, Study, plain
from .jobs import RELAXATION, Job
from .planning import Case, Subject


@dataclass(frozen=True)
class CaseJobs:
    """One instance's jobs. The aids give LP bounds and a reference answer, and are not rows."""

    timed: list[Job]
    aids: list[Job]


def expand(study: Study, subjects: list[Subject], versions: Mapping[str, str]) -> list[CaseJobs]:
    """The jobs by instance, in an order that lets no formulation or size profit from drift.

    Instances go round the grid points. Within one, jobs are sorted by seed and then by key, which
    is as good as a shuffle.
    """
    expansion = _Expansion(study, versions)
    expanded = [(c.round, expansion.jobs(s, c)) for s in subjects for c in s.cases.values()]
    return [jobs for _, jobs in sorted(expanded, key=lambda pair: pair[0])]


class _Expansion:
    def __init__(self, study: Study, versions: Mapping[str, str]) -> None:
        self._study, self._limits, self._versions = study, study.limits, versions
        self._relaxation, self._direct = plain(RELAXATION), plain(DIRECT)
        self._settings = {
            s.name: digest(s.name, s.solver, sorted(s.options.items()), versions.get(s.name))
            for s in (self._relaxation, self._direct, *study.solvers)
        }
        limits = self._limits
        self._limited = digest(*(float(x or 0) for x in limits.model_dump().values()))

    def jobs(self, subject: Subject, case: Case) -> CaseJobs:
        problem, text = subject.problem, case.instance.text
        common = digest(subject.judging, case.name, text, self._limited)

        def job(formulation: str, setup: SolverSetup, seed: int = 0) -> Job:
            settings = self._settings[setup.name]
            key = digest(common, formulation, subject.code[formulation], settings, seed)
            version = self._versions.get(setup.name)
            return Job(
                subject.source,
                case.name,
                text,
                formulation,
                setup,
                seed,
                self._limits,
                key,
                version,
            )

        searches = [setup for setup in self._study.solvers if setup.solver == DIRECT]
        timed = [
            job(formulation, setup, seed)
            for setup in self._study.solvers
            if setup not in searches
            for formulation in case.formulations
            for seed in range(self._study.repeats)
        ]
        aids = []
        if timed and problem.sense != "none":
            aids += [job(name, self._relaxation) for name in sorted(case.formulations)]
        timed += [job(DIRECT, setup) for setup in searches]
        if not searches and case.instance.cheap:
            aids.append(job(DIRECT, self._direct))
        return CaseJobs(sorted(timed, key=lambda job: (job.seed, job.key)), aids)
