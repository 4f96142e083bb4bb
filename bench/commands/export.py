"""Write one instance's model to a file."""

import warnings
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import Disjunctive, FormbenchError
from ..execution.dispatch import run_alone
from ..execution.pool import LocalPool, Pool
from ..model.io.to_file import format_for
from ..problem.files import write_atomically
from ..study.tasks.export import ExportTask
from .instance import read_instance, with_big_ms
from .sources import Sources, listed


def export(
    file: Sources,
    *,
    formulation: str | None = None,
    to: str | Path,
    problem: str | Path | None = None,
    **options: Any,
) -> None:
    """Write a model of the instance in a file as `.lp` or `.mps`. `options` are as for `solve`.

    A model needs no `formulation`; given, it is a recipe to apply.
    """
    require_new_file(to, listed(file))
    with (
        read_instance(file, problem, options, formulation) as (studied, instance, name, _),
        closing(LocalPool(1)) as pool,
    ):
        if name is None:
            raise FormbenchError(f"say which --formulation: {', '.join(studied.formulations)}")
        with studied.source.open() as entry:
            entry.lineage(name)
        task = ExportTask(studied.source, instance.data.text, name, Path(to).name)
        try:
            remarks = write_model(pool, task, Path(to))
        except Disjunctive:
            task = replace(task, formulation=with_big_ms(studied, name))
            remarks = write_model(pool, task, Path(to))
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)


def require_new_file(to: str | Path, sources: Iterable[object]) -> None:
    format_for(to)
    require_other_file(to, sources)


def require_other_file(to: str | Path, sources: Iterable[object]) -> None:
    for source in sources:
        if (
            isinstance(source, str | Path)
            and Path(to).exists()
            and Path(source).exists()
            and Path(to).samefile(source)
        ):
            raise FormbenchError(f"{to} is the original; write to another file")


def write_model(pool: Pool, task: ExportTask, to: Path) -> list[str]:
    """Gives what a user of the file has to know."""
    outcome = run_alone(pool, task)
    if outcome.failure:
        kind = Disjunctive if outcome.failure.kind is Disjunctive else FormbenchError
        raise kind(outcome.failure.message)
    write_atomically(to, outcome.value[0])
    return list(outcome.value[1])
