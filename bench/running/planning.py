"""Expand a study into instances and jobs, each job with a key that says when its result stands."""

import glob
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import FormbenchError, about
from ..plugins import instances
from ..plugins.catalog import Entry, Source, find_one, select
from ..plugins.fingerprint import digest, fingerprint
from ..plugins.instances import Instance
from ..plugins.problem import DIRECT, Formulation, Problem
from ..study import MAX_JOBS, Benchmark, SolverSetup, Study, StudyFile, plain
from .jobs import RELAXATION, Job

MAX_INSTANCE_BYTES = 2**30
"""All of a study's instances together, as JSON."""

CHEAP_S = 1.0
"""A direct search that is estimated to take no longer is run to judge the solvers' claims."""


@dataclass
class Case:
    """An instance, with the formulations to run on it."""

    name: str
    point: str
    """The generator's parameters; empty for a file."""
    round: int
    instance: Instance
    formulations: set[str] = field(default_factory=set)


@dataclass
class Subject:
    """All that a study does with one problem."""

    source: Source
    problem: Problem[Any]
    judging: str
    """The fingerprint of the code that judges answers."""
    formulations: dict[str, Formulation] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)
    """The fingerprints of the formulations, and of the direct search."""
    cases: dict[str, Case] = field(default_factory=dict)


@dataclass(frozen=True)
class CaseJobs:
    """One instance's jobs. The aids give LP bounds and a reference answer, and are not rows."""

    timed: list[Job]
    aids: list[Job]


def subjects(file: StudyFile) -> list[Subject]:
    """Load the study's problems and make its instances."""
    study, folder = file.study, file.path.parent
    found: dict[str, Subject] = {}
    blocks = []
    jobs = 0
    with about(file.path.name):
        for benchmark in study.benchmark:
            source = find_one(benchmark.problem, folder)
            with source.open() as entry:
                subject = found.setdefault(source.problem, _subject(source, entry))
                if subject.source != source:
                    raise FormbenchError(
                        f"{source.problem} comes from two places; name the same file for it in "
                        "every [[benchmark]] (a file also has the built-in formulations)"
                    )
                names = _add_formulations(subject, entry, benchmark)
            paths = _paths(benchmark, folder)
            count = len(paths) + _generated(benchmark)
            jobs += count * len(names) * len(study.solvers) * study.repeats
            blocks.append((benchmark, subject, names, paths, count))
        if jobs > MAX_JOBS:
            raise FormbenchError(f"{jobs:,} jobs are over the limit of {MAX_JOBS:,}")
        size = 0
        for benchmark, subject, names, paths, count in blocks:
            with subject.source.open():
                for made, case in enumerate(_cases(subject.problem, benchmark, paths, file), 1):
                    size += len(case.instance.text)
                    expected = (count - made) * len(case.instance.text) if made == 1 else 0
                    if size + expected > MAX_INSTANCE_BYTES:
                        raise FormbenchError("the instances would be over the limit of 1 GiB")
                    subject.cases.setdefault(case.name, case).formulations.update(names)
    return list(found.values())


def _subject(source: Source, entry: Entry) -> Subject:
    problem = entry.problem
    judging = problem.sense, problem.instance, problem.variables, problem.evaluate
    subject = Subject(source, problem, fingerprint(judging, source.bundle))
    subject.code[DIRECT] = fingerprint(problem.direct, source.bundle)
    return subject


def _add_formulations(subject: Subject, entry: Entry, benchmark: Benchmark) -> list[str]:
    with about(entry.problem.name):
        chosen = select(entry.formulations, benchmark.formulations)
    wanted = {*subject.formulations, *chosen}
    subject.formulations = {name: f for name, f in entry.formulations.items() if name in wanted}
    for name in chosen:
        code = entry.formulations[name].function, dict(entry.formulations[name].factors)
        subject.code.setdefault(name, fingerprint(code, subject.source.bundle))
    return chosen


def _generated(benchmark: Benchmark) -> int:
    points = math.prod(map(len, benchmark.axes.values()))
    return 0 if next(benchmark.points(), None) is None else points * benchmark.count


def _paths(benchmark: Benchmark, folder: Path) -> list[Path]:
    paths = set()
    for pattern in benchmark.files or ():
        names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (absolute too)
        matches = [folder / name for name in (pattern, *names) if (folder / name).is_file()]
        if not matches:
            raise FormbenchError(f"no file matches {pattern!r} in {folder.resolve()}")
        paths.update(matches)
    return sorted(paths)


def _cases(
    problem: Problem[Any], benchmark: Benchmark, paths: list[Path], file: StudyFile
) -> Iterator[Case]:
    if problem.generate is None and benchmark.count > 1:
        raise FormbenchError(
            f"{problem.name} has no generator, so `count` would repeat one instance"
        )
    for name in benchmark.axes:
        instances.require_parameter(problem, name, also=["count"])
    for parameters in benchmark.points():
        point = " ".join(f"{name}={value}" for name, value in parameters.items())
        for number in range(1, benchmark.count + 1):
            seed = int(digest(file.study.seed, problem.name, point, number), 16)
            with about(f"{problem.name} {point}".strip()):
                instance = instances.draw(problem, parameters, seed)
            yield Case(f"{point} #{number}".strip(), point, number, instance)
    options = "".join(f" {name}={value}" for name, value in sorted(benchmark.read.items()))
    for number, path in enumerate(paths, 1):
        name = os.path.relpath(path, file.path.parent) + options
        yield Case(name, "", number, instances.read(problem, path, benchmark.read))


def expand(study: Study, subjects: list[Subject], versions: Mapping[str, str]) -> list[CaseJobs]:
    """The jobs by instance, in an order that lets no formulation or size profit from drift.

    Instances go round the grid points. Within one, jobs are sorted by seed and then by key, which
    is as good as a shuffle.
    """
    expansion = _Expansion(study, versions)
    expanded = []
    for subject in subjects:
        with subject.source.open():
            expanded += [(c.round, expansion.jobs(subject, c)) for c in subject.cases.values()]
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
        if not searches and direct_seconds(problem, text) <= CHEAP_S:
            aids.append(job(DIRECT, self._direct))
        return CaseJobs(sorted(timed, key=lambda job: (job.seed, job.key)), aids)


def direct_seconds(problem: Problem[Any], text: str) -> float:
    """How long the direct search should take; infinite if the problem has none."""
    return problem.direct.seconds(instances.unpack(problem, text)) if problem.direct else math.inf
