"""What a plug-in declares: a problem, and formulations of it."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, is_dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random
from typing import Any, Generic, Literal, TypeAlias, TypeVar, get_args

from ..errors import FormbenchError, unknown
from .variables import Solution, Variable, Variables

InstanceT = TypeVar("InstanceT")
BuildT = TypeVar("BuildT", bound=Callable[..., Any])

Sense: TypeAlias = Literal["min", "max", "none"]
Levels: TypeAlias = str | Iterable[Any] | Mapping[Any, str]

DIRECT = "direct"
"""The solver name, and the formulation name, of a problem's direct search."""

_ARGUMENTS = {
    "generate": ("rng",),
    "read": ("path",),
    "variables": ("instance",),
    "evaluate": ("instance", "solution"),
    "small": ("rng",),
    "mirrors": ("instance", "solution"),
    "hint": ("instance",),
}


@dataclass(frozen=True)
class Planted(Generic[InstanceT]):
    """An instance with a solution that is known to be feasible."""

    instance: InstanceT
    solution: Solution


@dataclass(frozen=True)
class Direct(Generic[InstanceT]):
    """An exact search that needs no model.

    `search` yields each better solution it finds, and None now and then so that it can be stopped.
    By ending, it proves the last one optimal, or the instance infeasible. `seconds` estimates how
    long that takes.
    """

    search: Callable[[InstanceT], Iterator[Solution | None]]
    seconds: Callable[[InstanceT], float]


@dataclass(frozen=True, eq=False)
class Problem(Generic[InstanceT]):
    """A problem, apart from any model of it. Only the name is required.

    Attributes:
        sense: "min", "max", or "none" if any feasible point will do.
        instance: The dataclass that instances are read into. Without one they are dicts.
        generate: `generate(rng, **parameters)` draws an instance, or a `Planted` one.
        read: `read(path, **options)` gives an instance's fields from a file that is no JSON object.
        variables: The problem's own variables for an instance, by name.
        evaluate: The objective of a solution; raises `Infeasible` if it is none.
        small: The instances on which `check` goes through every assignment.
        mirrors: The solutions that symmetry makes equivalent to a given one.
        direct: A search that judges solvers' claims where it is cheap.
        hint: What `solve` suggests when an instance is infeasible.
        preferred: The formulation that `solve` uses unless told otherwise. Default: the first.
        questions: By factor, the question that it asks, for the report. `{versus}` and `{level}`
            stand for the two levels that are compared.
    """

    name: str
    _: KW_ONLY
    description: str = ""
    sense: Sense = "min"
    instance: type[InstanceT] | None = None
    generate: Callable[..., InstanceT | Planted[InstanceT]] | None = None
    read: Callable[..., Mapping[str, Any]] | None = None
    variables: Callable[[InstanceT], Variables] | None = None
    evaluate: Callable[[InstanceT, Solution], float | Fraction | Decimal] | None = None
    small: Callable[[Random], Iterable[InstanceT | Planted[InstanceT]]] | None = None
    mirrors: Callable[[InstanceT, Solution], Iterable[Solution]] | None = None
    direct: Direct[InstanceT] | None = None
    hint: Callable[[InstanceT], str] | None = None
    preferred: str | None = None
    questions: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.sense not in get_args(Sense):
            raise unknown("sense", self.sense, get_args(Sense))
        if self.instance and not is_dataclass(self.instance):
            raise FormbenchError("`instance` must be a dataclass")
        for name, arguments in _ARGUMENTS.items():
            try:
                if (function := getattr(self, name)) is not None:
                    inspect.signature(function).bind_partial(*arguments)
            except TypeError:
                shape = f"{name}({', '.join(arguments)})"
                raise FormbenchError(f"`{name}` must be a function like {shape}") from None
        if not _is_text_by_text(self.questions):
            raise FormbenchError('`questions` must be a dict like {"factor": "A question?"}')
        if self.evaluate and not self.variables:
            raise FormbenchError("a problem with `evaluate` needs `variables` too")
        if self.direct and not self.evaluate:
            raise FormbenchError("a problem with `direct` needs `evaluate` too")

    def _variables_of(self, instance: InstanceT) -> Variables:
        declared_variables: object = self.variables(instance) if self.variables else {}
        if isinstance(declared_variables, Mapping) and all(
            isinstance(v, Variable) for v in declared_variables.values()
        ):
            return declared_variables
        raise FormbenchError('`variables` must return a dict like {"x": Variable(range(n))}')

    def formulation(
        self,
        name: str,
        /,
        *,
        breaks_symmetry: bool = False,
        keeps_optimum: bool | Levels = False,
        formulas: Callable[..., Mapping[str, str]] | Levels | None = None,
        lazy: Callable[..., Iterable[Any]] | Levels | None = None,
        cuts: Callable[..., Iterable[Any]] | Levels | None = None,
        **factors: Levels,
    ) -> Callable[[BuildT], BuildT]:
        """Declare a function from an instance to a Pyomo model, once per combination of factors.

        A factor has one level, a list of levels, or a dict from level to a phrase about it. The
        first level declared is the one that others are compared with. The function gets the factors
        that it has parameters for. `{factor}` stands for the level in `name`, and for the phrase in
        the first paragraph of the docstring, which describes the formulation in reports.

        With `breaks_symmetry` it may drop a solution if it keeps a mirror. With `keeps_optimum` it
        may drop any solutions but all the optimal ones.

        `formulas` is a function that gets the factors that it has parameters for, and returns the
        model as mathematics: a dict like {"x[i] ≤ y": "for all i"}. Without it, the report shows
        a sample row of each group of constraints.

        `lazy` and `cuts` are separation functions like `separate(model, value)`, which yield the
        constraints that a point breaks. `lazy` gets integer points, and is part of the model.
        `cuts` gets fractional points, and may cut off no solution.
        """
        if not isinstance(name, str):
            raise FormbenchError('a formulation needs a name: @problem.formulation("name")')
        if breaks_symmetry and not self.mirrors:
            raise FormbenchError("`breaks_symmetry` needs a problem with `mirrors`")
        if not isinstance(keeps_optimum, bool):  # levels: it is a factor that has this name
            factors["keeps_optimum"] = keeps_optimum
        functions = {"formulas": formulas, "lazy": lazy, "cuts": cuts}
        factors |= {k: v for k, v in functions.items() if v is not None and not callable(v)}
        separation = (one if callable(one) else None for one in (lazy, cuts))
        lazy_function, cut_function = separation
        leeway = breaks_symmetry, keeps_optimum is True
        phrases = {factor: _phrases(levels) for factor, levels in factors.items()}

        def declare(build: BuildT) -> BuildT:
            about = " ".join((inspect.getdoc(build) or "").split("\n\n")[0].split())
            for combination in product(*phrases.values()):
                levels = dict(zip(phrases, combination, strict=True))
                description = _fill(about, {f: phrases[f][level] for f, level in levels.items()})
                stated = _formulas(formulas, levels) if callable(formulas) else {}
                variant = _fill(name, levels), build, levels, description
                declared.append(
                    Formulation(self, *variant, *leeway, stated, lazy_function, cut_function)
                )
            return build

        return declare


@dataclass(frozen=True)
class Formulation:
    """One variant: a model-building function with a level for each of its factors."""

    problem: Problem[Any]
    name: str
    function: Callable[..., Any]
    factors: Mapping[str, Any]
    description: str
    breaks_symmetry: bool = False
    keeps_optimum: bool = False
    formulas: Mapping[str, str] = field(default_factory=dict)
    """Each formula of the model, with the indices that it holds for."""
    lazy: Callable[..., Iterable[Any]] | None = None
    cuts: Callable[..., Iterable[Any]] | None = None

    def builder(self) -> Callable[[Any], Any]:
        """Return the function from an instance to its model, with nothing left to look up."""
        levels = _taken_by(self.function, self.factors)
        parameters = inspect.signature(self.function).parameters
        if parameters.keys() <= levels.keys():  # a model of fixed data takes no instance
            return lambda _: self.function(**levels)
        return lambda instance: self.function(instance, **levels)


declared: list[Formulation] = []
"""Formulations in the order of their declaration. Loading a plug-in takes its own out again."""


def _taken_by(function: Callable[..., Any], levels: Mapping[str, Any]) -> dict[str, Any]:
    """Return the levels of those factors that the function has parameters for."""
    parameters = inspect.signature(function).parameters
    takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    return {factor: level for factor, level in levels.items() if takes_all or factor in parameters}


def _formulas(function: Callable[..., Any], levels: Mapping[str, Any]) -> Mapping[str, str]:
    formulas: Mapping[str, str] = function(**_taken_by(function, levels))
    if not _is_text_by_text(formulas):
        raise FormbenchError('`formulas` must return a dict like {"x[i] ≤ y": "for all i"}')
    return formulas


def _is_text_by_text(texts: object) -> bool:
    if not isinstance(texts, Mapping):
        return False
    return all(isinstance(part, str) for item in texts.items() for part in item)


def _phrases(levels: Any) -> dict[Any, str]:
    if isinstance(levels, Mapping):
        return dict(levels)
    several = isinstance(levels, Iterable) and not isinstance(levels, str)
    return {level: str(level) for level in (levels if several else [levels])}


def _fill(template: str, words: Mapping[str, Any]) -> str:
    """Fill in the factors. Unlike `str.format`, this leaves other braces, as in {0, 1}, alone."""
    for factor, word in words.items():
        template = template.replace(f"{{{factor}}}", str(word))
    return template
