"""Write a report's files."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import FormbenchError
from ..problem.files import write_atomically
from ..storage.folder import Folder
from ..study.results import Results, stored
from .contents import contents
from .output.document import Block, Gallery, Section, Table
from .output.markup import as_csv
from .templating import templates

_MAX_MARKDOWN_FIGURES = 100
"""Markdown cannot fold its sections, so a larger report has the details' figures only in HTML."""


def report(results: Results | str | Path, *, out: str | Path | None = None) -> Path:
    """Write `index.html`, `README.md`, `details.md`, the figures as SVG and the tables.

    Args:
        results: Results, or the folder they are stored in.
        out: The report's folder. Default: `reports/<study>` beside `results/<study>`.

    Returns:
        The path of `index.html`.
    """
    results = stored(results)
    folder = Folder(results.path).report if out is None else Path(out)
    return write_blocks(contents(results), folder)


def write_blocks(blocks: Iterable[Block], folder: Path) -> Path:
    files = _files(_pruned(blocks))
    earlier = _claim(folder, files)
    for name, text in files.items():
        write_atomically(folder / name, text)
    for name in earlier - files.keys():
        (folder / name).unlink(missing_ok=True)
    return folder / "index.html"


def _files(blocks: list[Block]) -> dict[str, str]:
    """Return the content of each file, by its name in the report's folder."""
    template = templates().get_template
    figures: dict[str, str] = {}
    tables: dict[str, str] = {}
    for block in _leaves(blocks):
        if isinstance(block, Gallery):
            figures |= {picture.file: picture.svg for picture in block.pictures}
        elif isinstance(block, Table) and block.file:
            tables[f"tables/{block.file}.tex"] = template("table.tex").render(table=block)
            tables[f"tables/{block.file}.csv"] = as_csv(block)
    illustrated = len(figures) <= _MAX_MARKDOWN_FIGURES
    pages = {
        "index.html": template("report.html").render(blocks=blocks),
        "README.md": template("report.md").render(blocks=blocks, short=True, figures=True),
        "details.md": template("report.md").render(blocks=blocks, short=False, figures=illustrated),
    }
    return pages | figures | tables


def _leaves(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from _leaves(block.blocks) if isinstance(block, Section) else [block]


def _claim(folder: Path, names: Collection[str]) -> set[str]:
    """Note the report's files, and give those of the report before. Others are the user's."""
    index = folder / ".formbench-files"
    earlier = set(index.read_text().split()) if index.exists() else set()
    if foreign := [name for name in names if name not in earlier and (folder / name).exists()]:
        raise FormbenchError(f"{folder / foreign[0]} is no part of a report; choose another --out")
    write_atomically(index, "".join(f"{name}\n" for name in sorted(names)))
    return {name for name in earlier if ".." not in name and not name.startswith("/")}


def _pruned(blocks: Iterable[Block]) -> list[Block]:
    """Return the blocks without those that would report nothing."""
    parts = "items", "rows", "pictures", "text", "blocks"
    pruned = (replace(b, blocks=_pruned(b.blocks)) if isinstance(b, Section) else b for b in blocks)
    return [block for block in pruned if all(getattr(block, part, True) for part in parts)]
