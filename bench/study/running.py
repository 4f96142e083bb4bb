"""Run a study from its file to its tables."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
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
from ..wording import listed
from . import grid
from .checker import Checker
from .file import StudyFile
from .growth import with_grown_sizes
from .improvement import Improver, SearchPlan
from .problems import StudiedProblem, load_problems
from .progress import Progress
from .race import raced_blocks, races_of, run_races
from .results import StoredStudy
from .results_writer import OpenResults, PlannedStudy, ResultsWriter, make_room
from .retiming import timed_apart
from .runner import Runner
from .sample_rows import add_sample_rows
from .scheduling import Race, Scheduler
from .sequential_grid import cells_of, run_cells
from .tasks.warm_up import solver_tunings, solver_versions
from .timer import Budget
from .variants import survey

MAX_WORKERS = 512


class Searches(Enum):
    """Which blocks get a search and a confirmation, in place of a race."""

    WHERE_TUNED = "those with `tune`, on each solver"
    EACH_SOLVER = "all, on each solver"
    ACROSS_SOLVERS = "all, with the solvers as rivals"


@dataclass(frozen=True)
class Invocation:
    """How a command wants its study run."""

    command: str
    out: Path
    jobs: int = 1
    scheduler: str | None = None
    fresh: bool = False
    mix_machines: bool = False
    progress: Progress = field(default_factory=Progress)

    def __post_init__(self) -> None:
        if not 1 <= self.jobs <= MAX_WORKERS:
            raise FormbenchError(f"--jobs must be from 1 to {MAX_WORKERS}, not {self.jobs}")
        if self.scheduler and self.jobs > 1:
            raise FormbenchError(
                "--jobs is for this machine; with --scheduler, start more Dask workers"
            )


@few_collections()
def run_file(
    file: StudyFile, invocation: Invocation, searches: Searches = Searches.WHERE_TUNED
) -> StoredStudy:
    began = monotonic()
    study, progress = file.study, invocation.progress
    with ExitStack() as stack:
        pool = stack.enter_context(closing(_pool(invocation.jobs, invocation.scheduler)))
        local = stack.enter_context(closing(LocalPool(1))) if invocation.scheduler else None
        with ThreadPoolExecutor(1) as meanwhile:  # each takes a second, and nothing is timed yet
            warming = meanwhile.submit(solver_versions, pool, study.solvers)
            problems = load_problems(file)
        maker = grid.TaskMaker(study, warming.result(), file.home)
        opened = _open_results(stack, file, invocation)
        journal = opened.journal

        # With `fresh`, what is stored goes only once it is clear that the study can start.
        runner = Runner.of(problems, pool, None if invocation.fresh else journal, local)
        if searches is not Searches.WHERE_TUNED:
            progress.note("Building, deriving and checking the models")
        survey(runner, problems, study.limits)
        known_sizes = {**opened.earlier_sizes(), **file.sizes}
        grown, sizes = with_grown_sizes(file, problems, known_sizes, runner, maker, progress)
        if sizes:
            problems = load_problems(grown)
            runner = Runner.of(problems, pool, runner.journal, local)
            survey(runner, problems, study.limits)
        races, plans = _races(maker, problems, searches)
        instances = grid.expand(maker, problems)
        every_race = [*races, *(plan.race for plan in plans)]
        workers, command = len(pool.slots()), invocation.command
        planned = PlannedStudy(
            file, problems, instances, every_race, maker.versions, workers, command, sizes
        )
        writer = ResultsWriter(opened, planned)
        if invocation.fresh:
            runner = Runner.of(problems, pool, journal, local)
        runner.keep = writer.keep

        checker = Checker(runner, study.limits, study.seed)
        scheduler = Scheduler(every_race, maker, runner, checker)
        try:
            progress.note("Checking the formulations")
            with (local or cast(LocalPool, pool)).all_cores():
                checker.small(problems, alone=False)
            checker.at_size(
                problems, study, races=1 if searches is Searches.ACROSS_SOLVERS else None
            )
            if searches is Searches.WHERE_TUNED:
                add_sample_rows(runner, problems, study.limits)
            writer.set_verdicts()
            checking_s = monotonic() - began
            _run_rankings(scheduler, instances, races, writer, progress)
            _run_searches(scheduler, plans, writer, progress, checking_s)
            checker.conclude([*instances, *writer.raced_instances()])
        except KeyboardInterrupt:
            pool.close()
            writer.finish()
            raise
        if runner.replaced:
            progress.note(
                f"{runner.replaced:,} stored runs were measured again: their models changed."
            )
        return writer.finish()


def _open_results(stack: ExitStack, file: StudyFile, invocation: Invocation) -> OpenResults:
    folder = Folder(invocation.out / "results" / file.path.stem)
    if any(is_commercial(setup.solver) for setup in file.study.solvers):
        invocation.progress.note(
            "Note: a commercial solver's licence may forbid publishing these timings."
        )
    if moved := make_room(folder, invocation.fresh):
        Progress().note(moved)
    journal = stack.enter_context(open_journal(folder.journal))
    opened = OpenResults(folder, journal, invocation.fresh)
    if not invocation.scheduler and not invocation.mix_machines:
        opened.require_same_machine(this_machine())
    return opened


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
) -> tuple[list[Race], list[SearchPlan]]:
    races, plans = [], []
    across = searches is Searches.ACROSS_SOLVERS
    for studied in problems:
        for benchmark, blocks in raced_blocks(studied):
            if searches is Searches.WHERE_TUNED and not blocks[0].benchmark.tune:
                planner = cells_of if blocks[0].benchmark.sequential else races_of
                races += planner(maker, studied, benchmark, blocks)
                continue
            groups = [maker.solvers] if across else [[setup] for setup in maker.solvers]
            for setups in filter(None, groups):
                name = f"{benchmark} on {setups[0].name}" if len(groups) > 1 else benchmark
                plans.append(SearchPlan(studied, name, blocks, setups))
    return races, plans


def _run_rankings(
    scheduler: Scheduler,
    instances: list[grid.InstanceTasks],
    races: list[Race],
    writer: ResultsWriter,
    progress: Progress,
) -> None:
    """Run the grid and the races, and time again what was called faster across invocations."""
    runner = scheduler.runner
    _run_grid(runner, grid.in_rounds(instances), progress)
    _run_within_budgets(scheduler, races, writer, progress)
    entries = [*instances, *(entry for race in races for entry in race.instances.entries)]
    if again := timed_apart(writer.tables, entries, runner):
        progress.note(
            f"Timing {len(again):,} runs again, since they came from separate invocations."
        )
        for task in again:
            del runner.journal.runs[task.key]
        _run_grid(runner, grid.in_rounds(instances), Progress(quiet=True))
        scheduler.measure(
            [(r, task) for r in races for tasks in r.tasks.values() for task in tasks]
        )
        _run_within_budgets(scheduler, races, writer, progress)


def _run_grid(runner: Runner, instances: list[grid.InstanceTasks], progress: Progress) -> None:
    due = {task.key for instance in instances for task in instance.timed if not runner.held(task)}
    planned = sum(len(instance.timed) for instance in instances)
    if stale := len(due & runner.journal.runs.keys()):
        progress.note(
            f"{stale:,} stored runs need a second look: files have changed, or they failed."
        )
    if len(due) < planned:
        progress.note(f"{planned - len(due):,} of {planned:,} runs are stored already.")
    with progress.counter("Solving", len(due)) as advance:
        groups = [(instance.all, instance.timed) for instance in instances]
        runner.measure(groups, lambda task: advance() if task.key in due else None)


def _run_within_budgets(
    scheduler: Scheduler, races: list[Race], writer: ResultsWriter, progress: Progress
) -> None:
    _cells_with_progress(scheduler, [race for race in races if race.sequential], writer, progress)
    _race_with_progress(
        scheduler, [race for race in races if not race.sequential], writer, progress
    )


def _cells_with_progress(
    scheduler: Scheduler, cells: list[Race], writer: ResultsWriter, progress: Progress
) -> None:
    if not cells:
        return
    budget = sum(cell.budget for cell in cells)
    progress.note(f"Running each size until it is decided, for up to {budget:,.0f} s of solving")
    with progress.status() as show:

        def before_round() -> None:
            writer.plan_races()
            still_open = sum(not cell.over for cell in cells)
            spent = sum(cell.spent for cell in cells)
            show([f"Solving: {still_open} of {len(cells)} cells are open after {spent:,.0f} s"])

        scheduler.before_round = before_round
        run_cells(scheduler, cells, writer.tables)


def _race_with_progress(
    scheduler: Scheduler, races: list[Race], writer: ResultsWriter, progress: Progress
) -> None:
    if not races:
        return
    progress.note(f"Racing for up to {sum(race.budget for race in races):,.0f} s of solving")
    with progress.status() as show:

        def before_round() -> None:
            writer.plan_races()
            still_open = sum(not race.over for race in races)
            states = [_state(race) for race in races if race.left_in]
            show([f"Racing: {still_open} of {len(races)} still open", *states])

        scheduler.before_round = before_round
        run_races(scheduler, races)


def _state(race: Race) -> str:
    left = "over" if race.over else f"{max(race.budget - race.spent, 0):.0f} s left"
    first, of_setups = race.candidates[0], len({c.setup.name for c in race.candidates}) > 1
    names = [c.setup.name if of_setups else c.formulation for c in race.left_in]
    where = race.instances.benchmark + ("" if of_setups else f" on {first.setup.name}")
    return f"{where}: {left}; still in: {listed(names, most=5)}"


def _run_searches(
    scheduler: Scheduler,
    plans: list[SearchPlan],
    writer: ResultsWriter,
    progress: Progress,
    checking_s: float,
) -> None:
    scheduler.before_round = writer.plan_races
    for plan in plans:
        tunings = solver_tunings(scheduler.runner.pool, plan.setups)
        budget = Budget(plan.budget, before=checking_s / len(plans))
        with progress.status() as show:
            improver = Improver(
                plan, scheduler, budget, tunings, lambda line: show([line]), writer.log_of
            )
            search = improver.run()
        if reused := improver.timer.reused:
            progress.note(f"{reused:,} stored runs were used again.")
        writer.add_search(search)
