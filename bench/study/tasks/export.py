"""Write a model in a file format."""

from dataclasses import dataclass

from ...errors import FormbenchError
from ...execution.task import Announce
from ...model.constructs.construct import Construct
from ...model.io.to_file import COMMON_CONSTRUCTS, file_content, format_for, remarks
from ...model.model import Model
from ...problem.catalog import Source
from ...solvers import adapter
from ..file import plain
from .hand_over import encoding_for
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
    solver: str | None = None
    """The one that the file is for. It has the constructs as that solver got them."""
    memory_limit: None = None

    @property
    def process(self) -> str:
        return WarmUp(plain(self.solver or "highs")).process

    def __call__(self, announce: Announce) -> tuple[bytes, list[str]]:
        """The file's content, and what its user has to know."""
        announce("writing the model", BUILD_S)
        made = built(self.source, self.text, self.formulation)
        if made.skipped and self.strict:
            raise FormbenchError(made.skipped[0])
        notes = [f"On this instance, {reason}." for reason in made.skipped]
        derivation = made.derivation
        if derivation:
            from ...verify.check.spot_check import spot_check

            with self.source.open() as entry:
                recipe = entry.lineage(self.formulation)[1]
            spot_check(derivation, recipe, _CHECK_S)
        if encoding := encoding_for(made.model, self._holds):
            notes += [step.sentence for step in encoding.steps]
            derivation = derivation.followed_by(encoding) if derivation else encoding
        if derivation and (names := derivation.restored_names()):
            notes.append(
                f"An answer of this file has no true values for {names}; `formbench restore` "
                "gives them."
            )
        notes += remarks(derivation.original if derivation else made.model, self.name)
        return file_content(derivation.model if derivation else made.model, self.name), notes

    def _holds(self, construct: Construct, model: Model) -> bool:
        if self.solver and not adapter(self.solver).takes(construct, model):
            return False
        in_its_dialect = self.solver == "gurobi" and format_for(self.name) == "lp"
        in_the_format = in_its_dialect or isinstance(construct, COMMON_CONSTRUCTS)
        return in_the_format and construct.is_standard(model.lower, model.upper)
