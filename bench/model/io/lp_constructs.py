"""The sections of an LP file for curves and general constraints, which have their own syntax."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from ...errors import FormbenchError
from .general_constraints import add_general
from .reading import Reading

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"\(\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\)")
_POINTS = rf"(?P<points>(?:\s*\(\s*{_NUMBER}\s*,\s*{_NUMBER}\s*\))+)"
_EQUATION = r"(?:(?P<name>\S+?) ?:\s+)?(?P<y>\S+)\s+=\s+"
_HEADING = re.compile(
    r"^(general constraints?|gencons|pwlobj|pwl)[ \t]*$", re.IGNORECASE | re.MULTILINE
)
_LEFT_OUT_BY_SCIP = re.compile(r"^\\ +\[(\w+)\] <(.*?)>:", re.MULTILINE)


def _general(reading: Reading, parts: re.Match[str]) -> None:
    name, kind = parts["name"] or "", parts["kind"].upper()
    words = [word for word in parts["operands"].split() if word != ","]
    if kind == "PWL" and parts["points"] and len(words) == 1:
        reading.add_curve(
            name, reading.column(words[0]), reading.column(parts["y"]), _points(parts)
        )
    else:
        add_general(reading, name, kind, parts["y"], words)


def _in_objective(reading: Reading, parts: re.Match[str]) -> None:
    x, y = reading.column(parts["x"]), reading.column(f"__pwl({parts['x']})")
    reading.add_curve_to_objective(x, y, _points(parts))


def _with_slopes(reading: Reading, parts: re.Match[str]) -> None:
    x, y = reading.column(parts["x"]), reading.column(parts["y"])
    slopes = float(parts["before"]), float(parts["after"])
    reading.add_curve(parts["name"] or "", x, y, _points(parts), slopes)


def _points(parts: re.Match[str]) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y in _POINT.findall(parts["points"])]


class _Syntax(NamedTuple):
    pattern: str
    read: Callable[[Reading, re.Match[str]], None]
    example: str


_GENERAL = _Syntax(
    rf"{_EQUATION}(?P<kind>\w+)\s+\((?P<operands>(?:\s+\S+)*?)\s+\)(?!\S)(?:\s*:{_POINTS})?",
    _general,
    "peak: y = MAX ( a , b , 0 )",
)
_SYNTAXES = {
    "pwlobj": _Syntax(rf"(?P<x>\S+?) ?:{_POINTS}", _in_objective, "x: (0, 0) (5, 8)"),
    "pwl": _Syntax(
        rf"{_EQUATION}(?P<x>\S+)\s+(?P<before>{_NUMBER}){_POINTS}\s*(?P<after>{_NUMBER})",
        _with_slopes,
        "price: y = x 1 (0, 0) (5, 8) 2",
    ),
}


class Section(NamedTuple):
    heading: str
    line: int
    text: str

    def read_into(self, reading: Reading) -> None:
        syntax = _SYNTAXES.get(self.heading.lower(), _GENERAL)
        statement, position = re.compile(rf"{syntax.pattern}\s*"), self._blanks
        while position < len(self.text):
            try:
                if not (parts := statement.match(self.text, position)):
                    raise FormbenchError(
                        f"expected, with these spaces, a line like {syntax.example}"
                    )
                syntax.read(reading, parts)
            except FormbenchError as error:
                line = self.line + self.text.count("\n", 0, position)
                raise FormbenchError(f"line {line}: {error}") from None
            position = parts.end()

    @property
    def _blanks(self) -> int:
        return len(self.text) - len(self.text.lstrip())


def taken_out(text: str, headings: Collection[str]) -> tuple[str, list[Section]]:
    """Return the text with these sections blank, and the sections.

    Each ends at one of the headings.
    """
    if left_out := _LEFT_OUT_BY_SCIP.search(text):
        raise FormbenchError(
            f"SCIP wrote the constraint {left_out[2]}, of type {left_out[1]}, only as a comment; "
            "pass the PySCIPOpt model itself"
        )
    following = re.compile(
        rf"^[ \t]*({'|'.join(map(re.escape, headings))})[ \t]*$", re.IGNORECASE | re.MULTILINE
    )
    sections, position = [], 0
    while heading := _HEADING.search(text, position):
        end = following.search(text, heading.end())
        body, position = text[heading.end() : end.start() if end else None], heading.end()
        if "(" in body:  # or else the heading is a variable's name
            line = text.count("\n", 0, heading.start()) + 1
            sections.append(Section(heading[1], line, re.sub(r"\\.*", "", body)))
            blank, position = "\n" * body.count("\n"), heading.start()
            text = text[:position] + blank + text[heading.end() + len(body) :]
    return text, sections
