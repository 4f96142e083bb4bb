"""The interface that hides all that differs between solvers."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, TypeAlias, TypeVar

from ..errors import FormbenchError, Unsupported
from ..model.constructs.construct import Construct
from ..model.model import Floats, Model
from .callbacks import Separate
from .options import Options
from .tuning import Tuning

StatusT = TypeVar("StatusT")

Claim: TypeAlias = Literal[
    "optimal", "infeasible", "unbounded", "infeasible or unbounded", "timeout", "memout"
]
"""`timeout` stands for any limit but memory."""


@dataclass(frozen=True)
class Settings:
    time_limit: float
    seed: int = 0
    gap: float = 0.0
    options: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    """The user's own, which override those derived from the fields above."""
    start: Floats | None = None
    """A solution, by column."""
    keeps_incumbents: bool = False
    """If it is true, the answer has the earlier incumbents too, where the solver can give them."""
    lazy: Separate | None = None
    cuts: Separate | None = None
    """These two are for an adapter that takes callbacks."""
    executable: str | None = None
    """The program to run in place of the one on the PATH."""


@dataclass(frozen=True)
class Answer:
    """What a solver says. None of it has been verified."""

    claim: Claim
    values: Sequence[float] | Floats | None = None
    """The incumbent, by column."""
    bound: float | None = None
    nodes: int | None = None
    iterations: int | None = None
    seconds: float | None = None
    """Set only if `run` has to do more than the solver's own call."""
    root_bound: float | None = None
    """The dual bound at the end of the root node, if the log does not give it."""
    incumbents: Sequence[Floats] = ()


class Solver(ABC):
    """One solve, on one thread: `load` is the hand-over, and `run` is timed as the solve.

    The log goes to standard output.
    """

    takes_quadratic: ClassVar[bool] = False
    takes_callbacks: ClassVar[bool] = False
    takes_constructs: ClassVar[Collection[type[Construct]]] = ()
    tuning: ClassVar[Tuning] = Tuning()
    subproblem_options: ClassVar[Options] = {}
    """These switch off what does not pay in the many short solves of a neighbourhood search."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model = model
        self.settings = settings

    @classmethod
    def options_file(cls, options: Options) -> str:
        """Return the text that the solver itself reads these options from."""
        values = (cls.tuning.truth[v] if isinstance(v, bool) else v for v in options.values())
        return "\n".join(map(cls.tuning.line.format, options, values)) + "\n"

    @classmethod
    def takes(cls, construct: Construct, model: Model) -> bool:
        """Return whether the solver takes the construct as it is. Any other is encoded first."""
        is_its_kind = type(construct) in cls.takes_constructs
        return is_its_kind and construct.is_standard(model.lower, model.upper)

    def require_support(self) -> None:
        if self.model.omitted:
            raise Unsupported(f"the model has {self.model.omitted}; try a solver named pyomo:NAME")
        if not self.takes_quadratic and self.model.quadratic:
            raise Unsupported("this solver takes no quadratic terms")
        for construct in self.model.constructs:
            if not self.takes(construct, self.model):
                raise Unsupported(f"this solver cannot take the {construct.kind} {construct.name}")

    @abstractmethod
    def load(self) -> None:
        """Pass the options and the model. An option that the solver does not know is an error."""

    def start_from(self, x: Floats) -> None:  # noqa: B027 (a solver need not take one)
        """Pass a warm start, after `load`."""

    @abstractmethod
    def run(self) -> None: ...

    @abstractmethod
    def answer(self) -> Answer: ...

    @abstractmethod
    def version(self) -> str:
        """Return the solver's version. It is asked after a run."""


def claim_for(status: StatusT, claims: Mapping[StatusT, Claim]) -> Claim:
    if status not in claims:
        raise FormbenchError(f"the solver stopped with status {status}")
    return claims[status]


def bad_value(option: str, value: object) -> FormbenchError:
    return FormbenchError(f"option {option!r} cannot be {value!r}")
