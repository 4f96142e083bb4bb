"""Give each formulation that states no formulas a sample of its rows, for the report."""

from collections.abc import Iterator, Sequence

from ..problem.digests import digest
from ..storage.manifest import ConstraintInfo
from ..wording import count
from .file import Limits
from .problems import StudiedProblem
from .runner import Runner
from .tasks.sample import SampleTask


def add_sample_rows(runner: Runner, problems: Sequence[StudiedProblem], limits: Limits) -> None:
    """Add sample rows to each formulation.

    A model that does not build gets none. Its runs will say what is wrong with it.
    """
    notes = runner.journal.notes
    planned = [(studied, task) for studied in problems for task in _tasks(studied, limits)]
    for task, outcome in runner.untimed(task for _, task in planned if task.key not in notes):
        if not outcome.failure:
            runner.journal.note(task.key, {"rows": outcome.value})
    for studied, task in planned:
        rows = notes.get(task.key, {}).get("rows", [])
        sampled = {"constraints": [_described(*row) for row in rows], "sampled_on": task.instance}
        info = studied.formulations[task.formulation]
        studied.formulations[task.formulation] = info.model_copy(update=sampled)


def _tasks(studied: StudiedProblem, limits: Limits) -> Iterator[SampleTask]:
    instances = {name: block.first for block in studied.blocks[::-1] for name in block.names}
    for info in studied.info().formulations:
        name, needs_none = info.name, info.constraints or info.recipe
        if name in instances and not needs_none and info.verdict != "error":
            instance, text = instances[name].name, instances[name].data.text
            key = digest("sample rows", studied.stamp, text, name)
            yield SampleTask(studied.source, instance, text, name, limits, key)


def _described(formula: str, group: str, shape: str, rows: int) -> ConstraintInfo:
    return ConstraintInfo(
        formula=f"{group}: {formula}", scope=count(rows, "row"), key=f"{group} {shape}"
    )
