"""Write one instance's model to a file."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..execution.dispatch import run_alone
from ..execution.pool import LocalPool
from ..execution.task import Announce
from ..model.to_file import file_content, format_for
from ..problem.catalog import Source
from ..problem.files import write_atomically
from .building import built
from .sources import BUILD_S, read_case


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
    subject, case = read_case(Path(file), problem, options)
    if subject.source.models:
        formulation = "+".join(filter(None, [*subject.formulations, formulation]))
    elif formulation is None:
        raise FormbenchError(f"say which --formulation: {', '.join(subject.formulations)}")
    write_model(subject.source, case.instance.text, formulation, Path(to))


def write_model(source: Source, text: str, formulation: str, to: Path) -> None:
    with source.open() as entry:
        entry.lineage(formulation)
    with closing(LocalPool(1)) as pool:
        outcome = run_alone(pool, _Export(source, text, formulation, to.name))
    if outcome.failure:
        raise FormbenchError(outcome.failure.message)
    write_atomically(to, outcome.value)


@dataclass(frozen=True)
class _Export:
    source: Source
    text: str
    formulation: str
    name: str
    process: str = "export"
    memory_limit: None = None

    def __call__(self, announce: Announce) -> bytes:
        announce("writing the model", BUILD_S)
        return file_content(built(self.source, self.text, self.formulation).model, self.name)
