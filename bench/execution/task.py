"""What a sandbox runs, and what comes back."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

from ..errors import FormbenchError


class Announce(Protocol):
    def __call__(self, phase: str, seconds: float, so_far: Any = None) -> None:
        """Start a phase that is killed after `seconds`, in which case `so_far` is the result."""


class Task(Protocol):
    """A picklable piece of work."""

    @property
    def process(self) -> str:
        """Return the kind of worker.

        Tasks with the same name may share a warm process; others never do.
        """

    @property
    def memory_limit(self) -> float | None:
        """Return the memory limit in MB, for the worker and its children together."""

    def __call__(self, announce: Announce) -> Any: ...


@dataclass(frozen=True)
class Failure:
    status: Literal["timeout", "memout", "unsupported", "error"]
    message: str
    kind: type[FormbenchError] = FormbenchError
    """This is the class of the exception, if it was one of formbench's own."""


@dataclass(frozen=True)
class Outcome:
    value: Any = None
    """What the task returned or, after a failure, the last that it announced."""
    failure: Failure | None = None
    phase: str = ""
    phase_s: float = 0.0
    """How long the last phase went on."""
    peak_mb: float | None = None
    log: bytes = b""


@dataclass(frozen=True)
class Phase:
    """A worker sends this message to its sandbox for each call of `Announce`."""

    name: str
    seconds: float
    so_far: Any


@dataclass(frozen=True)
class Done:
    """A worker sends this message to its sandbox when the task has ended."""

    value: Any
    failure: Failure | None
    peak_mb: float
    reusable: bool
