"""Keep copies of the user's files with the results, so that the stored study runs again."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..problem.files import MAX_FILE_BYTES, write_atomically
from ..storage.folder import Folder
from .file import StudyFile
from .problems import StudiedProblem


def shareable(path: Path, home: Path | None = None) -> bool:
    """Return whether a file may be copied into the results.

    Results get passed on, so a hidden file such as `.env` or `~/.aws/credentials` stays out.
    """
    common = os.path.commonpath([path, (home or Path.cwd()).absolute()])
    hidden = any(part.startswith(".") and part != ".." for part in path.relative_to(common).parts)
    return not hidden and path.is_file() and path.stat().st_size <= MAX_FILE_BYTES


def keep_files(
    folder: Folder, file: StudyFile, problems: Iterable[StudiedProblem]
) -> dict[str, str]:
    """Copy the user's files, and return the manifest's `home` and `cwd` if there were any."""
    home, cwd = file.home.resolve(), (file.cwd or Path.cwd()).resolve()
    contents = _contents(file, problems)
    if not contents:
        return {}
    is_the_stored_study = home.is_relative_to(folder.files.resolve())
    root = (
        folder.files.resolve()
        if is_the_stored_study
        else Path(os.path.commonpath([home, *contents]))
    )
    copies = _copy(contents, root, folder.files)
    places = {"home": home, "cwd": cwd if cwd.is_relative_to(root) else home}
    for place in places.values():
        (folder.files / place.relative_to(root)).mkdir(parents=True, exist_ok=True)
    if not is_the_stored_study:  # a stale copy could match one of the study's patterns
        for stale in {path for path in folder.files.rglob("*") if path.is_file()} - copies:
            stale.unlink()
    return {key: str(folder.files.name / place.relative_to(root)) for key, place in places.items()}


def _contents(file: StudyFile, problems: Iterable[StudiedProblem]) -> dict[Path, bytes | None]:
    """Return the files to keep. None stands for what the file holds now."""
    contents: dict[Path, bytes | None] = {}
    for studied in problems:
        lists = [path.absolute() for block in studied.blocks for path in block.lists]
        for path in (Path(os.path.normpath(path)) for path in [*map(Path, studied.files), *lists]):
            if shareable(path, file.home):
                contents[path.parent.resolve() / path.name] = None
        for bundle in studied.source.bundles:
            contents |= bundle.files
    for method in file.own_methods.values():
        contents |= method.bundle.files
    return contents


def _copy(contents: dict[Path, bytes | None], root: Path, target: Path) -> set[Path]:
    copies = set()
    for path in (path for path in contents if path.is_relative_to(root)):
        copy, content = target / path.relative_to(root), contents[path] or path.read_bytes()
        if not copy.is_file() or copy.read_bytes() != content:
            write_atomically(copy, content)
        copies.add(copy)
    return copies
