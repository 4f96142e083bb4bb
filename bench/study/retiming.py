"""A machine's speed drifts, so rivals from separate invocations must not be called faster."""

from collections import Counter
from collections.abc import Callable, Sequence

from ..statistics.paired import FASTER, SLOWER
from .grid import InstanceTasks
from .results import StoredStudy
from .runner import Runner
from .tasks.solve import SolveTask

_PAIR = ["benchmark", "solver", "formulation", "versus"]
TOLERATED_SHARE = 0.1
"""The share of instances that may span two invocations, as a few do after an interruption."""


def timed_apart(
    tables: Callable[[], StoredStudy], entries: Sequence[InstanceTasks], runner: Runner
) -> list[SolveTask]:
    """The runs behind each verdict of "faster" that compares across invocations."""
    stored = runner.journal.runs
    if len({stored[task.key].invocation for entry in entries for task in entry.timed}) < 2:
        return []
    places: dict[tuple[str, str, str], dict[tuple[str, int], SolveTask]] = {}
    for entry in entries:
        for task in entry.timed:
            own = places.setdefault((entry.benchmark, task.setup.name, task.formulation), {})
            own[task.instance, task.seed] = task
    pairs = tables().comparisons
    pairs = pairs[pairs["verdict"].isin([FASTER, SLOWER])]
    again: dict[str, SolveTask] = {}
    for benchmark, solver, *names in pairs[_PAIR].to_numpy():
        ours, theirs = (places.get((benchmark, solver, name), {}) for name in names)
        both = [(ours[place], theirs[place]) for place in ours if place in theirs]
        apart = [(a, b) for a, b in both if stored[a.key].invocation != stored[b.key].invocation]
        spans = Counter((stored[a.key].invocation, stored[b.key].invocation) for a, b in apart)
        if max(spans.values(), default=0) > max(len(runner.slots) + 1, TOLERATED_SHARE * len(both)):
            again |= {task.key: task for pair in apart for task in pair}
    return list(again.values())
