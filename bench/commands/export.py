"""Write one instance's model to a file."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import Disjunctive, FormbenchError, unknown
from ..model.io.to_file import format_for
from ..problem.files import write_atomically
from ..solvers import INSTALL
from ..study.problems import StudiedProblem
from ..study.runner import Runner
from ..study.tasks.export import ExportTask
from .check import local_runner
from .instance import read_instance, with_big_ms, with_recipe
from .sources import Sources, listed
from .targets import inputs_of, named_inputs, require_target


def export(
    file: Sources,
    *,
    formulation: str | None = None,
    to: str | Path,
    problem: str | Path | None = None,
    solver: str | None = None,
    **options: Any,
) -> None:
    """Write a model of the instance in a file as `.lp` or `.mps`. `options` are as for `solve`.

    A model needs no `formulation`; given, it is a recipe to apply, as `recipe` is. With `solver`,
    the constructs that this solver's reader would refuse or misread are encoded.
    """
    formulation = with_recipe(file, problem, formulation, options)
    require_model_target(to, named_inputs(listed(file)))
    if solver is not None and solver not in INSTALL:
        raise unknown("solver", solver, INSTALL)
    with (
        read_instance(file, problem, options, formulation) as (studied, instance, name, _),
        local_runner() as runner,
    ):
        if name is None:
            raise FormbenchError(f"say which --formulation: {', '.join(studied.formulations)}")
        with studied.source.open() as entry:
            entry.lineage(name)
        runner.take_on(studied)
        task = ExportTask(studied.source, instance.data.text, name, Path(to).name, solver=solver)
        try:
            remarks = write_model(runner, studied, task, Path(to))
        except Disjunctive:
            task = replace(task, formulation=with_big_ms(studied, name))
            remarks = write_model(runner, studied, task, Path(to))
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)


def require_model_target(to: str | Path, inputs: Iterable[Path]) -> None:
    format_for(to)
    require_target(to, inputs)


def write_model(runner: Runner, studied: StudiedProblem, task: ExportTask, to: Path) -> list[str]:
    """Write the task's file, and return what its user has to know."""
    ((_, outcome),) = runner.untimed([task])
    if outcome.failure:
        kind = Disjunctive if outcome.failure.kind is Disjunctive else FormbenchError
        raise kind(outcome.failure.message)
    content, remarks = outcome.value
    require_target(to, inputs_of(studied))
    write_atomically(to, content)
    return list(remarks)
