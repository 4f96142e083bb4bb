"""Keep a study's results folder up to date while it runs."""

import shutil
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from itertools import count

from ..errors import FormbenchError
from ..execution.environment import Machine, commit
from ..judging.records import RELAXATION, Run
from ..problem.files import write_atomically
from ..storage.assembly import Plan, PlannedCase, assemble, stored_plan
from ..storage.folder import Folder, log_file
from ..storage.journal import Journal, open_journal
from ..storage.manifest import FORMAT, Environment, Manifest, RaceInfo, SolverInfo, read_stored
from ..storage.tables import write_table
from .file import StudyFile
from .grid import CaseJobs
from .jobs import Job
from .keeping import keep_files
from .planning import Subject
from .race import Race
from .results import Results

_TABLES = ("runs", "instances", "summary", "comparisons", "effects", "traces")


def make_room(folder: Folder, fresh: bool) -> str | None:
    """Nothing is replaced unless the journal has it too, or formbench wrote it and is asked to.

    Gives a message if earlier results had to be moved.
    """
    if not folder.journal.parent.exists() and any(folder.path.glob("[!.]*")):
        if not folder.manifest.exists():
            raise FormbenchError(
                f"{folder.path} holds other files; rename the study, or pass --out"
            )
        if not fresh:
            raise FormbenchError(
                f"{folder.path} holds results without a journal to go on from; "
                "pass --fresh to replace them, or --out for another folder"
            )
    if fresh or not folder.manifest.exists():
        return None
    if (found := read_stored(Manifest, folder.manifest).format) == FORMAT:
        return None
    names = (f"{folder.path.name}.format-{found}{f'-{n}' * (n > 1)}" for n in count(1))
    aside = next(path for path in map(folder.path.with_name, names) if not path.exists())
    with open_journal(folder.journal):  # no other run is using it
        folder.path.rename(aside)
    return (
        f"The results in {folder.path} are of format {found}, which does not say what models they "
        f"were measured on. They are kept whole in {aside}, and every run is measured again."
    )


class Recorder:
    def __init__(self, folder: Folder, journal: Journal, file: StudyFile, fresh: bool) -> None:
        self._folder, self._journal, self._file, self._fresh = folder, journal, file, fresh
        self._earlier = None
        if not fresh and folder.environment.exists() and journal.runs:
            self._earlier = read_stored(Environment, folder.environment)

    def require_same_machine(self, machine: Machine) -> None:
        earlier = self._earlier.machines if self._earlier else []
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
        races: list[Race],
        versions: Mapping[str, str],
        workers: int,
        command: str,
    ) -> None:
        """Store all that is known before the first job. Until now, no result has been changed."""
        folder, file = self._folder, self._file
        self._subjects, self._cases, self._races = subjects, cases, races
        revision = commit(file.path.parent)  # before results that are committed go
        if self._fresh:
            self._discard()
        self._instances = {path.name for path in folder.path.glob("instances/*/*")}
        self._plan = self._planned(cases)
        Plan(cases=self._plan).write(folder.plan, indent=None)
        if not races:
            folder.race_plan.unlink(missing_ok=True)
        write_atomically(folder.study, file.text)
        kept = races or any(job.key in self._journal.runs for case in cases for job in case.timed)
        now = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
        self._environment = Environment(
            started=self._earlier.started if self._earlier and kept else now,
            commit=revision,
            workers=workers,
            machines=self._earlier.machines if self._earlier else [],
            solvers=[
                SolverInfo(
                    name=setup.name, solver=setup.solver, version=versions.get(setup.name, "")
                )
                for setup in file.study.solvers
            ],
        )
        self._environment.write(folder.environment)
        self._manifest = Manifest(
            name=file.path.stem,
            command=command,
            planned=sum(len(case.timed) for case in cases),
            problems=[subject.info(checked=False) for subject in subjects],
        )
        self._checked = False
        self._update_manifest(**keep_files(folder, file, subjects))

    def _discard(self) -> None:
        for path in (
            self._folder.manifest,
            self._folder.race_plan,
            *map(self._folder.table, _TABLES),
        ):
            path.unlink(missing_ok=True)
        for name in ("logs", "instances"):
            shutil.rmtree(self._folder.path / name, ignore_errors=True)
        self._journal.clear()

    def _planned(self, cases: Iterable[CaseJobs]) -> list[PlannedCase]:
        """Their instances are stored on the way."""
        found = []
        for entry in cases:
            keys = ([job.key for job in jobs] for jobs in (entry.timed, entry.aids))
            found.append(planned := entry.case.planned(entry.subject.name, entry.benchmark, *keys))
            if (name := planned.file.rpartition("/")[2]) not in self._instances:
                write_atomically(self._folder.path / planned.file, entry.case.instance.text + "\n")
                self._instances.add(name)
        return found

    def raced_cases(self) -> list[CaseJobs]:
        courses = dict.fromkeys(race.course for race in self._races)
        return [entry for course in courses for entry in course.cases if entry.timed]

    def plan_races(self) -> list[PlannedCase]:
        cases = self._planned(self.raced_cases())
        if cases:
            Plan(cases=cases).write(self._folder.race_plan, indent=None)
        return cases

    def set_verdicts(self) -> None:
        self._checked = True
        self._update_manifest(problems=[subject.info() for subject in self._subjects])

    def keep(self, job: Job, run: Run, log: bytes, machine: Machine) -> Run:
        if machine not in self._environment.machines:
            machines = [*self._environment.machines, machine]
            self._environment = self._environment.model_copy(update={"machines": machines})
            self._environment.write(self._folder.environment)
        if job.setup.solver == RELAXATION or job.setup not in self._file.study.solvers:
            return run
        write_atomically(self._folder.path / log_file(job.key), log)
        return run.but(log=log_file(job.key))

    def finish(self) -> Results:
        folder = self._folder
        if self._checked:
            self.set_verdicts()
        if any(entry.case.prices for entry in self._cases):
            self._plan = self._planned(self._cases)
            Plan(cases=self._plan).write(folder.plan, indent=None)
        raced = self.plan_races() or stored_plan(folder.race_plan)
        self._update_manifest(**keep_files(folder, self._file, self._subjects))
        tables = assemble(self._manifest, [*raced, *self._plan], self._journal.runs)
        results = Results.of(
            folder.path, tables, self._manifest, self._environment, self._file.study
        )
        for name in _TABLES:
            write_table(
                folder.table(name), tables.traces if name == "traces" else getattr(results, name)
            )
        self._update_manifest(tables_current=True)
        return results

    def _update_manifest(self, **changes: object) -> None:
        races = [
            RaceInfo(
                benchmark=r.course.benchmark,
                solver=r.setup.name,
                budget=r.budget,
                formulations=r.course.names,
                over=r.over,
            )
            for r in self._races
        ]
        self._manifest = self._manifest.model_copy(update=changes | {"races": races})
        self._manifest.write(self._folder.manifest)
