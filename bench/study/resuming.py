"""Decide what is left to do, given the runs that are stored."""

from collections import deque
from collections.abc import Mapping

from ..execution.dispatch import Batch
from ..judging.records import Run
from .grid import CaseJobs
from .jobs import Job


def remaining(case: CaseJobs, stored: Mapping[str, Run]) -> Batch[Job]:
    """The jobs with no stored result or an `error`, on the machine that began their instance.

    Runs of one instance on one solver are compared with each other. If a change of machine left
    them on two, those of the lesser share are repeated.
    """
    todo = {job.key for job in (*case.aids, *case.timed) if _due(stored.get(job.key))}
    hosts: dict[str, list[str]] = {}
    for job in case.timed:
        if job.key not in todo:
            hosts.setdefault(job.setup.name, []).append(stored[job.key].host)
    open_solvers = {job.setup.name for job in case.timed if job.key in todo}
    open_solvers |= {solver for solver, seen in hosts.items() if len(set(seen)) > 1}
    if not todo and not open_solvers:
        return Batch(deque())
    votes = [host for solver in open_solvers for host in hosts.get(solver, ())]
    votes = votes or [host for seen in hosts.values() for host in seen]
    host = max(sorted(set(votes)), key=votes.count, default=None)
    begun = [job for job in case.timed if job.setup.name in open_solvers and job.key not in todo]
    todo |= {job.key for job in begun if stored[job.key].host != host}
    return Batch(
        deque(job for job in (*case.aids, *case.timed) if job.key in todo),
        [job for job in begun if job.key not in todo],
        host,
    )


def _due(run: Run | None) -> bool:
    return run is None or run.status == "error"
