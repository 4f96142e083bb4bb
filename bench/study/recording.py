"""Keep a study's results folder up to date while it runs."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction

from ..errors import FormbenchError
from ..execution.environment import Machine, commit
from ..judging.records import Run, Verdict
from ..problem.files import write_atomically
from ..storage.assembly import Plan, PlannedCase, assemble
from ..storage.folder import Folder, instance_file, log_file
from ..storage.journal import Journal
from ..storage.manifest import (
    Environment,
    FormulationInfo,
    Manifest,
    ProblemInfo,
    SolverInfo,
    read_stored,
)
from ..storage.tables import write_table
from .file import StudyFile
from .grid import CaseJobs
from .planning import Subject
from .results import Results

_TABLES = ("runs", "instances", "summary", "comparisons", "effects")


def require_own_folder(folder: Folder, fresh: bool) -> None:
    """Nothing is replaced unless the journal has it too, or formbench wrote it and is asked to."""
    if folder.journal.parent.exists() or not any(folder.path.glob("[!.]*")):
        return
    if not folder.manifest.exists():
        raise FormbenchError(f"{folder.path} holds other files; rename the study, or pass --out")
    if not fresh:
        raise FormbenchError(
            f"{folder.path} holds results without a journal to go on from; "
            "pass --fresh to replace them, or --out for another folder"
        )


class Recorder:
    def __init__(self, folder: Folder, journal: Journal, file: StudyFile, fresh: bool) -> None:
        self._folder, self._file, self._fresh = folder, file, fresh
        self.journal = journal
        self._earlier = None
        if not fresh and folder.environment.exists():
            self._earlier = read_stored(Environment, folder.environment)

    def require_same_machine(self, machine: Machine) -> None:
        runs = self.journal.contents.runs
        earlier = self._earlier.machines if self._earlier and runs else []
        if others := [other for other in earlier if not other.same_hardware(machine)]:
            raise FormbenchError(
                f"{self._folder.path} was measured on {others[0]}, and this is {machine}. "
                "Pass --fresh to measure again here, --out for another folder, or --mix-machines "
                "to go on, keeping each comparison on one machine"
            )

    def begin(
        self,
        subjects: list[Subject],
        cases: list[CaseJobs],
        versions: Mapping[str, str],
        workers: int,
        command: str,
    ) -> None:
        """Store all that is known before the first job. Until now, nothing has been changed."""
        folder, file = self._folder, self._file
        if self._fresh:
            self._discard()
        self._plan = Plan(cases=list(self._store_instances(subjects, cases)))
        self._plan.write(folder.plan, indent=None)
        write_atomically(folder.study, file.text)
        runs = self.journal.contents.runs
        kept = {runs[job.key].host for case in cases for job in case.timed if job.key in runs}
        earlier = self._earlier if kept else None
        self._environment = Environment(
            started=earlier.started if earlier else f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
            commit=commit(file.path.parent),
            workers=workers,
            machines=self._earlier.machines if self._earlier and runs else [],
            solvers=[
                SolverInfo(
                    name=setup.name, solver=setup.solver, version=versions.get(setup.name, "")
                )
                for setup in file.study.solvers
            ],
        )
        self._environment.write(folder.environment)
        self._subjects = subjects
        self._manifest = Manifest(
            name=file.path.stem,
            command=command,
            planned=sum(len(case.timed) for case in cases),
            problems=[],
        )
        self.set_verdicts([])

    def _discard(self) -> None:
        self._folder.manifest.unlink(missing_ok=True)
        for name in _TABLES:
            self._folder.table(name).unlink(missing_ok=True)
        for name in ("logs", "instances"):
            shutil.rmtree(self._folder.path / name, ignore_errors=True)
        self.journal.clear()

    def _store_instances(
        self, subjects: list[Subject], cases: list[CaseJobs]
    ) -> Iterable[PlannedCase]:
        jobs_of = {(c.timed[0].source.problem, c.timed[0].instance): c for c in cases}
        present = {path.name for path in self._folder.path.glob("instances/*/*")}
        for subject in subjects:
            problem = subject.problem.name
            line_ups: dict[frozenset[str], str] = {}
            for case in subject.cases.values():
                number = f" ({len(line_ups) + 1})" if line_ups else ""
                benchmark = line_ups.setdefault(frozenset(case.formulations), problem + number)
                file = instance_file(problem, case.name, case.instance.text)
                if file.rpartition("/")[2] not in present:
                    write_atomically(self._folder.path / file, case.instance.text + "\n")
                planted, jobs = case.instance.planted, jobs_of[problem, case.name]
                yield PlannedCase(
                    problem,
                    case.name,
                    benchmark,
                    case.point,
                    file,
                    case.instance.size,
                    str(planted) if isinstance(planted, Fraction) else planted,
                    [job.key for job in jobs.timed],
                    [job.key for job in jobs.aids],
                )

    def set_verdicts(self, verdicts: Iterable[Verdict]) -> None:
        found = {(verdict.problem, verdict.formulation): verdict for verdict in verdicts}
        problems = [_problem_info(subject, found) for subject in self._subjects]
        self._update_manifest(problems=problems)

    def add(self, key: str, run: Run, log: bytes | None, machine: Machine, workers: int) -> None:
        if machine not in self._environment.machines:
            machines = [*self._environment.machines, machine]
            self._environment = self._environment.model_copy(update={"machines": machines})
            self._environment.write(self._folder.environment)
        if log is not None:
            write_atomically(self._folder.path / log_file(key), log)
            run = replace(run, log=log_file(key))
        self.journal.append(key, replace(run, host=machine.host, workers=workers))

    def finish(self) -> Results:
        study = self._file.study
        runs, instances = assemble(
            self._manifest, self._plan, self.journal.contents.runs, study.gap
        )
        results = Results(
            self._folder.path, runs, instances, self._manifest, self._environment, study
        )
        for name in _TABLES:
            write_table(self._folder.table(name), getattr(results, name))
        self._update_manifest(tables_current=True)
        return results

    def _update_manifest(self, **changes: object) -> None:
        self._manifest = self._manifest.model_copy(update=changes)
        self._manifest.write(self._folder.manifest)


def _problem_info(subject: Subject, verdicts: Mapping[tuple[str, str], Verdict]) -> ProblemInfo:
    problem = subject.problem
    formulations = []
    for name, formulation in subject.formulations.items():
        factors = {factor: str(level) for factor, level in formulation.factors.items()}
        info = FormulationInfo(name=name, description=formulation.description, factors=factors)
        if verdict := verdicts.get((problem.name, name)):
            fields = "verdict", "coverage", "counterexample"
            info = info.model_copy(update={field: getattr(verdict, field) for field in fields})
        formulations.append(info)
    return ProblemInfo(
        name=problem.name,
        description=problem.description,
        sense=problem.sense,
        evaluated=problem.evaluate is not None,
        formulations=formulations,
    )
