"""Find the matrix in a grid of cells: past titles and labels, and never by a silent guess."""

import warnings
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from statistics import mode

from formbench import FormbenchError

from ..matrix import check_size
from .numerals import is_number, is_word, parse

_TOTALS = {"total", "totals", "sum", "grand total"}


@dataclass(frozen=True)
class Line:
    place: str
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """What the user has said; None leaves it to the file."""

    header: bool | None
    labels: bool | None
    decimal: str | None
    usual_mark: str = "."
    bare: bool = False
    """The format has nothing but the numbers."""


def to_matrix(lines: list[Line], layout: Layout) -> list[list[Decimal]]:
    margin, heading = 0, None
    if not layout.bare:
        lines, heading, margin = _below_heading(lines, layout)
    if not lines or not lines[0].cells:
        raise FormbenchError("there is no matrix in it")
    if _has_labels(lines, heading, margin, layout):
        _refuse_total(lines[-1], margin)
        margin += 1
    if heading:
        _refuse_total(heading, len(heading.cells) - 1)
    width = mode(len(line.cells) for line in lines)
    check_size(len(lines), width - margin)
    return _numbers(lines, margin, width, layout)


def _below_heading(lines: list[Line], layout: Layout) -> tuple[list[Line], Line | None, int]:
    """Return the lines of data, their header line if any, and their empty margin."""
    padded = [line for line in lines if any(line.cells)]
    lines, above = _below_titles([_trimmed(line) for line in padded])
    _question_empty_column(lines, above, len(padded[-1].cells) if padded else 0)
    margin = min((_indent(line) for line in lines), default=0)
    if above and _names_columns(above, lines):
        return lines, above, margin
    if lines and _has_header(lines, margin, layout):
        return lines[1:], lines[0], margin
    return lines, None, margin


def _trimmed(line: Line) -> Line:
    end = max(i for i, cell in enumerate(line.cells) if cell) + 1
    return Line(line.place, line.cells[:end])


def _question_empty_column(lines: list[Line], above: Line | None, padded_width: int) -> None:
    """Warn of an empty last column.

    Delimiters at the end of every line are padding, or a column of missing values.
    """
    width = max((len(line.cells) for line in lines), default=0)
    if above and width < len(above.cells) <= padded_width:
        raise FormbenchError(f"{lines[0].place}, column {width + 1}: the cell is empty")
    if width < padded_width:
        warnings.warn(f"column {width + 1} is empty in every row, and is left out", stacklevel=1)


def _indent(line: Line) -> int:
    return next(i for i, cell in enumerate(line.cells) if cell)


def _below_titles(lines: list[Line]) -> tuple[list[Line], Line | None]:
    """Return the lines from the first with data on, and the line of text just above them."""
    start = 0
    for number, line in enumerate(lines, 1):
        if _is_text(line, lines[-1]):
            start = number
        elif len(line.cells) == len(lines[-1].cells) or not is_word(line.cells[_indent(line)]):
            break  # any other line is a title if a header follows
    if start == len(lines):
        start = 0  # no numbers anywhere: let the first cell be reported
    return lines[start:], lines[start - 1] if start else None


def _is_text(line: Line, last: Line) -> bool:
    cells = line.cells[_indent(line) :]
    words = sum(map(is_word, cells))
    labelled = is_word(last.cells[_indent(last)])
    if not any(map(is_number, cells)):
        return words > (labelled and len(line.cells) == len(last.cells))
    # A title such as "Table 1" has a number, but not the shape of a row.
    return is_word(cells[0]) and len(line.cells) != len(last.cells) and words > labelled


def _names_columns(text: Line, lines: list[Line]) -> bool:
    """Return whether a line of text has a name for each column, or for all but the first."""
    spare = len(lines[-1].cells) - len(text.cells)
    if any(map(is_number, text.cells)) or spare not in (0, len(text.cells) > 1):
        return False
    # A title can have as many words by chance, and the header of numbers may be next.
    below = lines[0].cells
    return not (len(below) > 1 and _is_count(below) and (spare or below[0] == "0"))


def _has_header(lines: list[Line], margin: int, layout: Layout) -> bool:
    """Return whether a first line of numbers names the columns."""
    if layout.header is not None or len(lines) < 2:
        return bool(layout.header)
    first, below = lines[0], lines[1:]
    cells = first.cells[_indent(first) :]
    stubs = [line.cells[margin] for line in below]
    no_corner = _indent(first) > margin or all(len(n.cells) == len(first.cells) + 1 for n in below)
    if no_corner and not is_word(cells[0]):
        return all(map(is_word, stubs)) or (_is_count(cells) and _is_count(stubs))
    names = cells[1:] if is_word(cells[0]) else cells
    if len(below) > 1 and names == [str(len(below)), "2"]:
        raise _ambiguous(f"{first.place} ({' '.join(names)}) may give the size", "header")
    _question(names, below, f"{first.place} ({{}}) may be a header", "header")
    return False


def _has_labels(lines: list[Line], heading: Line | None, margin: int, layout: Layout) -> bool:
    if layout.labels is not None:
        return layout.labels
    stubs = [line.cells[margin] for line in lines]
    if len(lines[0].cells) - margin < 2:
        return False
    if heading and _indent(heading) > margin:  # the column has no name
        return True
    if heading and len(heading.cells) < len(lines[0].cells) and _is_count(heading.cells):
        return True
    if all(map(is_word, stubs)) and (len(lines) > 1 or heading):
        return True
    _question(stubs, lines, "the first column ({}) may hold row labels", "labels")
    return False


def _is_count(cells: list[str]) -> bool:
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    return all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def _question(cells: list[str], others: list[Line], doubt: str, flag: str) -> None:
    """Refuse numbers that count up. A short run of whole numbers, as in 1 2 / 3 4, only warns."""
    if len(cells) < 2 or not _is_count(cells) or (len(cells) == 2 and int(cells[0]) > 1):
        return
    shown = [*cells[:4], "…"] if len(cells) > 4 else cells
    error = _ambiguous(doubt.format(", ".join(shown)), flag)
    fractions = any("." in cell or "," in cell for line in others[:20] for cell in line.cells)
    if fractions or len(cells) > 3 or cells == ["0", "1", "2"]:
        raise error
    warnings.warn(f"read as data, but {error}", stacklevel=1)


def _ambiguous(doubt: str, flag: str) -> FormbenchError:
    study = f"in a study: read = {{ {flag} = true }} or false"
    return FormbenchError(f"{doubt}; say which with --{flag} or --no-{flag} ({study})")


def _refuse_total(line: Line, column: int) -> None:
    if line.cells[column].lower().rstrip(":") in _TOTALS:
        raise FormbenchError(
            f"{line.place}, column {column + 1}: remove the totals from the matrix"
        )


def _numbers(lines: list[Line], margin: int, width: int, layout: Layout) -> list[list[Decimal]]:
    mark = layout.decimal or _decimal_mark(lines, margin, layout.usual_mark)
    usual = next(line for line in lines if len(line.cells) == width)
    matrix = []
    for line in lines:
        row = []
        for column, cell in enumerate(line.cells[margin:], margin + 1):
            if (number := parse(cell, mark)) is None:
                fault = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
                if is_number(cell):
                    fault += f" with the decimal mark {mark!r}"
                elif column == margin + 1 and is_word(cell) and not layout.bare:
                    fault += " (pass --labels if this column holds labels)"
                raise FormbenchError(f"{line.place}, column {column}: {fault}")
            row.append(number)
        if len(line.cells) != width or not row:
            place = f"{line.place}, column {min(len(line.cells), width) + 1}"
            expected = f"{usual.place} has {width - margin}" if row else "a matrix needs one"
            raise FormbenchError(f"{place}: the row has {len(row)} numbers, but {expected}")
        matrix.append(row)
    return matrix


def _decimal_mark(lines: list[Line], margin: int, usual: str) -> str:
    """Return the decimal mark.

    The first cell that can be read in only one way decides. 1,234 can be read in two.
    """
    doubtful = None
    for line in lines:
        for column, cell in enumerate(line.cells[margin:], margin + 1):
            if "." in cell or "," in cell:
                marks = [mark for mark in ".," if parse(cell, mark) is not None]
                if len(marks) == 1:
                    return marks[0]
                if marks and usual not in cell:
                    doubtful = doubtful or f"{line.place}, column {column}: {cell}"
    if doubtful:
        raise FormbenchError(
            f"{doubtful} may have a decimal mark or a thousands separator; say which is the "
            'decimal mark with --decimal . or --decimal , (in a study: read = { decimal = "," })'
        )
    return usual
