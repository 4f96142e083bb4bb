"""The instances of a [[benchmark]] block: drawn, or read from data files or model files."""

import glob
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from ..errors import FormbenchError, about, unknown
from ..model.io.from_file import MAX_MODEL_BYTES, from_file
from ..problem import instance_data
from ..problem.catalog import Source
from ..problem.digests import digest, file_digest
from ..problem.existing import DATA_FILE, MODEL_FILES, model_format, model_stem, python_place
from ..problem.instance_data import Instance
from ..problem.problem import Problem
from ..storage.assembly import PlannedInstance
from ..storage.folder import instance_file
from .file import Benchmark, StudyFile
from .test_sets import Statement, is_test_list, read_solu, read_test_list

_QUICK_BYTES = 2**19
"""A smaller model file is read before the study starts, so that a mistake in it shows at once."""


@dataclass(eq=False, slots=True)
class StudyInstance:
    name: str
    point: str
    """The generator's parameters; empty for a file."""
    round: int
    data: Instance
    content: str
    """A digest that identical instances share."""
    blocks: set["StudyBlock"]
    files: tuple[Path, ...] = ()
    statement: Statement = Statement()  # noqa: RUF009 (it is immutable)
    objectives: dict[str, tuple[float, float]] = field(default_factory=dict)
    """These are the stored form of `Known.objectives`."""
    previous: str = ""
    """The text of the instance before it in its block."""
    class_name: str = ""

    @property
    def optimum(self) -> float | None:
        return self.statement.optimum

    def planned(
        self, problem: str, benchmark: str = "", timed: Any = (), supporting: Any = ()
    ) -> PlannedInstance:
        """Return the instance as it is stored, with the keys of its tasks."""
        planted = self.data.planted
        return PlannedInstance(
            *(problem, self.name, benchmark, self.point),
            instance_file(problem, self.name, self.data.text),
            self.data.size,
            str(planted) if isinstance(planted, Fraction) else planted,
            list(timed),
            list(supporting),
            self.content,
            self.optimum,
            self.objectives or None,
            "" if self.statement.kind == "unknown" else self.statement.kind,
            self.statement.value if self.statement.kind == "best known" else None,
            self.class_name,
        )


@dataclass(eq=False)
class StudyBlock:
    benchmark: Benchmark
    file: StudyFile
    source: Source
    names: list[str]
    budget: float | None
    number: int
    """Its place among the study's blocks."""

    def __post_init__(self) -> None:
        benchmark, home = self.benchmark, self.file.home
        self._paths = _matches(benchmark.files or [], home)
        self._stems = _paired(benchmark, home)
        if self._stems and benchmark.generate:
            raise FormbenchError("model files are their own instances; leave out `generate`")
        self._points = [] if self._stems else list(islice(benchmark.points(), 10**6 + 1))

    @property
    def size(self) -> int:
        """Return the number of instances in a grid."""
        points = math.prod(map(len, self.benchmark.axes.values())) if self._points else 0
        return points * self.benchmark.count + (len(self._stems) or len(self._paths))

    @property
    def lists(self) -> list[Path]:
        """Return the `.test` and `.solu` files that it names."""
        benchmark = self.benchmark
        names = [*(benchmark.files or ()), *chain(*benchmark.classes.values())]
        names += [name for entry in (benchmark.models or {}).values() for name in entry.model]
        lists = [self.file.home / name for name in names if is_test_list(Path(name))]
        has_solu = isinstance(benchmark.optima, str)
        return [*lists, self.file.home / str(benchmark.optima)] if has_solu else lists

    @property
    def listed_files(self) -> list[Path]:
        return [*self._paths, *(path for paths in self._stems.values() for path in paths.values())]

    def at(self, generate: dict[str, Any]) -> "StudyBlock":
        """Return a block that only generates instances, with these entries of `generate`."""
        changes = {"generate": (self.benchmark.generate or {}) | generate, "files": None}
        return replace(self, benchmark=self.benchmark.model_copy(update=changes))

    def by_point(self) -> list["StudyBlock"]:
        """Return a block for each grid point, and one for the files."""
        if not self._points:
            return [self]
        blocks = [self.at({name: [v] for name, v in point.items()}) for point in self._points]
        if not self._paths:
            return blocks
        files_only = self.benchmark.model_copy(update={"generate": None})
        return [*blocks, replace(self, benchmark=files_only)]

    @cached_property
    def first(self) -> StudyInstance:
        return next(self.instances())

    def instances(self) -> Iterator[StudyInstance]:
        previous = ""
        for instance in self._in_rounds():
            instance.previous, previous = previous, instance.data.text
            yield instance

    def _in_rounds(self) -> Iterator[StudyInstance]:
        """Yield the instances in rounds: each grid point's next instance, and the next file.

        A race's may never end.
        """
        with self.source.open() as entry:
            problem = entry.problem
            for name in self.benchmark.axes:
                instance_data.require_parameter(problem, name, also=["count"])
        drawn: float = self.benchmark.count
        if problem.generate is None and drawn > 1:
            raise FormbenchError(
                f"{problem.name} has no generator, so `count` would repeat one instance"
            )
        if self.budget and self.benchmark.endless and problem.generate:
            drawn = math.inf
        files = list(self._stems) or self._paths
        for number in count(1):
            if number > max(drawn if self._points else 0, len(files)):
                return
            for parameters in self._points if number <= drawn else ():
                yield self._drawn(problem, parameters, number)
            for file in files[number - 1 : number]:
                yield (
                    self._from_models(file, number)
                    if isinstance(file, str)
                    else self._read(file, number)
                )

    def _drawn(
        self, problem: Problem[Any], parameters: dict[str, Any], number: int
    ) -> StudyInstance:
        point = " ".join(f"{name}={value}" for name, value in parameters.items())
        seed = int(digest(self.file.study.seed, problem.name, point, number), 16)
        with about(f"{problem.name} {point}".strip()), self.source.open():
            instance = instance_data.draw(problem, parameters, seed)
        return self._instance(f"{point} #{number}".strip(), point, number, instance)

    def _read(self, path: Path, number: int) -> StudyInstance:
        options, name = self.benchmark.read, self._relative(path)
        with self.source.open() as entry:
            if self.source.models and path.suffix.lower() != ".json":
                instance = instance_data.pack(entry.problem, {DATA_FILE: name})
            else:
                instance = instance_data.read(entry.problem, path, options)
        name += "".join(f" {option}={value}" for option, value in sorted(options.items()))
        return self._instance(name, "", number, instance, path)

    def _from_models(self, stem: str, number: int) -> StudyInstance:
        paths = self._stems[stem]
        for path in paths.values():
            size = path.stat().st_size
            if size > MAX_MODEL_BYTES:  # it is refused at once, before its digest is taken
                from_file(path)
            if size < _QUICK_BYTES:
                _require_readable(path, file_digest(path))
        content: dict[str, Any] = {MODEL_FILES: {n: self._relative(p) for n, p in paths.items()}}
        data = [path for path in self._paths if path.stem == stem]
        if self._paths and not data:
            raise FormbenchError(f"`files` has no file for the instance {stem!r}")
        if data:
            content[DATA_FILE] = self._relative(data[0])
        with self.source.open() as entry:
            instance = instance_data.pack(entry.problem, content)
        return self._instance(stem, "", number, instance, *paths.values(), *data)

    def _relative(self, path: Path) -> str:
        return os.path.relpath(path, self.file.home)

    def _instance(
        self, name: str, point: str, number: int, instance: Instance, *files: Path
    ) -> StudyInstance:
        by_name = files and (self.source.models or files[0].name in instance.text)
        content = digest(*map(file_digest, files)) if by_name else digest(instance.text)
        keys = _aliases(name, point, files) if self._statements or self._classes else []
        stated = next((self._statements[k] for k in keys if k in self._statements), Statement())
        made = StudyInstance(name, point, number, instance, content, {self}, files, stated)
        made.class_name = self._class_of(keys)
        return made

    @cached_property
    def _statements(self) -> dict[str, Statement]:
        optima = self.benchmark.optima
        if isinstance(optima, str):
            return read_solu(self.file.home / optima)
        return {name: Statement("optimal", value) for name, value in optima.items()}

    @cached_property
    def _classes(self) -> dict[str, list[str]]:
        """Return the patterns of each class, with a `.test` list as the names of its files."""
        classes: dict[str, list[str]] = {}
        for name, patterns in self.benchmark.classes.items():
            for pattern in patterns:
                path = self.file.home / pattern
                listed = read_test_list(path) if is_test_list(path) else []
                names = [glob.escape(file.name) for file in listed]
                classes.setdefault(name, []).extend(names or [pattern])
        return classes

    def _class_of(self, aliases: list[str]) -> str:
        """Return the first class with a pattern that fits one of the instance's names."""
        for name, patterns in self._classes.items():
            if any(fnmatchcase(alias, pattern) for alias in aliases for pattern in patterns):
                return name
        return ""

    def require_optima_used(self) -> None:
        """Refuse optima or a class that name no instance. A `.solu` file may list others too."""
        if not (self.benchmark.optima or self._classes):
            return
        instances = list(islice(self.instances(), max(self.size, 100)))
        known = [alias for one in instances for alias in _aliases(one.name, one.point, one.files)]
        unused = [key for key in self._statements if key not in known]
        if isinstance(self.benchmark.optima, str) and len(unused) == len(self._statements):
            raise FormbenchError(f"{self.benchmark.optima} names no instance, such as {known[0]}")
        for key in [] if isinstance(self.benchmark.optima, str) else unused:
            raise unknown("instance in `optima`", key, dict.fromkeys(known))
        for name in self._classes.keys() - {instance.class_name for instance in instances}:
            raise FormbenchError(f"no instance is in the class {name!r}; one is called {known[0]}")


@lru_cache(maxsize=1024)
def _require_readable(path: Path, _digest: str) -> None:
    from_file(path)


def _aliases(name: str, point: str, files: tuple[Path, ...]) -> list[str]:
    """Return the ways to name an instance in `optima`."""
    stems = (model_stem(path) if model_format(path) else path.stem for path in files)
    aliases = [name, *(path.name for path in files), *stems]
    return [*aliases, point] if name.endswith(" #1") else aliases


def _matches(patterns: list[str], folder: Path) -> list[Path]:
    """Return the files that match, with endings in either case. A `.test` list gives its files."""
    paths = set()
    for pattern in patterns:
        ending = re.compile(r"(\.[A-Za-z]+)+$")
        either = ending.sub(lambda m: re.sub("[A-Za-z]", _upper_or_lower, m[0]), pattern)
        names = glob.glob(either, root_dir=folder, recursive=True)  # noqa: PTH207 (absolute too)
        names = [pattern] if (folder / pattern).is_file() else names
        if not (matches := [folder / name for name in names if (folder / name).is_file()]):
            raise FormbenchError(f"no file matches {pattern!r} in {folder.resolve()}")
        for match in matches:
            paths.update(read_test_list(match) if is_test_list(match) else [match])
    return sorted(paths)


def _upper_or_lower(letter: re.Match[str]) -> str:
    return f"[{letter[0].lower()}{letter[0].upper()}]"


def _paired(benchmark: Benchmark, folder: Path) -> dict[str, dict[str, Path]]:
    """Return each instance's file for each formulation that is given as files."""
    places = {name: entry.model for name, entry in (benchmark.models or {}).items()}
    given = {name: patterns for name, patterns in places.items() if not python_place(patterns[0])}
    files = {name: _matches(patterns, folder) for name, patterns in given.items()}
    patterns = list(chain(*given.values()))
    wildcards = any(glob.has_magic(pattern) or is_test_list(Path(pattern)) for pattern in patterns)
    one_instance = not wildcards and all(len(paths) == 1 for paths in files.values())
    stems = _by_stem(files, one_instance)
    for stem, present in stems.items():
        for name in files.keys() - present.keys():
            example = next(iter(present.values()))
            raise FormbenchError(f"{name} has no file for the instance {stem!r}, as in {example}")
    return dict(sorted(stems.items()))


def _by_stem(files: dict[str, list[Path]], one_instance: bool) -> dict[str, dict[str, Path]]:
    stems: dict[str, dict[str, Path]] = {}
    for name, paths in files.items():
        for path, own_stem in _distinct_stems(paths).items():
            if not model_format(path):
                raise FormbenchError(
                    f"{path} is no .lp or .mps file; for Pyomo, write file.py:name"
                )
            stem = next(iter(stems)) if one_instance and stems else own_stem
            twin = stems.setdefault(stem, {}).setdefault(name, path)
            if twin != path:
                raise FormbenchError(f"{name} has two files for {stem!r}: {twin} and {path}")
    return stems


def _distinct_stems(paths: list[Path]) -> dict[Path, str]:
    """Return each file's stem, with its folders if files in other folders have the same stem."""
    namesakes: dict[str, list[Path]] = {}
    for path in paths:
        namesakes.setdefault(model_stem(path), []).append(path)
    stems: dict[Path, str] = {}
    for stem, group in namesakes.items():
        shared = os.path.commonpath([path.parent.resolve() for path in group])
        stems |= {path: str(path.parent.resolve().relative_to(shared) / stem) for path in group}
    return stems
