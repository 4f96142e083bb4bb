"""Instances in the form that is stored and sent to workers, and the ways to come by one."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from difflib import get_close_matches
from fractions import Fraction
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError, validate_call

from ..errors import FormbenchError, Infeasible, about, invalid, unknown
from . import exact_json
from .evaluation import evaluate
from .files import read_text
from .problem import Planted, Problem
from .tagging import tagged, untagged
from .variables import flatten, snapped, to_json

MAX_JSON_VALUES = 4_000_000

_RESERVED = ("problem", "planted")
_HOW_TO_SET = (
    ", which the file lacks; give it as an option (--{0}; in a study, read = {{ {0} = ... }}), "
    "or name another problem (--problem)"
)


@dataclass(frozen=True, slots=True)
class Instance:
    text: str
    """JSON: the instance's fields, the problem's name, and the planted solution if there is one."""
    size: int
    """The number of the problem's own variables, or 0 if it declares none."""
    planted: Fraction | float | None
    """The objective of the planted solution."""
    search_s: float
    """How long the direct search should take; infinite if the problem has none."""

    @property
    def cheap(self) -> bool:
        """Return whether the direct search is run unasked, to judge the solvers' claims."""
        return self.search_s <= 1


def pack(problem: Problem[Any], drawn: Any) -> Instance:
    """Return the stored form of an instance, after verifying any planted solution."""
    data = drawn.instance if isinstance(drawn, Planted) else drawn
    content = exact_json.as_fields(data)
    if taken := content.keys() & _RESERVED:
        raise FormbenchError(f"an instance cannot have a field named {taken.pop()!r}")
    if odd := [key for key in content if not isinstance(key, str)]:
        raise FormbenchError(f"an instance's fields need names; put {odd[0]!r} into an inner dict")
    if problem.instance is None and not isinstance(data, Mapping):
        raise FormbenchError(f"give the problem `instance={type(data).__name__}`")
    content = tagged(content)
    if problem.instance is None or not isinstance(data, problem.instance):
        data = unpack(problem, exact_json.dumps(content))  # as formulations will see it
    variables = problem._variables_of(data)
    objective = None
    if isinstance(drawn, Planted):
        try:
            with about("the planted solution"):
                solution = snapped(variables, flatten(variables, drawn.solution))
            objective = evaluate(problem, data, solution, variables)
        except Infeasible as reason:
            raise FormbenchError(f"the planted solution does not hold: {reason}") from None
        content["planted"] = to_json(variables, solution)
    text = exact_json.dumps({"problem": problem.name, **content})
    search_s = problem.direct.seconds(data) if problem.direct else math.inf
    return Instance(text, sum(len(v.indices) for v in variables.values()), objective, search_s)


def unpack(problem: Problem[Any], text: str) -> Any:
    """Return a fresh copy of the instance, as the problem's functions take it."""
    return _validate(problem, _loads(text))


def _loads(text: str) -> Any:
    content = exact_json.loads(text)
    return untagged(content) if '{"$' in text else content


def draw(problem: Problem[Any], parameters: Mapping[str, Any], seed: int) -> Instance:
    """Return a random instance.

    For a problem with no generator, the parameters are the instance.
    """
    if problem.generate is None:
        return pack(problem, _validate(problem, parameters))
    for name in parameters:
        require_parameter(problem, name)
    try:
        return pack(problem, _checked(problem.generate)[1](Random(seed), **parameters))
    except ValidationError as error:
        raise invalid(error) from None


def require_parameter(problem: Problem[Any], name: str, also: Sequence[str] = ()) -> None:
    known = _checked(problem.generate)[0] if problem.generate else None
    if known is not None and name not in known:
        raise unknown(f"{problem.name} parameter", name, [*known, *also])


def small_instances(problem: Problem[Any]) -> list[Instance]:
    """Return the problem's `small` instances, or else a few with default parameters; smallest
    first.
    """
    instances = []
    if problem.small:
        instances = [pack(problem, instance) for instance in problem.small(Random(0))]
    elif problem.generate:
        with suppress(FormbenchError):  # the generator has parameters with no default
            instances = [draw(problem, {}, seed) for seed in range(3)]
    return sorted(
        dict.fromkeys(instances), key=lambda instance: (instance.size, len(instance.text))
    )


def read_object(path: Path) -> dict[str, Any] | None:
    """Return the content of a file that holds a JSON object, or None for any other kind of file."""
    try:
        text = read_text(path)
    except FormbenchError:
        return None  # a binary format, or a fault that the problem's reader will name
    if not text.lstrip().startswith("{"):
        return None
    if text.count(",") > MAX_JSON_VALUES:
        raise FormbenchError(f"the file is over the limit of {MAX_JSON_VALUES:,} values")
    return dict(untagged(exact_json.loads(text)))


def read(problem: Problem[Any], path: Path, options: Mapping[str, Any]) -> Instance:
    """Return the instance in a file.

    An option goes to the problem's reader, or else sets a field.
    """
    reading = (problem.read and _checked(problem.read)[0]) or []
    changes = {name: value for name, value in options.items() if name not in reading}
    for name in changes:
        if problem.instance and name not in field_names(problem):
            raise unknown(f"{problem.name} option", name, [*field_names(problem), *reading])
    with about(path):
        content = read_object(path)
        if content is None:
            content = _read_other(problem, path, {n: options[n] for n in reading if n in options})
        data = _validate(problem, content | changes, _HOW_TO_SET)
        planted = content.get("planted")
        if planted is None or changes or content.get("problem", problem.name) != problem.name:
            return pack(problem, data)
        return pack(problem, Planted(data, planted))


def field_names(problem: Problem[Any]) -> list[str]:
    return [field.name for field in fields(problem.instance)] if problem.instance else []


def _read_other(problem: Problem[Any], path: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    if problem.read is None:
        read_text(path)  # a missing file is the likelier cause
        raise FormbenchError(f"an instance of {problem.name} must be a JSON object")
    try:
        return exact_json.as_fields(_checked(problem.read)[1](path, **options))
    except ValidationError as error:
        raise invalid(error) from None


def _validate(problem: Problem[Any], content: Mapping[str, Any], if_missing: str = "") -> Any:
    data = {key: value for key, value in content.items() if key not in _RESERVED}
    if problem.instance is None:
        return data
    names = field_names(problem)
    absent = [name.lower() for name in names if name not in data]
    for key in data.keys() - names:  # other keys are the user's notes, unless they look like typos
        if get_close_matches(key.lower(), absent, cutoff=0.75):
            raise unknown("key", key, names)
    try:
        return _adapter(problem).validate_python(data)
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "missing" and len(first["loc"]) == 1:
            advice = if_missing.format(first["loc"][0])
            raise FormbenchError(f"{problem.name} needs {first['loc'][0]!r}{advice}") from None
        raise invalid(error) from None


@cache
def _adapter(problem: Problem[Any]) -> TypeAdapter[Any]:
    kind: Any = problem.instance
    # In a union, since a dataclass alone takes no config, and its fields may be DataFrames.
    return TypeAdapter(kind | None, config=ConfigDict(arbitrary_types_allowed=True))


@cache
def _checked(function: Callable[..., Any]) -> tuple[list[str] | None, Callable[..., Any]]:
    """Return the options a function takes (None for any), and a version that checks their types."""
    _, *options = inspect.signature(function).parameters.values()
    names = None if any(o.kind is o.VAR_KEYWORD for o in options) else [o.name for o in options]
    return names, validate_call(config=ConfigDict(arbitrary_types_allowed=True))(function)
