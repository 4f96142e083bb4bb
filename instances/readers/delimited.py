"""Split delimited text into cells."""

import csv
import re

from .grid import Line
from .numerals import is_number, tidy

_COMMENT = re.compile(r'\s*"?(#(?![A-Z/0]{3,}[!?]?(?:[,;\t]|\s*$))|%|//)')  # but not Excel's #N/A
_REMARK = re.compile(r"\s+(#\s|//|%\s).*")
_SAMPLE = 50


def split_text(text: str, decimal: str | None) -> tuple[list[Line], str]:
    """Return the lines that are no comments, and the decimal mark that is usual with their
    delimiter.
    """
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0])
    kept = {
        number: _REMARK.sub("", line)
        for number, line in enumerate(lines, 1)
        if line.strip() and not _COMMENT.match(line) and not (declared and number == 1)
    }
    delimiter = declared[1] if declared else _delimiter(list(kept.values())[-_SAMPLE:], decimal)
    split_lines = [
        Line(f"line {n}", [*map(tidy, _split(line, delimiter))]) for n, line in kept.items()
    ]
    return split_lines, "," if delimiter == ";" else "."


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """Return the delimiter.

    A mark that numbers never contain wins if most lines have it; else the better reading.
    """
    samples = [line[:2000] for line in lines if re.search(r"\d", line)]
    for mark in ";|\t":
        if 2 * sum(mark in re.sub('"[^"]*"', "", line.strip()) for line in samples) > len(samples):
            return mark if mark != "\t" else max("\t, ", key=lambda d: _score(samples, d))
    if decimal == "," and not any('"' in line for line in samples):
        return " "
    return max(", ", key=lambda delimiter: _score(samples, delimiter))


def _score(lines: list[str], delimiter: str) -> float:
    """Return the share of the text that falls into cells that are numbers."""
    cells = [tidy(cell) for line in lines for cell in _split(line, delimiter)]
    if delimiter == "," and any(re.search(r"\d \d", cell) for cell in cells if is_number(cell)):
        return 0  # 100 200 is two numbers
    return sum(len(re.findall(r"\d", cell)) for cell in cells if is_number(cell))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s+", " ", line.strip())
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell of over 128 KiB
        return [line]
