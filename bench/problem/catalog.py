"""Find a problem and its formulations by name, among the built-in ones or in a user's files."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, lru_cache, partial
from importlib import import_module
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from ..errors import FormbenchError, about, unknown
from .bundle import Bundle, mirror
from .digests import digest, file_digest
from .existing import Existing
from .functions import FunctionSource, UserFunction
from .plugin import Plugin
from .problem import DIRECT, Formulation, Problem, Sense, declared

BUILT_IN = "formbench.formulations"
"""The package whose import declares the formulations that ship with formbench."""

_plugins: dict[tuple[Bundle, Path | None], Plugin] = {}


@dataclass(frozen=True)
class Entry:
    """A problem with all its formulations."""

    problem: Problem[Any]
    formulations: Mapping[str, Formulation]

    def formulation(self, name: str) -> Formulation:
        if name not in self.formulations:
            raise unknown(f"{self.problem.name} formulation", name, self.formulations)
        return self.formulations[name]

    def lineage(self, name: str) -> tuple[Formulation, str]:
        """Return the declared formulation behind a name like `miqp+glover`, and the recipe after
        it.
        """
        parents = [known for known in self.formulations if f"{name}+".startswith(f"{known}+")]
        parent = max(parents, key=len, default=name)
        return self.formulation(parent), name[len(parent) + 1 :]


def select(names: Collection[str], patterns: Sequence[str] | None) -> list[str]:
    """Return the formulation names that these names or glob patterns mean, in their own order."""
    chosen = set() if patterns else set(names)
    for pattern in patterns or ():
        matches = {pattern} if pattern in names else {n for n in names if fnmatchcase(n, pattern)}
        if not matches:
            raise unknown("formulation", pattern, dict.fromkeys(names))
        chosen |= matches
    return [name for name in names if name in chosen]


@dataclass(frozen=True)
class Source:
    """A source says where a problem comes from, in a form that any worker can open."""

    problem: str
    bundle: Bundle | None = None
    models: tuple[Existing, ...] = ()
    """Given instead of a declared problem. Their `sense` is known once they have been built."""
    sense: Sense = "none"
    home: Path | None = None
    """This is the study's folder."""
    cwd: Path | None = None
    """The folder in which the user's code runs, if not the present one."""
    carried: Mapping[Path, bytes] | None = field(default=None, compare=False, repr=False)
    """Data files, for a worker that has no access to them."""
    stamp: str = ""
    """The stamp names the state of the files, since a warm worker may outlive a study."""
    scratch: Path | None = None
    """A folder in which workers may keep the model files that they have read."""
    first_builds: tuple[tuple[str, str], ...] = ()
    """The keys of the builds that were made before the study, each with its fingerprint."""

    @property
    def bundles(self) -> list[Bundle]:
        """Return the copies of the user's code: the plug-in's, then each model's."""
        of_models = [bundle for model in self.models for bundle in model.bundles]
        return [self.bundle, *of_models] if self.bundle else of_models

    @property
    def code_digest(self) -> str:
        models = [(model.name, model.attribute) for model in self.models]
        functions = [f.code_digest for m in self.models for f in (m.lazy, m.cuts) if f]
        return digest([bundle.digest for bundle in self.bundles], models, *functions)

    def load(self, function: FunctionSource) -> UserFunction:
        return function.load(partial(_plugin, root=self._root))

    def separation_of(self, formulation: Formulation) -> list[UserFunction | None]:
        """Return a formulation's functions for lazy constraints and for cuts."""
        for model in self.models:
            if model.name == formulation.name:
                return [self.load(one) if one else None for one in (model.lazy, model.cuts)]
        plugin = _plugin(self.bundle, self._root) if self.bundle else None
        functions = formulation.lazy, formulation.cuts
        return [UserFunction(one, self.code_digest, plugin) if one else None for one in functions]

    @property
    def _root(self) -> Path | None:
        return None if self.carried is None else Path(gettempdir(), f"carried-{self.stamp}")

    @contextmanager
    def open(self) -> Iterator[Entry]:
        """Yield the problem. Call its functions inside this block, where its imports work."""
        with ExitStack() as stack:
            if self._root:
                mirror(self._root, self.carried or {})
            if self.cwd:
                self._here(self.cwd).mkdir(parents=True, exist_ok=True)
                stack.enter_context(chdir(self._here(self.cwd)))
            if self.models:
                yield _existing(self, self._root)
                return
            plugin = self.bundle and _plugin(self.bundle, self._root)
            entry = _entries(plugin)[self.problem]
            if plugin:
                stack.enter_context(plugin.active())
            yield entry

    def _here(self, path: Path) -> Path:
        return self._root / path.relative_to(path.anchor) if self._root else path

    def located(self, text: str) -> str:
        """Return an instance's JSON, with any paths into the study's folder as they are on this
        worker.
        """
        if not (self._root and self.home):
            return text
        return text.replace(f'"{self.home}/', f'"{self._here(self.home)}/')

    def opened(self) -> dict[str, str]:
        """Return the files that the user's code has read in this process, with their digests."""
        plugins = filter(None, (_plugins.get((bundle, self._root)) for bundle in self.bundles))
        return {path: content for plugin in plugins for path, content in plugin.opened.items()}


def find(name: str | Path | None, folder: Path = Path()) -> list[Source]:
    """Return the problems meant by a name, `file.py` or `file.py:problem`; by None, all built-in
    ones.
    """
    if name is None:
        return [Source(problem) for problem in _entries(None)]
    file, colon, problem = str(name).rpartition(".py:")
    if not colon and problem.endswith(".py"):
        file, problem = problem.removesuffix(".py"), ""
    bundle = Bundle.read(folder / f"{file}.py") if file else None
    entries = _entries(bundle and _current_plugin(bundle))
    if problem not in entries and (problem or not bundle):
        raise unknown("problem", problem, entries)
    return [Source(problem_name, bundle) for problem_name in ([problem] if problem else entries)]


def find_one(name: str | Path, folder: Path = Path()) -> Source:
    first, *others = find(name, folder)
    if others:
        raise FormbenchError(f"{name} has several problems; name one, as in {name}:{first.problem}")
    return first


def declares(file: Path, name: str = "") -> bool:
    """Return whether a file declares a problem of that name, or any.

    A plain script is not run for it.
    """
    bundle = Bundle.read(file)
    if not any(b"formbench" in source for source in bundle.sources.values()):
        return False
    return any(name in ("", f.problem.name) for f in _current_plugin(bundle).formulations)


def _plugin(bundle: Bundle, root: Path | None) -> Plugin:
    if (bundle, root) not in _plugins:
        import_module(BUILT_IN)  # first, or its formulations would count as the file's own
        _plugins[bundle, root] = Plugin(bundle, root)
    return _plugins[bundle, root]


def _current_plugin(bundle: Bundle) -> Plugin:
    """Return the plug-in, loaded anew if a file that it read has changed."""
    known = _plugins.get((bundle, None))
    if known and any(file_digest(path) != content for path, content in known.opened.items()):
        del _plugins[bundle, None]
    return _plugin(bundle, None)


@lru_cache(maxsize=16)
def _existing(source: Source, root: Path | None) -> Entry:
    problem: Problem[Any] = Problem(source.problem, sense=source.sense)
    home, formulations = source._here(source.home or Path.cwd()), {}
    for model in source.models:
        build = model.builder(partial(_plugin, root=root), home)
        origin = (
            f"{model.bundle.path.name}:{model.attribute}".rstrip(":")
            if model.bundle
            else "model files"
        )
        formulations[model.name] = Formulation(problem, model.name, build, {}, f"From {origin}.")
    return Entry(problem, formulations)


@cache
def _entries(plugin: Plugin | None) -> dict[str, Entry]:
    import_module(BUILT_IN)
    built_in = [f for f in declared if getattr(f.function, "__module__", "").startswith(BUILT_IN)]
    if plugin is None:
        return _group(built_in)
    with about(plugin.path):
        if not (declared_here := plugin.formulations):
            raise FormbenchError(
                'no formulation is declared; use @problem.formulation("name"), or name the '
                "model in a study's `models`"
            )
        problems = {formulation.problem for formulation in declared_here}
        return _group(f for f in [*built_in, *declared_here] if f.problem in problems)


def _group(formulations: Iterable[Formulation]) -> dict[str, Entry]:
    by_problem: dict[Problem[Any], dict[str, Formulation]] = {}
    for formulation in formulations:
        named = by_problem.setdefault(formulation.problem, {})
        if formulation.name in named or formulation.name == DIRECT:
            raise FormbenchError(
                f"the formulation name {formulation.name!r} is taken; each variant needs its own, "
                "so put each {factor} with several levels into the name"
            )
        named[formulation.name] = formulation
    entries = {problem.name: Entry(problem, named) for problem, named in by_problem.items()}
    if len(entries) < len(by_problem):
        raise FormbenchError("two problems have the same name")
    return entries
