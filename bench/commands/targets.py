"""The files that a user asks formbench to write. Each is checked before any work is done."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import FormbenchError, NotWritten
from ..problem.existing import python_place
from ..study.problems import StudiedProblem


def named_inputs(sources: Iterable[object]) -> list[Path]:
    """Return the files among a command's arguments, such as shop.py for `shop.py:model`."""
    names = (os.fspath(source) for source in sources if isinstance(source, str | os.PathLike))
    return [Path((python_place(name) or [name])[0]) for name in names]


def inputs_of(studied: StudiedProblem) -> list[Path]:
    """Return a problem's code and data, with the files that its code has opened so far."""
    code = [path for bundle in studied.source.bundles for path in bundle.files]
    data = [path for block in studied.blocks for path in block.listed_files]
    return [*code, *data, *map(Path, [*studied.files, *studied.source.opened()])]


def require_target(target: str | Path, inputs: Iterable[Path]) -> None:
    """Refuse a file that cannot be written, or that is one of the inputs."""
    path = Path(target)
    if path.is_dir() or os.fspath(target).endswith(os.sep):
        raise FormbenchError(f"cannot write {path}: it is a folder; give the name of a file")
    for source in inputs:
        with suppress(OSError):
            if path.is_file() and path.samefile(source):
                raise FormbenchError(
                    f"{path} is the original, or a file that it reads; write to another file"
                )
    real = Path(os.path.realpath(path))
    nearest = path if path.exists() else next(folder for folder in real.parents if folder.exists())
    if nearest is not path and not nearest.is_dir():
        raise FormbenchError(f"cannot write {path}: {nearest} is a file, and no folder")
    needed = [nearest, real.parent] if path.is_file() else [nearest]
    for place in (place for place in needed if not os.access(place, os.W_OK)):
        raise FormbenchError(f"cannot write {path}: there is no permission to change {place}")


@contextmanager
def keeping(result: object) -> Iterator[None]:
    """Attach a command's result to an error in writing it, so that the work is not lost."""
    try:
        yield
    except FormbenchError as error:
        raise NotWritten(str(error), result) from None
