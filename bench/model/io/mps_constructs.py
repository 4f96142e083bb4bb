"""The sections of an MPS file that hold indicators, curves and general constraints."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from ...errors import FormbenchError
from ..draft import Row
from .general_constraints import add_general
from .reading import Literal, Reading, cannot_hold

SECTIONS = "INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON"
Lines = Mapping[str, Sequence[str]]
"""It maps the name of each section to its lines."""


def add_constructs(reading: Reading, lines: Lines, rows: Mapping[str, Row]) -> None:
    """Add the constructs, once all rows have their sides."""
    known = set(reading.columns)
    steps: dict[str, Callable[[], None]] = {
        "INDICATORS": lambda: _indicators(reading, lines["INDICATORS"], rows),
        "GENCONS": lambda: _general(reading, lines["GENCONS"]),
        "PWLOBJ": lambda: _in_objective(reading, lines["PWLOBJ"]),
        "PWLNAM": lambda: _with_slopes(reading, lines["PWLNAM"], lines["PWLCON"]),
    }
    for section, step in steps.items():
        try:
            step()
        except (ValueError, IndexError):
            raise FormbenchError(f"a line of {section} lacks a field or a number") from None
        for name in sorted(reading.columns.keys() - known):
            raise FormbenchError(f"{section}: there is no column {name!r:.60}")


def _indicators(reading: Reading, lines: Sequence[str], rows: Mapping[str, Row]) -> None:
    """Turn rows into the indicator constraints that the section lists."""
    conditional = set()
    for kind, name, binary, value in map(str.split, lines):
        if name not in rows or name == reading.draft.objective_name or float(value) not in (0, 1):
            raise FormbenchError(
                f"INDICATORS: expected a row, a binary and 0 or 1, at {name!r:.60}"
            )
        if kind.upper() not in ("IF", "FF"):
            raise cannot_hold(name, f"an indicator constraint of the type {kind}")
        row, when = rows[name], Literal(reading.column(binary), int(float(value)))
        add = reading.add_indicator if kind.upper() == "IF" else reading.add_equivalence
        add(name, when, row.lower, row.terms, row.upper)
        conditional.add(id(row))
    reading.draft.rows = [row for row in reading.draft.rows if id(row) not in conditional]


def _general(reading: Reading, lines: Sequence[str]) -> None:
    """Add the general constraints. A line that begins a constraint is indented by one space."""
    blocks: list[list[list[str]]] = []
    for line in lines:
        if not line[1].isspace():
            blocks.append([])
        blocks[-1].append(line.split())
    for (kind, *names), first, *rest in blocks:
        name = "".join(names[-1:])
        if kind == "PWL":
            x, y = map(reading.column, first)
            reading.add_curve(name, x, y, ((float(at), float(value)) for at, value in rest))
        else:
            add_general(reading, name, kind, first[0], [word for words in rest for word in words])


def _in_objective(reading: Reading, lines: Sequence[str]) -> None:
    for name, points in _points(lines).items():
        reading.add_curve_to_objective(reading.column(name), reading.add_helper(), points)


def _with_slopes(reading: Reading, names: Sequence[str], lines: Sequence[str]) -> None:
    points = _points(lines)
    for name, y, x, *slopes in map(str.split, names):
        before, after = map(float, slopes)
        columns = reading.column(x), reading.column(y)
        reading.add_curve(name, *columns, points.pop(name, []), (before, after))
    for name in points:
        raise FormbenchError(f"PWLCON has points of {name!r:.60}, which PWLNAM lacks")


def _points(lines: Iterable[str]) -> dict[str, list[tuple[float, float]]]:
    points = defaultdict(list)
    for name, x, y in map(str.split, lines):
        points[name].append((float(x), float(y)))
    return points
