"""Judge a solution file of a variant, and give the answer in the original's variables."""

from dataclasses import dataclass

from ...errors import FormbenchError
from ...execution.task import Announce
from ...model.io.solution_files import matched
from ...solvers.base import Answer
from ...verify.outcomes import Run
from ...wording import listed
from .models import Built
from .solve import SolveTask


@dataclass(frozen=True, eq=False)
class RestoreTask(SolveTask):
    """`start_values` has the file's values. They stand for the answer of a solver that stopped."""

    def _solve(self, made: Built, run: Run, announce: Announce) -> tuple[Run, Answer]:
        if made.derivation and not made.derivation.steps:
            raise FormbenchError(made.skipped[0])
        x, unknown = matched(made.model, self.start_values or {})
        if unknown and not made.model.constructs:  # their encodings bring further variables
            raise FormbenchError(
                f"the solution is not one of this variant, which has no {listed(unknown, 3)}; "
                "give the model and the recipe that the file was written from"
            )
        return run, Answer("timeout", x)
