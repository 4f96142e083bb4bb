"""A user's Python file with the neighbours it imports, as a value that can travel to a worker."""

import ast
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp

from ..errors import about
from .files import read_bytes


@dataclass(frozen=True)
class Bundle:
    path: Path
    digest: str
    sources: dict[Path, bytes] = field(compare=False, repr=False)
    """The content of each file, by its path relative to the folder of `path`."""

    @classmethod
    def read(cls, path: Path) -> "Bundle":
        """Read a Python file, and every file that it imports from its own folder."""
        folder = path.resolve().parent
        sources: dict[Path, bytes] = {}
        waiting = [Path(path.resolve().name)]
        while waiting:
            if (file := waiting.pop()) not in sources:
                with about(folder / file):
                    sources[file] = read_bytes(folder / file)
                waiting += [f for f in _imported(file, sources[file]) if (folder / f).is_file()]
        digest = hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()
        return cls(path.resolve(), digest, sources)

    @property
    def top_names(self) -> set[str]:
        """Return the modules and packages that can be imported from it."""
        return {file.parts[0].removesuffix(".py") for file in self.sources}

    @property
    def foreign_imports(self) -> set[str]:
        """Return the top-level modules that its sources import from elsewhere."""
        files = (path for file, source in self.sources.items() for path in _imported(file, source))
        return {path.parts[0].removesuffix(".py") for path in files} - self.top_names

    @property
    def files(self) -> dict[Path, bytes]:
        return {self.path.parent / file: source for file, source in self.sources.items()}

    def unpack(self, root: Path | None) -> Path:
        """Return a folder that holds these sources: their own, unless it is missing or has been
        edited.
        """
        if root is None:
            if all(path.is_file() and path.read_bytes() == s for path, s in self.files.items()):
                return self.path.parent
            root = Path(mkdtemp())  # a worker's temporary folder is removed when the worker ends
        mirror(root, self.files)
        return root / self.path.parent.relative_to(self.path.anchor)


def mirror(root: Path, files: Mapping[Path, bytes]) -> None:
    """Write files below `root`, each under its whole path."""
    for path, content in files.items():
        copy = root / path.relative_to(path.anchor)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)


def _imported(file: Path, source: bytes) -> Iterator[Path]:
    """Yield every file that an import statement in this source could mean."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # importing the file reports it, with its line
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = [*file.parts[: -node.level], *(node.module or "").split(".")]
            modules = [[*package, alias.name] for alias in node.names]
        elif name := _imported_by_call(node):
            modules = [name.split(".")]
        else:
            continue
        for module in modules:
            for length in range(1, len(module) + 1):
                stem = Path(*module[:length])
                yield from (Path(f"{stem}.py"), stem / "__init__.py")


def _imported_by_call(node: ast.AST) -> str | None:
    """Return the module in a call such as `import_module("name")`."""
    if not (isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant)):
        return None
    is_import = ast.unparse(node.func).endswith(("import_module", "__import__"))
    return str(node.args[0].value) if is_import else None
