"""Write one instance's model to a file."""

from contextlib import closing
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..execution.dispatch import run_alone
from ..execution.pool import LocalPool
from ..model.io.to_file import format_for
from ..problem.catalog import Source
from ..problem.files import write_atomically
from ..study.tasks.export import ExportTask
from .instance import read_instance


def export(
    file: str | Path,
    *,
    formulation: str | None = None,
    to: str | Path,
    problem: str | Path | None = None,
    **options: Any,
) -> None:
    """Write a model of the instance in a file as `.lp` or `.mps`. `options` are as for `solve`.

    An LP or MPS file needs no `formulation`; given, it is a recipe to apply.
    """
    format_for(to)
    studied, instance = read_instance(Path(file), problem, options)
    if studied.source.models:
        formulation = "+".join(filter(None, [*studied.formulations, formulation]))
    elif formulation is None:
        raise FormbenchError(f"say which --formulation: {', '.join(studied.formulations)}")
    write_model(studied.source, instance.data.text, formulation, Path(to))


def write_model(source: Source, text: str, formulation: str, to: Path) -> None:
    with source.open() as entry:
        entry.lineage(formulation)
    with closing(LocalPool(1)) as pool:
        outcome = run_alone(pool, ExportTask(source, text, formulation, to.name))
    if outcome.failure:
        raise FormbenchError(outcome.failure.message)
    write_atomically(to, outcome.value)
