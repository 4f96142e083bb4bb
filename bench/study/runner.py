"""Run tasks on a pool and put their results into a journal. Grids, races and the gate use it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from secrets import token_hex

from ..execution.dispatch import Batch, TaskT, dispatch, separately
from ..execution.environment import Computer
from ..execution.pool import Pool
from ..execution.task import Outcome
from ..problem.digests import digest, file_digest, own_digest
from ..storage.journal import Journal
from ..verify.outcomes import Run
from .file import Candidate, plain
from .file_transfer import FileTransfer
from .problems import StudiedProblem
from .tasks.run import BuildTask, RunTask

Keeper = Callable[[RunTask, Run, bytes, Computer], Run]
"""Stores what goes with a new run, such as its log."""


class Runner:
    def __init__(
        self, pool: Pool, journal: Journal | None = None, local: Pool | None = None
    ) -> None:
        """`local` is given if `pool` is elsewhere. It runs all that is not timed."""
        self.pool, self.journal = pool, journal or Journal()
        self.keep: Keeper | None = None
        self.invocation = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}-{token_hex(2)}"
        self.replaced = 0
        """The number of stored runs that no longer held."""
        self._problems: dict[str, StudiedProblem] = {}
        self._pool = FileTransfer(pool, self._problems, self._learn, remote=local is not None)
        self._local = FileTransfer(local, self._problems, self._learn) if local else self._pool
        self._tried: set[str] = set()

    @classmethod
    def of(
        cls,
        problems: Iterable[StudiedProblem],
        pool: Pool,
        journal: Journal | None,
        local: Pool | None,
    ) -> "Runner":
        runner = cls(pool, journal, local)
        for studied in problems:
            runner.take_on(studied)
        return runner

    @property
    def slots(self) -> Mapping[str, Computer]:
        return self._pool.slots()

    def take_on(self, studied: StudiedProblem) -> None:
        """Give the problem its stamp: the stored one if none of its files has changed."""
        self._problems[studied.name] = studied
        code = digest(own_digest(), studied.source.code_digest)
        present = {
            str(p.absolute()): file_digest(p) for b in studied.blocks for p in b.listed_files
        }
        present |= studied.source.opened() | studied.files
        stored = self.journal.notes.get(f"files {studied.name}", {})
        prefix, notes = f"files {stored.get('stamp')} ", self.journal.notes
        known = {
            p: content
            for key in notes
            if key.startswith(prefix)
            for p, content in notes[key].items()
        }
        if stored.get("code") == code and all(file_digest(p) == d for p, d in known.items()):
            studied.stamp, studied.files = stored["stamp"], known
        else:
            studied.stamp, studied.files = token_hex(6), {}
            self.journal.note(f"files {studied.name}", {"code": code, "stamp": studied.stamp})
        self._learn(studied.name, present)

    def _learn(self, problem: str, files: Mapping[str, str]) -> None:
        """Note files that the user's code has read, before any run that depends on them."""
        if studied := self._problems.get(problem):
            new = {path: content for path, content in files.items() if path not in studied.files}
            # One that changed while the study ran can never match again.
            new |= {
                p: "changed"
                for p, content in files.items()
                if studied.files.get(p, content) not in (content, "changed")
            }
            if new:
                studied.files |= new
                self.journal.note(f"files {studied.stamp} {digest(new)}", new)

    def untimed(self, tasks: Iterable[TaskT]) -> Iterator[tuple[TaskT, Outcome]]:
        return ((task, outcome) for task, outcome, _ in dispatch(self._local, separately(tasks)))

    def held(self, task: RunTask) -> Run | None:
        """Return the task's stored run, if it needs no second look.

        An error gets one per invocation.
        """
        run = self.journal.runs.get(task.key)
        if run is None or run.stamp != self._problems[task.source.problem].stamp:
            return None
        return run if run.status != "error" or task.key in self._tried else None

    def batch(self, tasks: Sequence[RunTask], peers: Sequence[RunTask]) -> Batch[RunTask]:
        """Return the tasks that are due, on the machine that began their instance.

        `peers` are those among them whose times are compared. If a change of machine left the runs
        of one solver on two, those of the lesser share are repeated.
        """
        due = {task.key for task in tasks if not self.held(task)}
        done = [task for task in peers if task.key not in due]
        unsettled = self._unsettled_solvers(peers, due)
        if not due and not unsettled:
            return Batch(deque())
        begun = [task for task in done if task.setup.name in unsettled]
        host = self._commonest_host(begun or done)
        staying = [task for task in begun if self._host_of(task) == host]
        moved = {task.key for task in begun} - {task.key for task in staying}
        return Batch(deque(self._to_run(tasks, due, moved)), staying, host)

    def _unsettled_solvers(self, peers: Sequence[RunTask], due: set[str]) -> set[str]:
        """Return the solvers with runs still to time, or with runs on two machines."""
        hosts: dict[str, set[str]] = {}
        to_time = set()
        for task in peers:
            if task.key not in due:
                hosts.setdefault(task.setup.name, set()).add(self._host_of(task))
            elif not self._earlier(task):  # judging a run again does not concern its rivals
                to_time.add(task.setup.name)
        return to_time | {solver for solver, seen in hosts.items() if len(seen) > 1}

    def _host_of(self, task: RunTask) -> str:
        return self.journal.runs[task.key].host

    def _commonest_host(self, tasks: list[RunTask]) -> str | None:
        hosts = list(map(self._host_of, tasks))
        return max(sorted(set(hosts)), key=hosts.count, default=None)

    def _to_run(
        self, tasks: Sequence[RunTask], due: set[str], moved: set[str]
    ) -> Iterator[RunTask]:
        for task in tasks:
            if task.key in moved:
                yield task
            elif task.key in due:
                yield replace(task, earlier=task.earlier or self._earlier(task))

    def _earlier(self, task: RunTask) -> Run | None:
        run = self.journal.runs.get(task.key)
        return run if run and run.status != "error" and run.model_digest else None

    def measure(
        self,
        groups: Sequence[tuple[Sequence[RunTask], Sequence[RunTask]]],
        advance: Callable[[RunTask], None] | None = None,
    ) -> None:
        """Run what is due of each instance's tasks and peers, as `batch` takes them."""
        batches = [batch for group in groups if (batch := self.batch(*group)).todo]
        if not batches:
            return
        failed, reused = [], False
        for task, outcome, machine in dispatch(self._pool, batches):
            run = self._store(task, outcome, machine)
            if run.status == "error":
                failed.append(task)
            reused |= run.host != machine.host
            if advance:
                advance(task)
        if self._local is not self._pool and failed:
            reused |= self._look_for_files(failed)
        if reused:  # some of it may now be on two machines, or may succeed with more files
            self.measure(groups, advance)

    def _store(self, task: RunTask, outcome: Outcome, machine: Computer) -> Run:
        run = task.result(outcome).but(
            stamp=self._problems[task.source.problem].stamp, solution=None
        )
        if not run.invocation:
            if task.earlier and task.earlier.log:
                self.replaced += 1
            workers = sum(other.host == machine.host for other in self.slots.values())
            run = run.but(host=machine.host, workers=max(workers, 1), invocation=self.invocation)
            run = self.keep(task, run, outcome.log, machine) if self.keep else run
        self._tried.add(task.key)
        self.journal.add(task.key, run)
        return run

    def _look_for_files(self, failed: list[RunTask]) -> bool:
        """Build here what failed elsewhere. If that reads files not yet known, it is due again."""
        known = sum(len(studied.files) for studied in self._problems.values())
        builds = {(j.source, j.text, j.formulation): j for j in failed}.values()
        here = (
            task.turned_into(BuildTask, candidate=Candidate(task.formulation, plain("highs")))
            for task in builds
        )
        for _ in self.untimed(here):
            pass
        if more := sum(len(studied.files) for studied in self._problems.values()) > known:
            self._tried -= {task.key for task in failed}
        return more
