"""The cells of a sheet in an `.xlsx` workbook."""

import warnings
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from formbench import FormbenchError

from ..matrix import MAX_ENTRIES
from .grid import Line
from .numerals import tidy

_MAX_UNPACKED_BYTES = 64 * 2**20


def read_sheet(content: bytes, name: str | None) -> list[Line]:
    """Return the named sheet, or the only visible one that is not empty."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise FormbenchError(
            "reading .xlsx needs the `excel` extra: pip install openpyxl"
        ) from None
    try:
        if (
            sum(part.file_size for part in ZipFile(BytesIO(content)).infolist())
            > _MAX_UNPACKED_BYTES
        ):
            raise FormbenchError("the workbook is over the limit of 64 MiB when unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
            values = load_workbook(BytesIO(content), read_only=True, data_only=True)
            formulas = load_workbook(BytesIO(content), read_only=True)
            title = _choose(values, name)
            return _lines(values[title], formulas[title])
    except FormbenchError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise FormbenchError(f"not a readable .xlsx workbook ({error})") from None


def _choose(workbook: Any, name: str | None) -> str:
    titles = [sheet.title for sheet in workbook.worksheets]
    if name is not None:
        if name not in titles:
            raise FormbenchError(f"there is no sheet {name!r}; choose from {', '.join(titles)}")
        return name
    filled = [
        sheet.title
        for sheet in workbook.worksheets
        if sheet.sheet_state == "visible"
        and any(c is not None for row in _rows(sheet) for c in row)
    ]
    if len(filled) > 1:
        raise FormbenchError(
            f"it has the sheets {', '.join(filled)}; choose one with --sheet "
            '(in a study: read = { sheet = "NAME" })'
        )
    return str([*filled, *titles][0])


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # the size that a file declares is often wrong
    return sheet.iter_rows(values_only=True)


def _lines(values: Any, formulas: Any) -> list[Line]:
    lines, cells = [], 0
    for number, (row, sources) in enumerate(zip(_rows(values), _rows(formulas), strict=True), 1):
        if (cells := cells + len(row)) > 3 * MAX_ENTRIES:
            raise FormbenchError(f"the sheet is over the limit of {MAX_ENTRIES:,} entries")
        for column, (value, source) in enumerate(zip(row, sources, strict=True), 1):
            if value is None and source is not None:
                place = f"row {number}, column {column}"
                raise FormbenchError(f"{place}: the formula has no saved value; save it in Excel")
        texts = ["" if value is None else tidy(str(value)) for value in row]
        lines.append(Line(f"row {number}", texts))
    return lines
