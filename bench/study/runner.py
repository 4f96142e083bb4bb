"""Run jobs on a pool and put their results into a journal. Grids, races and the gate all use it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from secrets import token_hex

from ..execution.dispatch import Batch, TaskT, dispatch, separately
from ..execution.environment import Machine
from ..execution.pool import Pool
from ..execution.task import Outcome
from ..judging.records import Run
from ..problem.digests import digest, file_digest, own_digest
from ..storage.journal import Journal
from .courier import Courier
from .file import plain
from .jobs import Job
from .planning import Subject

Keeper = Callable[[Job, Run, bytes, Machine], Run]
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
        self._subjects: dict[str, Subject] = {}
        self._pool = Courier(pool, self._subjects, self._learn, remote=local is not None)
        self._local = Courier(local, self._subjects, self._learn) if local else self._pool
        self._tried: set[str] = set()

    @property
    def slots(self) -> Mapping[str, Machine]:
        return self._pool.slots()

    def take_on(self, subject: Subject) -> None:
        """Give the subject its stamp: the stored one if none of its files has changed."""
        self._subjects[subject.name] = subject
        code = digest(own_digest(), subject.source.code_digest)
        present = {
            str(p.absolute()): file_digest(p) for b in subject.blocks for p in b.listed_files
        }
        present |= subject.source.opened() | subject.files
        stored = self.journal.notes.get(f"files {subject.name}", {})
        prefix, notes = f"files {stored.get('stamp')} ", self.journal.notes
        known = {
            p: found for key in notes if key.startswith(prefix) for p, found in notes[key].items()
        }
        if stored.get("code") == code and all(file_digest(p) == d for p, d in known.items()):
            subject.stamp, subject.files = stored["stamp"], known
        else:
            subject.stamp, subject.files = token_hex(6), {}
            self.journal.note(f"files {subject.name}", {"code": code, "stamp": subject.stamp})
        self._learn(subject.name, present)

    def _learn(self, problem: str, files: Mapping[str, str]) -> None:
        """Note files that the user's code has read, before any run that depends on them."""
        if subject := self._subjects.get(problem):
            new = {path: found for path, found in files.items() if path not in subject.files}
            # One that changed while the study ran can never match again.
            new |= {
                p: "changed"
                for p, found in files.items()
                if subject.files.get(p, found) not in (found, "changed")
            }
            if new:
                subject.files |= new
                self.journal.note(f"files {subject.stamp} {digest(new)}", new)

    def untimed(self, tasks: Iterable[TaskT]) -> Iterator[tuple[TaskT, Outcome]]:
        return ((task, outcome) for task, outcome, _ in dispatch(self._local, separately(tasks)))

    def held(self, job: Job) -> Run | None:
        """The job's stored run, if it needs no second look. An error gets one per invocation."""
        run = self.journal.runs.get(job.key)
        if run is None or run.stamp != self._subjects[job.source.problem].stamp:
            return None
        return run if run.status != "error" or job.key in self._tried else None

    def batch(self, jobs: Sequence[Job], peers: Sequence[Job]) -> Batch[Job]:
        """The jobs that are due, on the machine that began their instance.

        `peers` are those among them whose times are compared. If a change of machine left the runs
        of one solver on two, those of the lesser share are repeated.
        """
        todo = {job.key for job in jobs if not self.held(job)}
        hosts: dict[str, list[str]] = {}
        for job in peers:
            if job.key not in todo:
                hosts.setdefault(job.setup.name, []).append(self.journal.runs[job.key].host)
        # A run that only needs judging again does not call for its rivals to be repeated.
        unsettled = {j.setup.name for j in peers if j.key in todo and not self._earlier(j)}
        unsettled |= {solver for solver, seen in hosts.items() if len(set(seen)) > 1}
        if not todo and not unsettled:
            return Batch(deque())
        votes = [host for solver in unsettled for host in hosts.get(solver, ())]
        votes = votes or [host for seen in hosts.values() for host in seen]
        host = max(sorted(set(votes)), key=votes.count, default=None)
        begun = [job for job in peers if job.setup.name in unsettled and job.key not in todo]
        moved = {job.key for job in begun if self.journal.runs[job.key].host != host}
        due = (job for job in jobs if job.key in todo or job.key in moved)
        return Batch(
            deque(
                job if job.key in moved else replace(job, earlier=job.earlier or self._earlier(job))
                for job in due
            ),
            [job for job in begun if job.key not in moved],
            host,
        )

    def _earlier(self, job: Job) -> Run | None:
        run = self.journal.runs.get(job.key)
        return run if run and run.status != "error" and run.model_digest else None

    def measure(
        self,
        groups: Sequence[tuple[Sequence[Job], Sequence[Job]]],
        advance: Callable[[Job], None] | None = None,
    ) -> None:
        """Run what is due of each instance's jobs and peers, as `batch` takes them."""
        batches = [batch for group in groups if (batch := self.batch(*group)).todo]
        if not batches:
            return
        failed, reused = [], False
        for job, outcome, machine in dispatch(self._pool, batches):
            run = self._store(job, outcome, machine)
            failed += [job] * (run.status == "error")
            reused |= run.host != machine.host
            if advance:
                advance(job)
        if self._local is not self._pool and failed:
            reused |= self._look_for_files(failed)
        if reused:  # some of it may now be on two machines, or may succeed with more files
            self.measure(groups, advance)

    def _store(self, job: Job, outcome: Outcome, machine: Machine) -> Run:
        run = job.result(outcome).but(stamp=self._subjects[job.source.problem].stamp)
        if not run.invocation:
            self.replaced += bool(job.earlier and job.earlier.log)
            workers = sum(other.host == machine.host for other in self.slots.values())
            run = run.but(host=machine.host, workers=max(workers, 1), invocation=self.invocation)
            run = self.keep(job, run, outcome.log, machine) if self.keep else run
        self._tried.add(job.key)
        self.journal.add(job.key, run)
        return run

    def _look_for_files(self, failed: list[Job]) -> bool:
        """Build here what failed elsewhere. If that reads files not yet known, it is due again."""
        known = sum(len(subject.files) for subject in self._subjects.values())
        builds = {(j.source, j.text, j.formulation): j for j in failed}.values()
        for _ in self.untimed(
            replace(job, setup=plain("highs"), version=None, until="built") for job in builds
        ):
            pass
        if more := sum(len(subject.files) for subject in self._subjects.values()) > known:
            self._tried -= {job.key for job in failed}
        return more
