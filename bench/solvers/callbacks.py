"""What the adapters' callbacks share."""

from collections.abc import Callable, Sequence

from ..model.constructs.construct import Relation
from ..model.model import Floats

Separate = Callable[[Sequence[float] | Floats], list[Relation]]


class Guarded:
    """Holds a separation function's exception, which must not pass through a solver's C code."""

    def __init__(self, stop_solver: Callable[[], object]) -> None:
        self._stop_solver = stop_solver
        self._error: BaseException | None = None

    def ask(self, separate: Separate | None, x: Sequence[float]) -> list[Relation]:
        if separate is None or self._error:
            return []
        try:
            return separate(x)
        except BaseException as error:
            self._error = error
            self._stop_solver()
            return []

    def raise_any(self) -> None:
        if self._error:
            raise self._error
