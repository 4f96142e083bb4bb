"""Write a model in a file format."""

from dataclasses import dataclass

from ...errors import FormbenchError
from ...execution.task import Announce
from ...model.io.to_file import file_content, remarks
from ...problem.catalog import Source
from ..file import plain
from .models import BUILD_S, built
from .warm_up import WarmUp

_CHECK_S = 0.2


@dataclass(frozen=True)
class ExportTask:
    source: Source
    text: str
    formulation: str
    name: str
    strict: bool = True
    """A recipe that does not apply is an error, and not only a remark."""
    process: str = WarmUp(plain("highs")).process
    memory_limit: None = None

    def __call__(self, announce: Announce) -> tuple[bytes, list[str]]:
        """The file's content, and what its user has to know."""
        announce("writing the model", BUILD_S)
        made = built(self.source, self.text, self.formulation)
        if made.skipped and self.strict:
            raise FormbenchError(made.skipped[0])
        notes = [f"On this instance, {reason}." for reason in made.skipped]
        if derivation := made.derivation:
            from ...verify.check.spot_check import spot_check

            with self.source.open() as entry:
                recipe = entry.lineage(self.formulation)[1]
            spot_check(derivation, recipe, _CHECK_S)
            if names := derivation.restored_names():
                notes.append(
                    f"An answer of this file has no true values for {names}; `formbench solve` "
                    "with the recipe restores them."
                )
        notes += remarks(derivation.original if derivation else made.model, self.name)
        return file_content(made.model, self.name), notes
