"""Run a study from its file to its tables."""

import gc
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import cast

from ..errors import FormbenchError
from ..execution.environment import this_machine
from ..execution.memory import few_collections
from ..execution.pool import LocalPool, Pool
from ..solvers import is_commercial
from ..storage.folder import Folder
from ..storage.journal import open_journal
from . import grid
from .checker import Checker
from .file import StudyFile
from .problems import load_problems
from .progress import note, progress, status
from .race import Race, RaceRunner, races_of
from .results import StoredStudy
from .results_writer import ResultsWriter, make_room
from .runner import Runner
from .tasks.warm_up import solver_versions
from .variants import survey

MAX_WORKERS = 512


@few_collections()
def run_file(
    file: StudyFile,
    command: str,
    out: str | Path,
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    mix_machines: bool = False,
    quiet: bool = False,
) -> StoredStudy:
    if not 1 <= jobs <= MAX_WORKERS:
        raise FormbenchError(f"--jobs must be from 1 to {MAX_WORKERS}, not {jobs}")
    if scheduler and jobs > 1:
        raise FormbenchError(
            "--jobs is for this machine; with --scheduler, start more Dask workers"
        )
    study, folder = file.study, Folder(Path(out) / "results" / file.path.stem)
    with ExitStack() as stack:
        pool = stack.enter_context(closing(_pool(jobs, scheduler)))
        local = stack.enter_context(closing(LocalPool(1))) if scheduler else None
        with ThreadPoolExecutor(1) as meanwhile:  # each takes a second, and nothing is timed yet
            warming = meanwhile.submit(solver_versions, pool, study.solvers)
            problems = load_problems(file)
        versions = warming.result()
        if any(is_commercial(setup.solver) for setup in study.solvers):
            note("Note: a commercial solver's licence may forbid publishing these timings.", quiet)
        if moved := make_room(folder, fresh):
            note(moved, quiet=False)
        journal = stack.enter_context(open_journal(folder.journal))
        writer = ResultsWriter(folder, journal, file, fresh)
        if not scheduler and not mix_machines:
            writer.require_same_machine(this_machine())
        # With `fresh`, what is stored goes only once it is clear that the study can start.
        runner = Runner(pool, None if fresh else journal, local)
        for studied in problems:
            runner.take_on(studied)
        survey(runner, problems, study.limits)
        maker = grid.TaskMaker(study, versions)
        races, instances = races_of(maker, problems), grid.expand(maker, problems)
        writer.begin(problems, instances, races, versions, len(pool.slots()), command)
        if fresh:
            runner = Runner(pool, journal, local)
            for studied in problems:
                runner.take_on(studied)
        runner.keep = writer.keep
        checker = Checker(runner, study.limits, study.seed)
        try:
            note("Checking the formulations", quiet)
            with (local or cast(LocalPool, pool)).all_cores():
                checker.small(problems, alone=False)
            checker.at_size(problems, study)
            writer.set_verdicts()
            _run_grid(runner, grid.in_rounds(instances), quiet)
            _run_races(RaceRunner(races, maker, runner, checker), writer, quiet)
            checker.conclude([*instances, *writer.raced_instances()])
        except KeyboardInterrupt:
            pool.close()
            writer.finish()
            raise
        if runner.replaced:
            note(
                f"{runner.replaced:,} stored runs were measured again: their models changed.", quiet
            )
        return writer.finish()


def _pool(jobs: int, scheduler: str | None) -> Pool:
    if scheduler is None:
        return LocalPool(jobs)
    try:
        from ..execution.cluster import ClusterPool
    except ImportError:
        raise FormbenchError(
            "--scheduler needs the `dask` extra: pip install distributed"
        ) from None
    return ClusterPool(scheduler)


def _run_grid(runner: Runner, instances: list[grid.InstanceTasks], quiet: bool) -> None:
    due = {task.key for instance in instances for task in instance.timed if not runner.held(task)}
    planned = sum(len(instance.timed) for instance in instances)
    if stale := len(due & runner.journal.runs.keys()):
        note(
            f"{stale:,} stored runs need a second look: files have changed, or they failed.", quiet
        )
    if len(due) < planned:
        note(f"{planned - len(due):,} of {planned:,} runs are stored already.", quiet)
    with progress("Solving", len(due), quiet) as advance:
        groups = [(instance.all, instance.timed) for instance in instances]
        runner.measure(groups, lambda task: advance() if task.key in due else None)


def _run_races(racer: RaceRunner, writer: ResultsWriter, quiet: bool) -> None:
    def state(race: Race) -> str:
        names = [candidate.formulation for candidate in race.left_in]
        more = f" and {len(names) - 4} more" * (len(names) > 4)
        left = "over" if race.over else f"{max(race.budget - race.spent, 0):.0f} s left"
        title = f"{race.instances.benchmark} on {race.candidates[0].setup.name}"
        return f"{title}: {left}; still in: {', '.join(names[:4])}{more}"

    with status(quiet or not racer.races) as show:

        def before_round() -> None:
            writer.plan_races()
            show([state(race) for race in racer.races if race.left_in])

        racer.before_round = before_round
        racer.run()
