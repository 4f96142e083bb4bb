"""Run a study from its file to its tables."""

import gc
import shlex
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path

from ..errors import FormbenchError
from ..execution.dispatch import dispatch, separately
from ..execution.environment import this_machine
from ..execution.pool import LocalPool, Pool
from ..solvers import is_commercial
from ..storage.folder import Folder
from ..storage.journal import open_journal
from . import grid as expansion
from . import planning
from .checking import checks
from .file import Limits, read_study
from .progress import note, progress
from .recording import Recorder, require_own_folder
from .results import Results
from .resuming import remaining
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


@_few_collections()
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
    if not 1 <= jobs <= MAX_WORKERS:
        raise FormbenchError(f"--jobs must be from 1 to {MAX_WORKERS}, not {jobs}")
    if scheduler and jobs > 1:
        raise FormbenchError(
            "--jobs is for this machine; with --scheduler, start more Dask workers"
        )
    file = read_study(study)
    subjects = planning.subjects(file)
    folder = Folder(Path(out) / "results" / file.path.stem)
    require_own_folder(folder, fresh)
    with closing(_pool(jobs, scheduler)) as pool:
        with ThreadPoolExecutor(1) as meanwhile:  # each takes a second, and nothing is timed yet
            meanwhile.submit(import_module, "scipy.stats")
            versions = solver_versions(pool, file.study.solvers)
        if any(is_commercial(setup.solver) for setup in file.study.solvers):
            note("Note: a commercial solver's licence may forbid publishing these timings.", quiet)
        cases = expansion.expand(file.study, subjects, versions)
        with open_journal(folder.journal) as journal:
            recorder = Recorder(folder, journal, file, fresh)
            if not scheduler and not mix_machines:
                recorder.require_same_machine(this_machine())
            command = ["formbench", "run", str(study), *(["--jobs", str(jobs)] * (jobs > 1))]
            recorder.begin(subjects, cases, versions, len(pool.slots()), shlex.join(command))
            try:
                _check(pool, recorder, subjects, file.study.limits, quiet)
                _measure(pool, recorder, cases, quiet)
            except KeyboardInterrupt:
                pool.close()
                recorder.finish()
                raise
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


def _check(
    pool: Pool,
    recorder: Recorder,
    subjects: Iterable[planning.Subject],
    limits: Limits,
    quiet: bool,
) -> None:
    tasks = [task for s in subjects for task in checks(s.source, list(s.formulations), limits)]
    stored = recorder.journal.contents.verdicts
    due = [task for task in tasks if task.key not in stored or stored[task.key].verdict == "error"]
    recorder.set_verdicts(stored[task.key] for task in tasks if task.key in stored)
    with progress("Checking formulations", len(due), quiet) as advance:
        for task, outcome, _ in dispatch(pool, separately(due)):
            recorder.journal.append(task.key, task.result(outcome))
            advance()
    recorder.set_verdicts(stored[task.key] for task in tasks)


def _measure(pool: Pool, recorder: Recorder, cases: list[expansion.CaseJobs], quiet: bool) -> None:
    batches = [remaining(case, recorder.journal.contents.runs) for case in cases]
    timed = {job.key for case in cases for job in case.timed}
    due = sum(job.key in timed for batch in batches for job in batch.todo)
    if due < len(timed):
        note(f"{len(timed) - due:,} of {len(timed):,} runs are stored already.", quiet)
    with progress("Solving", due, quiet) as advance:
        for job, outcome, machine in dispatch(pool, batches):
            workers = sum(other.host == machine.host for other in pool.slots().values())
            log = outcome.log if job.key in timed else None
            recorder.add(job.key, job.result(outcome), log, machine, max(workers, 1))
            if job.key in timed and due:
                advance()
