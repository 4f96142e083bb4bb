"""Write a report's files."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from ..errors import FormbenchError
from ..problem.files import write_atomically
from ..storage.folder import Folder
from ..study.results import Results, stored
from .contents import contents
from .document import Block, Gallery, Section, Table
from .templating import templates


def report(results: Results | str | Path, *, out: str | Path | None = None) -> Path:
    """Write `index.html`, `README.md`, `details.md`, the figures as SVG and the tables as LaTeX.

    Args:
        results: Results, or the folder they are stored in.
        out: The report's folder. Default: `reports/<study>` beside `results/<study>`.

    Returns:
        The path of `index.html`.
    """
    results = stored(results)
    folder = Folder(results.path).report if out is None else Path(out)
    blocks = _pruned(contents(results))
    loaded = templates()
    markdown = loaded.get_template("report.md")
    files = {
        "index.html": loaded.get_template("report.html").render(blocks=blocks),
        "README.md": markdown.render(blocks=blocks, short=True),
        "details.md": markdown.render(blocks=blocks, short=False),
    }
    for block in (inner for outer in blocks for inner in getattr(outer, "blocks", [outer])):
        if isinstance(block, Gallery):
            files |= {picture.file: picture.svg for picture in block.pictures}
        elif isinstance(block, Table) and block.file:
            files[f"tables/{block.file}.tex"] = loaded.get_template("table.tex").render(table=block)
    earlier = _claim(folder, files)
    for name, text in files.items():
        write_atomically(folder / name, text)
    for name in earlier - files.keys():
        (folder / name).unlink(missing_ok=True)
    return folder / "index.html"


def _claim(folder: Path, names: Collection[str]) -> set[str]:
    """Note the report's files, and give those of the report before. Others are the user's."""
    index = folder / ".formbench-files"
    earlier = set(index.read_text().split()) if index.exists() else set()
    if foreign := [name for name in names if name not in earlier and (folder / name).exists()]:
        raise FormbenchError(f"{folder / foreign[0]} is no part of a report; choose another --out")
    write_atomically(index, "".join(f"{name}\n" for name in sorted(names)))
    return {name for name in earlier if ".." not in name and not name.startswith("/")}


def _pruned(blocks: Iterable[Block]) -> list[Block]:
    """Without those that would report nothing."""
    parts = "items", "rows", "pictures", "text", "blocks"
    found = (replace(b, blocks=_pruned(b.blocks)) if isinstance(b, Section) else b for b in blocks)
    return [block for block in found if all(getattr(block, part, True) for part in parts)]
