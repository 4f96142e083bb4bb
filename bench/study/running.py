"""Run a study from its file to its tables."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from enum import Enum
from pathlib import Path
from time import monotonic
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
from .improvement import Improver
from .problems import StudiedProblem, load_problems
from .progress import note, progress, status
from .race import Race, RaceRunner, raced_blocks, races_of
from .results import StoredStudy
from .results_writer import ResultsWriter, make_room
from .retiming import timed_apart
from .runner import Runner
from .tasks.warm_up import solver_tunings, solver_versions
from .variants import survey

MAX_WORKERS = 512


class Searches(Enum):
    """Which blocks get a search and a confirmation, in place of a race."""

    WHERE_TUNED = "those with `tune`, on each solver"
    EACH_SOLVER = "all, on each solver"
    ACROSS_SOLVERS = "all, with the solvers as rivals"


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
    searches: Searches = Searches.WHERE_TUNED,
) -> StoredStudy:
    if not 1 <= jobs <= MAX_WORKERS:
        raise FormbenchError(f"--jobs must be from 1 to {MAX_WORKERS}, not {jobs}")
    if scheduler and jobs > 1:
        raise FormbenchError(
            "--jobs is for this machine; with --scheduler, start more Dask workers"
        )
    began = monotonic()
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
        if searches is not Searches.WHERE_TUNED:
            note("Building, deriving and checking the models; the budget starts after that.", quiet)
        survey(runner, problems, study.limits)
        maker = grid.TaskMaker(study, versions)
        races, improvers = _races(maker, problems, searches)
        instances, every_race = grid.expand(maker, problems), [*races, *(i.race for i in improvers)]
        writer.begin(problems, instances, every_race, versions, len(pool.slots()), command)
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
            across = searches is Searches.ACROSS_SOLVERS
            checker.at_size(problems, study, races=1 if across else None)
            writer.set_verdicts()
            racer, checking_s = RaceRunner(every_race, maker, runner, checker), monotonic() - began
            _run_rankings(racer, instances, races, writer, quiet)
            _run_searches(racer, improvers, writer, quiet, checking_s)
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


def _races(
    maker: grid.TaskMaker, problems: Sequence[StudiedProblem], searches: Searches
) -> tuple[list[Race], list[Improver]]:
    races, improvers = [], []
    across = searches is Searches.ACROSS_SOLVERS
    for studied in problems:
        for benchmark, blocks in raced_blocks(studied):
            if searches is Searches.WHERE_TUNED and not blocks[0].benchmark.tune:
                races += races_of(maker, studied, benchmark, blocks)
                continue
            groups = [maker.solvers] if across else [[setup] for setup in maker.solvers]
            for setups in filter(None, groups):
                name = benchmark + f" on {setups[0].name}" * (len(groups) > 1)
                improvers.append(Improver(studied, name, blocks, setups))
    return races, improvers


def _run_rankings(
    racer: RaceRunner,
    instances: list[grid.InstanceTasks],
    races: list[Race],
    writer: ResultsWriter,
    quiet: bool,
) -> None:
    """Grid and races, and once more what was called faster across invocations."""
    runner = racer.runner
    _run_grid(runner, grid.in_rounds(instances), quiet)
    _run_races(racer, races, writer, quiet)
    entries = [*instances, *(entry for race in races for entry in race.instances.entries)]
    if again := timed_apart(writer.tables, entries, runner):
        note(f"Timing {len(again):,} runs again, since they came from separate invocations.", quiet)
        for task in again:
            del runner.journal.runs[task.key]
        _run_grid(runner, grid.in_rounds(instances), quiet=True)
        racer.measure([(r, task) for r in races for tasks in r.tasks.values() for task in tasks])
        _run_races(racer, races, writer, quiet)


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


def _run_races(racer: RaceRunner, races: list[Race], writer: ResultsWriter, quiet: bool) -> None:
    def state(race: Race) -> str:
        names = [candidate.formulation for candidate in race.left_in]
        more = f" and {len(names) - 4} more" * (len(names) > 4)
        left = "over" if race.over else f"{max(race.budget - race.spent, 0):.0f} s left"
        title = f"{race.instances.benchmark} on {race.candidates[0].setup.name}"
        return f"{title}: {left}; still in: {', '.join(names[:4])}{more}"

    with status(quiet or not races) as show:

        def before_round() -> None:
            writer.plan_races()
            show([state(race) for race in races if race.left_in])

        racer.before_round = before_round
        racer.run(races)


def _run_searches(
    racer: RaceRunner, improvers: list[Improver], writer: ResultsWriter, quiet: bool, before: float
) -> None:
    racer.before_round = writer.plan_races
    for improver in improvers:
        tunings = solver_tunings(racer.runner.pool, improver.setups)
        with status(quiet) as show:
            writer.add_search(
                improver.run(
                    racer,
                    tunings,
                    lambda line: show([line]),
                    writer.log_of,
                    before / len(improvers),
                )
            )
