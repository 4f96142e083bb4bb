"""Methods: the ways to get from a model to an answer.

A method is a function from a `Context` to an `Answer`. Each has a file here, with the function
`solve`. Only workers import those files.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

from ..errors import unknown
from ..problem.existing import python_place

if TYPE_CHECKING:
    from ..solvers.base import Answer
    from .context import Context

Method: TypeAlias = Callable[["Context"], "Answer"]

NAMED = {"lns": "neighbourhood_search"}
"""The methods that a user can ask for by name, each with its file."""


def require_method(name: str) -> None:
    if name not in NAMED and not python_place(name):
        raise unknown("method", name, [*NAMED, "FILE.py:FUNCTION"])


def method_in(file: str) -> Method:
    method: Method = import_module(f".{file}", __name__).solve
    return method
