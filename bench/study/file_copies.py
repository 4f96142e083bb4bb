"""Keep copies of the user's files with the results, so that the stored study runs again."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..problem.files import MAX_FILE_BYTES, write_atomically
from ..storage.folder import Folder
from .file import StudyFile
from .problems import StudiedProblem


def shareable(path: Path, home: Path | None = None) -> bool:
    """Results get passed on, so a hidden file such as `.env` or `~/.aws/credentials` stays out."""
    common = os.path.commonpath([path, (home or Path.cwd()).absolute()])
    hidden = any(part.startswith(".") and part != ".." for part in path.relative_to(common).parts)
    return not hidden and path.is_file() and path.stat().st_size <= MAX_FILE_BYTES


def keep_files(
    folder: Folder, file: StudyFile, problems: Iterable[StudiedProblem]
) -> dict[str, str]:
    """Gives the manifest's `home` and `cwd`, if there is anything to keep."""
    home, cwd = file.home.resolve(), (file.cwd or Path.cwd()).resolve()
    contents: dict[Path, bytes | None] = {}
    for studied in problems:
        paths = (Path(os.path.normpath(path)) for path in studied.files)
        contents |= {
            path.parent.resolve() / path.name: None for path in paths if shareable(path, file.home)
        }
        for bundle in studied.source.bundles:
            contents |= bundle.files
    if not contents:
        return {}
    root = folder.files.resolve()
    if not home.is_relative_to(root):  # unless it is the stored study that runs, in its own folder
        root = Path(os.path.commonpath([home, *contents]))
    copies = {
        folder.files / path.relative_to(root): path
        for path in contents
        if path.is_relative_to(root)
    }
    for copy, path in copies.items():
        content = contents[path] or path.read_bytes()
        if not copy.is_file() or copy.read_bytes() != content:
            write_atomically(copy, content)
    places = {"home": home, "cwd": cwd if cwd.is_relative_to(root) else home}
    for place in places.values():
        (folder.files / place.relative_to(root)).mkdir(parents=True, exist_ok=True)
    if root != folder.files.resolve():  # a stale copy could match one of the study's patterns
        for stale in {path for path in folder.files.rglob("*") if path.is_file()} - copies.keys():
            stale.unlink()
    return {key: str(folder.files.name / place.relative_to(root)) for key, place in places.items()}
