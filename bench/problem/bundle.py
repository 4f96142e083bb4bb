"""A user's Python file with the neighbours it imports, as a value that can travel to a worker."""

import ast
import hashlib
from collections.abc import Iterator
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
        """The modules and packages that can be imported from it."""
        return {file.parts[0].removesuffix(".py") for file in self.sources}

    def unpack(self) -> Path:
        """A folder that holds these sources: their own, unless it is missing or has been edited."""
        folder = self.path.parent
        if all(
            (folder / file).is_file() and (folder / file).read_bytes() == source
            for file, source in self.sources.items()
        ):
            return folder
        copy = Path(mkdtemp())  # a worker's temporary folder is removed when the worker ends
        for file, source in self.sources.items():
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            (copy / file).write_bytes(source)
        return copy


def _imported(file: Path, source: bytes) -> Iterator[Path]:
    """Every file that an import statement in this source could mean."""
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
        else:
            continue
        for module in modules:
            for length in range(1, len(module) + 1):
                stem = Path(*module[:length])
                yield from (Path(f"{stem}.py"), stem / "__init__.py")
