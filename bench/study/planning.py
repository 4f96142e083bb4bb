"""Load the problems that a study names, and make its instances."""

import glob
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import FormbenchError, about
from ..problem import instances
from ..problem.catalog import Entry, Source, find_one, select
from ..problem.fingerprint import digest, fingerprint
from ..problem.instances import Instance
from ..problem.problem import DIRECT, Formulation, Problem
from .file import MAX_JOBS, Benchmark, StudyFile

MAX_INSTANCE_BYTES = 2**30
"""All of a study's instances together, as JSON."""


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
