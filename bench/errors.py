"""The exceptions, and the wording that their messages share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pydantic import ValidationError


class FormbenchError(Exception):
    """Bad input, or nothing could be measured. The message names the cause."""


class Infeasible(Exception):
    """Raised by a problem's evaluation, with the reason, for a point that is no solution."""


class Unsupported(FormbenchError):
    """This solver cannot take this model."""


class Untransformed(Unsupported):
    """A Pyomo model has a component that has to be transformed before any solver can take it."""


class Disjunctive(Untransformed):
    """The component that cannot be read is a disjunction, for which there are recipes."""


class BadStudy(FormbenchError):
    """A mistake in the study file that only a built model shows."""


class BadSeparation(Exception):
    """A separation function has gone wrong. No solve of formbench's own may swallow this."""

    def __init__(self, message: str, formulation: str = "", wrong: bool = False) -> None:
        """`wrong` says that its constraints are wrong, as opposed to a failure to return any."""
        super().__init__(message)
        self.formulation, self.wrong = formulation, wrong


class NotWritten(FormbenchError):
    """A command has its result, but could not write a file that it was asked for."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def unknown(kind: str, name: object, known: Iterable[str]) -> FormbenchError:
    """Return the error for a misspelt name: the nearest known name, or else the choices."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(str(name).lower(), by_lower, n=1):
        advice = f"; did you mean {by_lower[near[0]]!r}?"
    else:
        advice = f"; choose from {', '.join(choices)}" if 0 < len(choices) <= 30 else ""
    return FormbenchError(f"unknown {kind} {name!r}{advice}")


def invalid(error: "ValidationError") -> FormbenchError:
    """Return the first complaint of a pydantic validation, with its place, on one line."""
    first = error.errors()[0]
    steps = (step for step in first["loc"] if "[" not in str(step))  # not the names of unions
    place = "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")
    if first["type"].startswith("missing"):
        return FormbenchError(f"{place} is missing")
    if first["type"] == "value_error":
        complaint = first["msg"].removeprefix("Value error, ")
    else:
        complaint = f"{first['msg'].removeprefix('Input ')}, not {first['input']!r:.60}"
    return FormbenchError(f"{place}: {complaint}" if place else complaint)


def describe(error: BaseException) -> str:
    """Return an exception as a message for a user."""
    if isinstance(error, FormbenchError | BadSeparation):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"{type(error).__name__}: {error}"


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put the name of the file or thing at fault in front of any FormbenchError."""
    try:
        yield
    except FormbenchError as error:
        raise type(error)(f"{subject}: {error}") from error.__cause__
