"""A machine's speed drifts, so rivals from separate invocations must not be called faster."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from ..statistics.paired import FASTER, SLOWER
from .grid import InstanceTasks
from .results import StoredStudy
from .runner import Runner
from .tasks.solve import SolveTask

_PAIR = ["benchmark", "solver", "formulation", "versus"]
TOLERATED_SHARE = 0.1
"""The share of instances that may span two invocations, as a few do after an interruption."""


Places = dict[tuple[str, int], SolveTask]
"""The keys are an instance and a seed."""


def forget_unless_timed_together(runner: Runner, tasks: Sequence[SolveTask]) -> None:
    """Forget the stored runs of compared tasks, unless one invocation measured them all."""
    stored = runner.journal.runs
    invocations = {stored[task.key].invocation if task.key in stored else None for task in tasks}
    if len(invocations) > 1:
        for task in tasks:
            stored.pop(task.key, None)


def timed_apart(
    tables: Callable[[], StoredStudy], entries: Sequence[InstanceTasks], runner: Runner
) -> list[SolveTask]:
    """Return the runs behind each verdict of "faster" that compares across invocations."""
    stored = runner.journal.runs
    if len({stored[task.key].invocation for entry in entries for task in entry.timed}) < 2:
        return []
    places: dict[tuple[str, str, str], Places] = defaultdict(dict)
    for entry in entries:
        for task in entry.timed:
            places[entry.benchmark, task.setup.name, task.formulation][task.instance, task.seed] = (
                task
            )
    comparisons = tables().comparisons
    decided = comparisons[comparisons["verdict"].isin([FASTER, SLOWER])]
    again: dict[str, SolveTask] = {}
    for benchmark, solver, one, other in decided[_PAIR].to_numpy():
        apart = _apart(places[benchmark, solver, one], places[benchmark, solver, other], runner)
        again |= {task.key: task for task in apart}
    return list(again.values())


def _apart(ours: Places, theirs: Places, runner: Runner) -> list[SolveTask]:
    """Return the pairs from two invocations, if they are more than an interruption leaves."""
    stored = runner.journal.runs
    pairs = [(ours[place], theirs[place]) for place in ours if place in theirs]
    apart = [(a, b) for a, b in pairs if stored[a.key].invocation != stored[b.key].invocation]
    spans = Counter((stored[a.key].invocation, stored[b.key].invocation) for a, b in apart)
    tolerated = max(len(runner.slots) + 1, TOLERATED_SHARE * len(pairs))
    if max(spans.values(), default=0) <= tolerated:
        return []
    return [task for pair in apart for task in pair]
