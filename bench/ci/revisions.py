"""Choose the git revision to time against, and unpack it without touching the repository."""

import shutil
import tarfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

from ..errors import FormbenchError
from ..execution.environment import git, has_changes

_MAINLINES = ("origin/HEAD", "origin/main", "origin/master", "main", "master")


def checkout_root(folder: Path) -> Path:
    if not (root := git(folder, "rev-parse", "--show-toplevel")):
        raise FormbenchError(
            f"{folder.resolve()} is in no git checkout, so there is no base to time; run "
            "`git init`, and commit the study"
        )
    return Path(root).resolve()


def choose_base(study: Path, wanted: str | None) -> tuple[str, str]:
    """Return a commit of the study's checkout, and why it is the base."""
    folder = study.parent
    if wanted:
        return require_commit(folder, wanted), "as asked"
    for commit, why in _candidates(folder):
        if commit and git(folder, "cat-file", "-e", f"{commit}:./{study.name}") is not None:
            return commit, why
    raise FormbenchError(f"no commit has {study} yet, so there is no base to time; commit it first")


def require_commit(folder: Path, revision: str) -> str:
    if commit := _commit(folder, revision):
        return commit
    raise FormbenchError(f"git knows no revision {revision!r}; a shallow clone has to fetch it")


def _candidates(folder: Path) -> Iterator[tuple[str | None, str]]:
    head = _commit(folder, "HEAD")
    for mainline in _MAINLINES:
        if fork := git(folder, "merge-base", "HEAD", mainline):
            if fork != head:
                yield fork, f"where this branch left {mainline}"
            break
    if has_changes(folder):
        yield head, "HEAD, against the uncommitted changes"
    yield _commit(folder, "HEAD~1"), "the parent of HEAD"
    yield head, "HEAD itself, for want of an earlier one. Only the baseline can fail it"


def _commit(root: Path, revision: str) -> str | None:
    return git(
        root, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}"
    )


def unpack(root: Path, commit: str, folder: Path) -> Path:
    """Unpack a commit below `folder`, and return the root of its tree."""
    archive = folder / "base.tar"
    if git(root, "archive", f"--output={archive}", commit) is None:
        raise FormbenchError(f"git cannot unpack {commit}")
    with tarfile.open(archive) as members:
        members.extractall(folder / "tree", filter="tar")
    archive.unlink()
    return folder / "tree"


def own_package(tree: Path, folder: Path) -> Path | None:
    """Return a folder from which the tree's formbench can be imported, if the tree is formbench's
    own.
    """
    try:
        project = tomllib.loads((tree / "pyproject.toml").read_text())
        layout = project["tool"]["setuptools"]["package-dir"]
    except (OSError, KeyError, ValueError):
        return None
    if "formbench" not in layout:
        return None
    for package, source in sorted(layout.items()):
        shutil.copytree(tree / source, folder.joinpath(*package.split(".")))
    return folder
