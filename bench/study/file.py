"""A study file: what to measure, and how."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from ..errors import FormbenchError, about, invalid, unknown
from ..methods import NAMED, require_method
from ..problem import exact_json
from ..problem.catalog import BUILT_IN
from ..problem.files import read_text
from ..problem.functions import InFile
from ..solvers.builds import PACKAGES, PROGRAMS
from ..solvers.options import THREADS, Options, assignments, threads_in
from ..solvers.tuning import Setting
from ..statistics.measures import TIME, Measure, answer_at
from ..storage.folder import Folder
from ..storage.manifest import Manifest, read_stored

MAX_JOBS = 1_000_000
_LARGEST_NUMBER = 1e9
BUDGET_S = 120
"""A search gets this budget if it is given none."""
FROM_THE_LP, PREVIOUS = "lp", "previous"

TableT = TypeVar("TableT", bound="_Table")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _recipes(value: Any) -> Any:
    if isinstance(value, bool):
        return ["*"] if value else []
    return _listed(value)


def _megabytes(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not (match := re.fullmatch(r"([\d.]+) *([MG])i?B?", value.strip(), re.IGNORECASE)):
        raise ValueError(f'give megabytes, or a size such as "4 GB", not {value!r}')
    return float(match[1]) * (1024 if match[2] in "Gg" else 1)


Names = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
Positive = Annotated[float, Field(gt=0, le=_LARGEST_NUMBER, strict=True)]
Ratio = Annotated[float, Field(ge=1, strict=True)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, content: Any) -> Any:
        for key in content if isinstance(content, dict) else ():
            if key not in cls.model_fields:
                if key in Study.model_fields and cls is not Growth:
                    raise ValueError(f"{key!r} belongs at the top of the file, above any [[table]]")
                if key in Benchmark.model_fields and cls is Study:
                    raise ValueError(f"{key!r} belongs below a [[benchmark]]")
                raise ValueError(str(unknown("key", key, cls.model_fields)))
        return content


class SolverSetup(_Table):
    """A solver with its options, under the name it has in the tables."""

    name: str
    solver: str
    options: dict[str, bool | int | float | str] = {}
    start: Annotated[str, Field(min_length=1)] | None = None
    """`FROM_THE_LP`, `PREVIOUS`, or a solution file."""
    method: Annotated[str, Field(min_length=1)] | None = None
    packages: Annotated[str, Field(min_length=1)] | None = None
    """A folder from which the solver's Python package is imported."""
    executable: Annotated[str, Field(min_length=1)] | None = None

    @property
    def threads(self) -> int:
        return threads_in(self.solver, self.options)

    @model_validator(mode="after")
    def _check_build_and_method(self) -> Self:
        if self.packages and self.solver not in PACKAGES:
            raise ValueError(f"{self.solver} has no Python package; name its `executable`")
        if self.executable and self.solver not in PROGRAMS:
            raise ValueError(f"`executable` is for cbc and glpk; for {self.solver}, use `packages`")
        if self.method is None:
            return self
        try:
            require_method(self.method)
        except FormbenchError as error:
            raise ValueError(str(error)) from None
        return self

    def located(self, home: Path) -> "SolverSetup":
        """Return it with absolute paths, which a worker in any folder can follow."""
        paths = {"packages": self.packages, "executable": self.executable}
        given = {key: Path(path).expanduser() for key, path in paths.items() if path}
        return self.model_copy(update={key: str((home / p).absolute()) for key, p in given.items()})

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, content: Any) -> Any:
        if isinstance(content, str):
            content = {"solver": content}
        if isinstance(content, dict) and (name := content.get("solver", content.get("name"))):
            return _with_threads_as_option({"name": name, "solver": name, **content})
        return content


def _with_threads_as_option(setup: dict[str, Any]) -> dict[str, Any]:
    threads, solver = setup.pop("threads", 1), setup["solver"]
    if type(threads) is not int or threads < 1:
        raise ValueError(f"`threads` must be an integer above 0, not {threads!r}")
    if threads == 1 or not isinstance(setup.get("options", {}), dict):
        return setup
    if solver not in THREADS:
        raise ValueError(f"{solver} searches on one thread, so it cannot have `threads`")
    return setup | {"options": {**setup.get("options", {}), THREADS[solver]: threads}}


def plain(solver: str) -> SolverSetup:
    return SolverSetup(name=solver, solver=solver)


@dataclass(frozen=True)
class Candidate:
    """What is raced: a formulation on a solver setup."""

    formulation: str
    setup: SolverSetup
    untuned: SolverSetup | None = None
    """The setup as the user gave it, if a search has added options."""

    @property
    def base(self) -> SolverSetup:
        return self.untuned or self.setup

    @property
    def changed(self) -> Options:
        """Return the options that a search has added."""
        return {k: v for k, v in self.setup.options.items() if k not in self.base.options}

    def tuned(
        self, options: Options, start: str | None = None, method: str | None = None
    ) -> "Candidate":
        """Return the user's setup with these additions, in place of any earlier ones."""
        base = self.base
        ways = {"start": start, "method": method}
        added = {key: way for key, way in ways.items() if way and way != getattr(base, key)}
        if not (options or added):
            return Candidate(self.formulation, base)
        name = f"{base.name} [{assignments(dict(sorted({**options, **added}.items())))}]"
        all_options = base.options | dict(sorted(options.items()))
        setup = base.model_copy(update={"name": name, "options": all_options, **added})
        return Candidate(self.formulation, setup, base)

    def plus(self, *settings: Setting) -> "Candidate":
        options, start, method = dict(self.changed), self.setup.start, self.setup.method
        for setting in settings:
            options |= setting.options
            start, method = setting.start or start, setting.method or method
        return self.tuned(options, start, method)

    def without(self, option: str) -> "Candidate":
        options = {name: value for name, value in self.changed.items() if name != option}
        return self.tuned(options, self.setup.start, self.setup.method)

    def __hash__(self) -> int:
        return hash((self.formulation, self.setup.name))

    def __str__(self) -> str:
        return f"{self.formulation} on {self.setup.name}"


class Limits(_Table):
    """What bounds a single run."""

    time_limit: Positive = 60
    build_limit: Positive | None = None
    memory_limit: Annotated[Positive | None, BeforeValidator(_megabytes)] = None
    gap: Annotated[float, Field(ge=0, lt=1, strict=True)] = 0
    deadline: Positive | None = None
    """It takes the place of the time limit, and includes the time to derive."""

    @model_validator(mode="before")
    @classmethod
    def _limit_to_the_deadline(cls, content: Any) -> Any:
        deadline = content.get("deadline") if isinstance(content, dict) else None
        if (
            isinstance(deadline, int | float)
            and deadline is not True
            and 0 < deadline <= _LARGEST_NUMBER
        ):
            return {**content, "time_limit": deadline}
        return content

    @property
    def measure(self) -> Measure:
        """Return what a single run is judged by: its answer at the deadline, or else its time."""
        return answer_at(self.deadline) if self.deadline else TIME

    @property
    def build_seconds(self) -> float:
        return self.build_limit or max(self.time_limit, 10)


class Thresholds(_Table):
    """The ratios of new to base above which a benchmark has regressed."""

    match: str = "*"
    time: Ratio = 1.2
    work: Ratio = 1.5
    size: Ratio = 1.05
    objective: Ratio = 1.01
    """This threshold is for the answer at a deadline."""


class Growth(_Table):
    """A parameter of the generator to raise, until a typical solve takes so many seconds."""

    parameter: Annotated[str, Field(min_length=1)]
    seconds: Positive


class ModelEntry(_Table):
    """One of a block's `models`: its files or its function, and any separation functions."""

    model: Names
    lazy: str | None = None
    cuts: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, content: Any) -> Any:
        return {"model": content} if isinstance(content, str | list) else content


class Benchmark(_Table):
    problem: Annotated[str, Field(min_length=1)]
    formulations: Names | None = None
    generate: dict[str, Any] | None = None
    files: Names | None = None
    read: dict[str, Any] = {}
    models: Annotated[dict[str, ModelEntry], Field(min_length=1)] | None = None
    reference: str | None = None
    optima: dict[str, Annotated[float, Field(allow_inf_nan=False)]] | str = {}
    """The optima are given by instance, or as the name of a `.solu` file."""
    classes: dict[str, Names] = {}
    shared: Names | None = None
    keeps_optimum: Annotated[list[str], BeforeValidator(_listed)] = []
    derive: Annotated[list[str], BeforeValidator(_recipes)] = []
    tune: Annotated[bool, Field(strict=True)] = False
    budget: Positive | None = None
    sequential: Annotated[bool, Field(strict=True)] = False
    grow: Growth | None = None

    @model_validator(mode="after")
    def _check_combinations(self) -> Self:
        if self.sequential and self.tune:
            raise ValueError("`tune` starts a search, which cannot be `sequential`; leave one out")
        if not self.grow:
            return self
        if self.files:
            raise ValueError("`grow` needs generated instances; put `files` in a block of its own")
        start = (self.generate or {}).get(self.grow.parameter, 1)
        if type(start) not in (int, float) or start <= 0:
            raise ValueError(
                f"`grow` starts from {self.grow.parameter} in `generate`, so that must be one "
                f"number above 0, not {start!r}"
            )
        return self

    @field_validator("derive")
    @classmethod
    def _check_recipes(cls, recipes: list[str]) -> list[str]:
        for recipe in set(recipes) - {"*"}:
            from ..reformulate.chains import steps_of

            try:
                steps_of(recipe)
            except FormbenchError as error:
                raise ValueError(str(error)) from None
        return recipes

    @field_validator("generate")
    @classmethod
    def _check_grid(cls, grid: dict[str, Any] | None) -> dict[str, Any] | None:
        for name, value in (grid or {}).items():
            if name == "count" and not (type(value) is int and value > 0):
                raise ValueError(f"count must be an integer above 0, not {value!r}")
            if value == []:
                raise ValueError(f"{name} lists no value")
        return grid

    @property
    def endless(self) -> bool:
        """Return whether a race may draw as many instances as it likes."""
        return "count" not in (self.generate or {})

    @property
    def count(self) -> int:
        """Return the number of instances for each grid point."""
        return int((self.generate or {}).get("count", 1))

    @property
    def axes(self) -> dict[str, list[Any]]:
        grid = sorted((self.generate or {}).items())
        return {k: v if isinstance(v, list) else [v] for k, v in grid if k != "count"}

    def points(self) -> Iterator[dict[str, Any]]:
        """Return the generator's parameters. With neither `generate` nor `files`, its defaults."""
        if self.generate is not None or self.files is None:
            for values in product(*self.axes.values()):
                yield dict(zip(self.axes, values, strict=True))


class Study(Limits):
    solvers: Annotated[list[SolverSetup], BeforeValidator(_listed), Field(min_length=1)] = Field(
        default=["highs"], validate_default=True
    )
    repeats: Annotated[int, Field(ge=1, strict=True)] = 1
    seed: Annotated[int, Field(strict=True)] = 0
    time_shift: Positive = 0.01
    node_shift: Positive = 10
    budget: Positive | None = None
    margin: Annotated[float, Field(ge=0, le=100, strict=True)] = 0.25
    rank_by: Literal["time", "gap"] | None = None
    check_share: Annotated[float, Field(gt=0, le=100, strict=True)] = 0.1
    clock: Literal["wall", "cpu"] = "wall"
    permute: Annotated[bool, Field(strict=True)] = False
    log_columns: dict[str, str] = {}
    benchmark: Annotated[list[Benchmark], Field(min_length=1)]
    threshold: list[Thresholds] = []

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = [setup.name for setup in self.solvers]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the solver {twice[0]!r} is listed twice; give each its own `name`")
        return self

    @field_validator("log_columns")
    @classmethod
    def _check_patterns(cls, patterns: dict[str, str]) -> dict[str, str]:
        for name, pattern in patterns.items():
            try:
                groups = re.compile(pattern).groups
            except re.error as error:
                raise ValueError(f"{name} is no regular expression: {error}") from None
            if groups != 1:
                raise ValueError(f"{name} needs exactly one group in brackets, around the number")
        return patterns

    @model_validator(mode="after")
    def _check_clock(self) -> Self:
        if self.deadline and self.clock == "cpu":
            raise ValueError('a deadline is in wall time; leave out `clock = "cpu"`')
        return self

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})

    @property
    def ranking_measure(self) -> Measure | None:
        """Return what it ranks by, if that does not depend on the runs."""
        if self.deadline:
            return self.measure
        return Measure(self.rank_by) if self.rank_by else None

    def thresholds(self, problem: str, formulation: str, solver: str) -> Thresholds:
        """Return a benchmark's thresholds.

        Each threshold comes from the last [[threshold]] that matches and sets it.
        """
        chosen: dict[str, Any] = {}
        for table in self.threshold:
            if fnmatchcase(f"{problem}/{formulation}/{solver}", table.match):
                chosen |= table.model_dump(exclude_unset=True)
        return Thresholds(**chosen)


@dataclass(frozen=True)
class StudyFile:
    path: Path
    text: str
    study: Study
    home: Path
    """The folder that its paths are relative to."""
    cwd: Path | None = None
    """Set for a stored study, whose code runs among the stored files."""
    made_up: bool = False
    """A command made it of its arguments, so no message should name its path."""
    sizes: Mapping[str, list[int | float]] = field(default_factory=dict)
    """For a stored study, these are the sizes that `grow` chose, as its manifest has them."""

    def __post_init__(self) -> None:
        solvers = [setup.located(self.home) for setup in self.study.solvers]
        object.__setattr__(self, "study", self.study.model_copy(update={"solvers": solvers}))

    @cached_property
    def own_methods(self) -> dict[str, InFile]:
        return own_methods(self.study, self.home)


def own_methods(study: Study, home: Path) -> dict[str, InFile]:
    """Return the user's own methods, by the names that the solver setups give them."""
    names = {setup.method for setup in study.solvers if setup.method} - NAMED.keys()
    return {name: InFile.read(name, home) for name in names}


def validated(kind: type[TableT], content: Mapping[str, Any]) -> TableT:
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        raise invalid(error) from None


def _built_in() -> dict[str, Path]:
    return {path.stem: path for path in Path(str(files(BUILT_IN)), "studies").glob("*.toml")}


def is_study(name: str | Path) -> bool:
    return Path(name).suffix.lower() == ".toml" or name in _built_in()


def read_study(name: str | Path) -> StudyFile:
    """Return a study file, or the built-in study of that name."""
    built_in = _built_in()
    path = built_in.get(name, Path(name)) if isinstance(name, str) else name
    if not path.exists() and path.suffix != ".toml":
        raise unknown("study", str(name), [*sorted(built_in), *map(str, Path().glob("*.toml"))])
    with about(path):
        text = read_text(path)
        study = parse_study(text)
    file = StudyFile(path, text, study, path.parent)
    folder = Folder(path.resolve().parent)
    if path.name != folder.study.name or not folder.manifest.is_file():
        return file
    stored = read_stored(Manifest, folder.manifest)
    if stored.home and stored.cwd:
        file = replace(file, home=folder.path / stored.home, cwd=folder.path / stored.cwd)
    return replace(file, sizes=stored.grown_sizes)


def parse_study(text: str) -> Study:
    return validated(Study, study_content(text))


def study_content(text: str) -> dict[str, Any]:
    try:
        content = tomllib.loads(text, parse_float=exact_json.number)
    except tomllib.TOMLDecodeError as error:
        raise FormbenchError(f"not valid TOML: {error}{_advice(text)}") from None
    except RecursionError:
        raise FormbenchError("not a study: its lists or tables are nested too deeply") from None
    if "benchmark" not in content and content.keys() <= Study.model_fields.keys():
        raise FormbenchError("a study needs at least one [[benchmark]]")
    if isinstance(content.get("benchmark"), dict):  # written with single brackets
        content["benchmark"] = [content["benchmark"]]
    return content


def _advice(text: str) -> str:
    code = re.sub("#.*", "", text)
    if re.search("[“”„‘’\N{NO-BREAK SPACE}]", code):
        return "; replace the curly quotes or no-break spaces with plain ones"
    return "; write paths with / instead of \\" if "\\" in code else ""
