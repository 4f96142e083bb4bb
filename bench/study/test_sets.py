"""Test sets as the field keeps them: `.test` lists of files, and `.solu` files of known values."""

import math
from pathlib import Path
from typing import Literal, NamedTuple

from ..errors import FormbenchError, about
from ..problem.files import read_text

Kind = Literal["optimal", "best known", "infeasible", "unbounded", "unknown"]

_KINDS: dict[str, Kind] = {
    "=opt=": "optimal",
    "=best=": "best known",
    "=inf=": "infeasible",
    "=unbd=": "unbounded",
    "=unkn=": "unknown",
    "=feas=": "unknown",
    "=bestdual=": "unknown",
}
_WITH_A_VALUE = "optimal", "best known"


class Statement(NamedTuple):
    """What a study says is known of an instance."""

    kind: Kind = "unknown"
    value: float | None = None

    @property
    def optimum(self) -> float | None:
        return self.value if self.kind == "optimal" else None


def is_test_list(path: Path) -> bool:
    return path.suffix.lower() == ".test"


def read_test_list(path: Path) -> list[Path]:
    """Return the files of a list. A path is relative to the list's folder, or to the one above."""
    with about(path):
        files = [_listed_file(path.parent, *numbered) for numbered in _lines(path)]
        if not files:
            raise FormbenchError("it lists no file")
    return files


def _listed_file(folder: Path, number: int, line: str) -> Path:
    above = folder.resolve().parent
    found = {p.resolve(): p for p in (above / line, folder / line) if p.is_file()}
    if not found:
        raise FormbenchError(f"line {number}: there is no {line} in {folder} or in {above}")
    if len(found) > 1:
        raise FormbenchError(f"line {number}: both {folder} and {above} have a {line}")
    return found.popitem()[1]


def read_solu(path: Path) -> dict[str, Statement]:
    """Return the statements of a `.solu` file, by the names of the instances."""
    statements: dict[str, Statement] = {}
    with about(path):
        for number, line in _lines(path):
            with about(f"line {number}"):
                name, statement = _statement(line)
                earlier = statements.get(name, Statement())
                if "unknown" not in (earlier.kind, statement.kind) and earlier != statement:
                    raise FormbenchError(f"it contradicts an earlier line on {name}")
            statements[name] = earlier if statement.kind == "unknown" else statement
    return statements


def _statement(line: str) -> tuple[str, Statement]:
    tag, *words = line.replace("=best dual=", "=bestdual=").split()
    if tag not in _KINDS:
        raise FormbenchError(f"it must begin with one of {', '.join(_KINDS)}, not {tag!r}")
    kind = _KINDS[tag]
    if len(words) not in ((2,) if kind in _WITH_A_VALUE else (1, 2)):
        shape = "a name and a value" if kind in _WITH_A_VALUE else "a name"
        raise FormbenchError(f"{tag} needs {shape}")
    return words[0], Statement(kind, _number(words[1]) if kind in _WITH_A_VALUE else None)


def _number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise FormbenchError(f"{word!r} is no finite number")
    return value


def _lines(path: Path) -> list[tuple[int, str]]:
    """Return the lines that are neither blank nor comments, with their numbers."""
    lines = enumerate((line.strip() for line in read_text(path).splitlines()), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]
