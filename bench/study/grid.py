"""Jobs with their keys, and the grid: every formulation on every instance, solver and seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..judging.records import RELAXATION
from ..problem.digests import digest
from ..problem.problem import DIRECT
from .cases import Case
from .file import SolverSetup, Study, plain
from .jobs import Job
from .planning import Subject


class JobMaker:
    """A key names the instance, the formulation, the solver and the limits.

    Whether the run stored under it still holds is for the model's digest to say.
    """

    def __init__(self, study: Study, versions: Mapping[str, str]) -> None:
        self.study, self._limits, self._versions = study, study.limits, versions
        self.relaxation, self._direct = plain(RELAXATION), plain(DIRECT)
        limits = [float(x or 0) for x in self._limits.model_dump().values()]
        self._settings = {
            s.name: digest(
                s.name, s.solver, sorted(s.options.items()), versions.get(s.name), limits
            )
            for s in (self.relaxation, self._direct, *study.solvers)
        }
        self.solvers = [setup for setup in study.solvers if setup.solver != DIRECT]

    def job(
        self,
        subject: Subject,
        case: Case,
        name: str,
        setup: SolverSetup,
        seed: int = 0,
        tag: object = "",
        **more: Any,
    ) -> Job:
        """`tag` sets it apart from other jobs of the same seed."""
        instance = subject.name, case.name, case.instance.text if case.files else case.content
        key = digest(instance, name, self._settings[setup.name], seed, tag)
        about = subject.source, case.name, case.instance.text, name, setup, seed, self._limits
        return Job(*about, key, self._versions.get(setup.name), **more)

    def aids(
        self, subject: Subject, case: Case, names: list[str], bounds: bool = True
    ) -> list[Job]:
        """The jobs that are no rows: LP bounds, and the answers of what is to be trusted."""
        jobs = []
        if self.solvers and bounds and subject.problem.sense != "none":
            jobs += [self.job(subject, case, name, self.relaxation) for name in names]
        if len(self.solvers) == len(self.study.solvers) and case.instance.cheap:
            jobs.append(self.job(subject, case, DIRECT, self._direct))
        if self.solvers and (reference := subject.rules.reference) and reference not in names:
            jobs.append(self.job(subject, case, reference, self.solvers[0], tag="aid"))
        return jobs


@dataclass(frozen=True)
class CaseJobs:
    subject: Subject
    case: Case
    benchmark: str
    timed: list[Job]
    aids: list[Job]


def expand(maker: JobMaker, subjects: list[Subject]) -> list[CaseJobs]:
    """The jobs by instance. Within one, they are sorted by seed and key, as good as a shuffle."""
    found, study = [], maker.study
    for subject in subjects:
        line_ups: dict[frozenset[Any], list[str]] = {}
        for case in subject.cases.values():
            if (blocks := frozenset(case.blocks)) not in line_ups:
                line_ups[blocks] = subject.line_up(case)
            names = line_ups[blocks]
            timed = [
                maker.job(subject, case, name, setup, seed)
                for setup in maker.solvers
                for name in names
                for seed in range(study.repeats)
            ]
            timed += [
                maker.job(subject, case, DIRECT, s) for s in study.solvers if s.solver == DIRECT
            ]
            timed.sort(key=lambda job: (job.seed, job.key))
            benchmark = subject.benchmark_for(tuple(names))
            found.append(
                CaseJobs(subject, case, benchmark, timed, maker.aids(subject, case, names))
            )
    return found


def in_rounds(cases: list[CaseJobs]) -> list[CaseJobs]:
    """Going round the problems and grid points, so that the machine's drift favours no size."""
    return sorted(cases, key=lambda jobs: jobs.case.round)
