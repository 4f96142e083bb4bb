"""Write one instance's model to a file."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..errors import FormbenchError
from ..execution.dispatch import run_alone
from ..execution.pool import LocalPool
from ..execution.task import Announce
from ..model.from_pyomo import ensure_objective
from ..problem import instances
from ..problem.catalog import Source
from ..problem.files import write_atomically
from .sources import BUILD_S, read_instance


def export(
    file: str | Path,
    *,
    formulation: str,
    to: str | Path,
    problem: str | Path | None = None,
    **options: Any,
) -> None:
    """Write a model of the instance in a file as `.lp` or `.mps`. `options` are as for `solve`."""
    suffix = Path(to).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise FormbenchError(f"{to}: the name must end in .lp or .mps")
    source, instance = read_instance(Path(file), problem, options)
    with source.open() as entry:
        entry.formulation(formulation)
    with closing(LocalPool(1)) as pool:
        outcome = run_alone(pool, _Export(source, instance.text, formulation, suffix))
    if outcome.failure:
        raise FormbenchError(outcome.failure.message)
    write_atomically(Path(to), outcome.value)


@dataclass(frozen=True)
class _Export:
    source: Source
    text: str
    formulation: str
    suffix: str
    process: str = "export"
    memory_limit: None = None

    def __call__(self, announce: Announce) -> bytes:
        announce("writing the model", BUILD_S)
        with self.source.open() as entry, TemporaryDirectory() as folder:
            build = entry.formulation(self.formulation).builder()
            model = build(instances.unpack(entry.problem, self.text))
            ensure_objective(model)
            path = Path(folder, f"model{self.suffix}")
            model.write(str(path), io_options={"symbolic_solver_labels": True})
            return path.read_bytes()
