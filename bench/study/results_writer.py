"""Keep a study's results folder up to date while it runs."""

import shutil
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property

from ..errors import FormbenchError
from ..execution.environment import Computer, commit
from ..problem.files import write_atomically
from ..storage.assembly import RUN_COLUMNS, Plan, PlannedInstance, assemble, stored_plan
from ..storage.folder import Folder, log_file, numbered
from ..storage.journal import Journal, open_journal
from ..storage.log_columns import with_log_columns
from ..storage.manifest import FORMAT, Environment, Manifest, RaceInfo, SolverInfo, read_stored
from ..storage.searches import SearchInfo
from ..storage.tables import write_table
from ..verify.outcomes import Run
from .file import StudyFile
from .file_copies import keep_files
from .grid import InstanceTasks
from .problems import StudiedProblem
from .requirements import requirements, requirements_text
from .results import StoredStudy
from .scheduling import Race
from .tasks.run import RunTask

_TABLES: tuple[str, ...] = ("runs", "instances", "summary", "comparisons", "solver_comparisons")
_TABLES += ("effects", "effects_by_size", "traces")


def make_room(folder: Folder, fresh: bool) -> str | None:
    """Prepare a results folder.

    Nothing is replaced unless the journal has it too, or formbench wrote it and is asked to.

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
    if (version := read_stored(Manifest, folder.manifest).format) == FORMAT:
        return None
    names = numbered(f"{folder.path.name}.format-{version}")
    aside = next(path for path in map(folder.path.with_name, names) if not path.exists())
    with open_journal(folder.journal):  # no other run is using it
        folder.path.rename(aside)
    return (
        f"The results in {folder.path} are of format {version}, which does not say what models "
        f"they were measured on. They are kept whole in {aside}, and every run is measured again."
    )


def require_new_columns(names: Collection[str], problems: list[StudiedProblem]) -> None:
    infos = (info for studied in problems for info in studied.formulations.values())
    for name in {*RUN_COLUMNS, *(factor for info in infos for factor in info.factors)} & set(names):
        raise FormbenchError(f"`log_columns`: runs.csv already has a column {name!r}")


@dataclass(frozen=True)
class OpenResults:
    """This is a results folder before a study has changed anything in it."""

    folder: Folder
    journal: Journal
    fresh: bool
    """If it is true, what is stored is to be discarded."""

    @cached_property
    def earlier(self) -> Environment | None:
        """Return the environment of the results that this run goes on with."""
        if self.fresh or not (self.folder.environment.exists() and self.journal.runs):
            return None
        return read_stored(Environment, self.folder.environment)

    def earlier_sizes(self) -> Mapping[str, list[int | float]]:
        """Return the sizes that `grow` chose for the results that this run goes on with."""
        if self.fresh or not self.folder.manifest.exists():
            return {}
        return read_stored(Manifest, self.folder.manifest).grown_sizes

    def require_same_machine(self, machine: Computer) -> None:
        earlier = self.earlier.machines if self.earlier else []
        if others := [other for other in earlier if not other.same_hardware(machine)]:
            raise FormbenchError(
                f"{self.folder.path} was measured on {others[0]}, and this is {machine}. "
                "Pass --fresh to measure again here, --out for another folder, or --mix-machines "
                "to go on, keeping each comparison on one machine"
            )


@dataclass(frozen=True)
class PlannedStudy:
    """This is all that is known of a study before its first run."""

    file: StudyFile
    problems: list[StudiedProblem]
    instances: list[InstanceTasks]
    races: list[Race]
    versions: Mapping[str, str]
    """They are by the name of the solver setup."""
    workers: int
    command: str
    grown_sizes: Mapping[str, list[int | float]]


class ResultsWriter:
    def __init__(self, opened: OpenResults, study: PlannedStudy) -> None:
        """Store the study's plan. This is the first change to any earlier results."""
        folder, file = opened.folder, study.file
        self._folder, self._journal, self._file = folder, opened.journal, file
        self._problems, self._instances, self._races = study.problems, study.instances, study.races
        require_new_columns(file.study.log_columns, study.problems)
        self.environment = self._new_environment(study, opened.earlier)
        if opened.fresh:
            self._discard()
        self._written = {path.name for path in folder.path.glob("instances/*/*")}
        self._plan = self._planned(study.instances)
        Plan(cases=self._plan).write(folder.plan, indent=None)
        if not study.races:
            folder.race_plan.unlink(missing_ok=True)
        write_atomically(folder.study, file.text)
        pins = requirements_text(self.environment.packages, file.study.solvers)
        write_atomically(folder.requirements, pins)
        self.environment.write(folder.environment)
        self.manifest = Manifest(
            name=file.path.stem,
            command=study.command,
            planned=sum(len(instance.timed) for instance in study.instances),
            problems=[studied.info(checked=False) for studied in study.problems],
            grown_sizes=dict(study.grown_sizes),
        )
        self._checked = False
        self._update_manifest(**keep_files(folder, file, study.problems))

    def _new_environment(self, study: PlannedStudy, earlier: Environment | None) -> Environment:
        """Return the environment. Discarding committed results would change the commit in it."""
        file, setups = study.file, study.file.study.solvers
        goes_on = study.races or self._has_stored_runs(study.instances)
        bundles = [bundle for studied in study.problems for bundle in studied.source.bundles]
        bundles += [method.bundle for method in file.own_methods.values()]
        now = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
        return Environment(
            started=earlier.started if earlier and goes_on else now,
            commit=commit(file.path.parent),
            workers=study.workers,
            machines=earlier.machines if earlier else [],
            solvers=[
                SolverInfo(name=s.name, solver=s.solver, version=study.versions.get(s.name, ""))
                for s in setups
            ],
            packages=requirements(bundles, setups),
        )

    def _has_stored_runs(self, instances: list[InstanceTasks]) -> bool:
        return any(task.key in self._journal.runs for one in instances for task in one.timed)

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

    def _planned(self, instances: Iterable[InstanceTasks]) -> list[PlannedInstance]:
        """Return the plan of these instances, and store them."""
        plan = []
        for entry in instances:
            keys = ([task.key for task in tasks] for tasks in (entry.timed, entry.supporting))
            planned = entry.instance.planned(entry.studied.name, entry.benchmark, *keys)
            plan.append(planned)
            if (name := planned.file.rpartition("/")[2]) not in self._written:
                write_atomically(self._folder.path / planned.file, entry.instance.data.text + "\n")
                self._written.add(name)
        return plan

    def raced_instances(self) -> list[InstanceTasks]:
        raced = dict.fromkeys(race.instances for race in self._races)
        return [entry for instances in raced for entry in instances.entries if entry.timed]

    def plan_races(self) -> list[PlannedInstance]:
        instances = self._planned(self.raced_instances())
        if instances:
            Plan(cases=instances).write(self._folder.race_plan, indent=None)
        return instances

    def set_verdicts(self) -> None:
        self._checked = True
        self._update_manifest(problems=[studied.info() for studied in self._problems])

    def keep(self, task: RunTask, run: Run, log: bytes, machine: Computer) -> Run:
        if machine not in self.environment.machines:
            machines = [*self.environment.machines, machine]
            self.environment = self.environment.model_copy(update={"machines": machines})
            self.environment.write(self._folder.environment)
        if task.candidate.base not in self._file.study.solvers:
            return run
        write_atomically(self._folder.path / log_file(task.key), log)
        return run.but(log=log_file(task.key))

    def log_of(self, run: Run) -> str:
        path = self._folder.path / run.log
        return path.read_text(errors="replace") if path.is_file() else ""

    def add_search(self, search: SearchInfo) -> None:
        self._update_manifest(searches=[*self.manifest.searches, search])

    def tables(self) -> StoredStudy:
        """Return the tables as they are now."""
        folder = self._folder
        if self._checked:
            self.set_verdicts()
        if any(entry.instance.objectives for entry in self._instances):
            self._plan = self._planned(self._instances)
            Plan(cases=self._plan).write(folder.plan, indent=None)
        raced = self.plan_races() or stored_plan(folder.race_plan)
        self._update_manifest(**keep_files(folder, self._file, self._problems))
        tables = assemble(self.manifest, [*raced, *self._plan], self._journal.runs)
        return StoredStudy.of(
            folder.path, tables, self.manifest, self.environment, self._file.study
        )

    def finish(self) -> StoredStudy:
        results, patterns = self.tables(), self._file.study.log_columns
        results = replace(results, runs=with_log_columns(results.runs, self._folder.path, patterns))
        for name in _TABLES:
            write_table(self._folder.table(name), getattr(results, name))
        self._update_manifest(tables_current=True)
        return results

    def _update_manifest(self, **changes: object) -> None:
        races = [
            RaceInfo(
                benchmark=r.instances.benchmark,
                solver=r.candidates[0].setup.name,
                budget=r.budget,
                formulations=r.instances.names,
                over=r.over,
                sequential=r.sequential,
            )
            for r in self._races
        ]
        self.manifest = self.manifest.model_copy(update=changes | {"races": races})
        self.manifest.write(self._folder.manifest)
