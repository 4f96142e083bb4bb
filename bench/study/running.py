"""Run a study from its file to its tables."""

import gc
import shlex
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ..errors import FormbenchError
from ..execution.environment import this_machine
from ..execution.pool import LocalPool, Pool
from ..solvers import is_commercial
from ..storage.folder import Folder
from ..storage.journal import open_journal
from . import grid, planning
from .checking import Checker
from .file import StudyFile, read_study
from .progress import note, progress, status
from .race import Race, Steward, races_of
from .recording import Recorder, make_room
from .results import Results
from .runner import Runner
from .surveying import survey
from .warm_up import solver_versions

MAX_WORKERS = 512


@contextmanager
def _few_collections() -> Iterator[None]:
    """A big study holds millions of records, which Python would keep scanning for garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def run(
    study: str | Path = "default",
    *,
    out: str | Path = ".",
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    mix_machines: bool = False,
    quiet: bool = False,
) -> Results:
    """Check and time a study's formulations, going on from what `out/results/<study>` holds.

    Args:
        study: A TOML file, or a built-in study: "quick", "default" or "reference".
        jobs: How many jobs run at a time on this machine.
        scheduler: The address of a Dask scheduler, to run on its workers instead.
        fresh: Discard the stored results and measure again.
        mix_machines: Go on with results from another machine.
        quiet: Show no progress.
    """
    command = shlex.join(["formbench", "run", str(study), *(["--jobs", str(jobs)] * (jobs > 1))])
    return run_file(read_study(study), command, out, jobs, scheduler, fresh, mix_machines, quiet)


@_few_collections()
def run_file(
    file: StudyFile,
    command: str,
    out: str | Path,
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    mix_machines: bool = False,
    quiet: bool = False,
) -> Results:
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
            subjects = planning.subjects(file)
        versions = warming.result()
        if any(is_commercial(setup.solver) for setup in study.solvers):
            note("Note: a commercial solver's licence may forbid publishing these timings.", quiet)
        if moved := make_room(folder, fresh):
            note(moved, quiet=False)
        journal = stack.enter_context(open_journal(folder.journal))
        recorder = Recorder(folder, journal, file, fresh)
        if not scheduler and not mix_machines:
            recorder.require_same_machine(this_machine())
        # With `fresh`, what is stored goes only once it is clear that the study can start.
        runner = Runner(pool, None if fresh else journal, local)
        for subject in subjects:
            runner.take_on(subject)
        survey(runner, subjects, study.limits)
        maker = grid.JobMaker(study, versions)
        races, cases = races_of(maker, subjects), grid.expand(maker, subjects)
        recorder.begin(subjects, cases, races, versions, len(pool.slots()), command)
        if fresh:
            runner = Runner(pool, journal, local)
            for subject in subjects:
                runner.take_on(subject)
        runner.keep = recorder.keep
        checker = Checker(runner, study.limits, study.seed)
        try:
            note("Checking the formulations", quiet)
            checker.small(subjects, alone=False)
            checker.at_size(subjects, study)
            recorder.set_verdicts()
            _run_grid(runner, grid.in_rounds(cases), quiet)
            _run_races(Steward(races, maker, runner, checker), recorder, quiet)
            checker.conclude([*cases, *recorder.raced_cases()])
        except KeyboardInterrupt:
            pool.close()
            recorder.finish()
            raise
        if runner.replaced:
            note(
                f"{runner.replaced:,} stored runs were measured again: their models changed.", quiet
            )
        return recorder.finish()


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


def _run_grid(runner: Runner, cases: list[grid.CaseJobs], quiet: bool) -> None:
    due = {job.key for case in cases for job in case.timed if not runner.held(job)}
    planned = sum(len(case.timed) for case in cases)
    if stale := len(due & runner.journal.runs.keys()):
        note(
            f"{stale:,} stored runs need a second look: files have changed, or they failed.", quiet
        )
    if len(due) < planned:
        note(f"{planned - len(due):,} of {planned:,} runs are stored already.", quiet)
    with progress("Solving", len(due), quiet) as advance:
        groups = [([*case.aids, *case.timed], case.timed) for case in cases]
        runner.measure(groups, lambda job: advance() if job.key in due else None)


def _run_races(steward: Steward, recorder: Recorder, quiet: bool) -> None:
    def state(race: Race) -> str:
        names = ", ".join(race.left_in[:4]) + f" and {len(race.left_in) - 4} more" * (
            len(race.left_in) > 4
        )
        left = "over" if race.over else f"{max(race.budget - race.spent, 0):.0f} s left"
        return f"{race.title}: {left}; still in: {names or 'nobody'}"

    with status(quiet or not steward.races) as show:

        def before_round() -> None:
            recorder.plan_races()
            show([state(race) for race in steward.races if race.left_in or race.jobs])

        steward.hold(before_round)
