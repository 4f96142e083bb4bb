"""The styles in which solvers write a solution. Each is read whole, or refused."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from xml.etree import ElementTree

from ...errors import FormbenchError

Entries = Iterable[tuple[str, str]]
"""The names of variables, each with the text of its value."""

_SHOWN = 60
"""A message shows this many characters of a line."""
_OBJECTIVE = re.compile(r"(?:=obj=|objective value:|# objective value =) (\S+)", re.IGNORECASE)
_REMARK = re.compile(r"#|solution status:")
_SCIP_COST = re.compile(r" \(obj:[^()]*\)$")
_CBC_STATUS = re.compile(r".* - objective value (\S+)")
_GLPK_COLUMN = re.compile(r"^\d+ (\S+)\s(?:(?:\*|B|N[LUFS])\s)?(\S+)", re.MULTILINE)
_HIGHS_STATUSES = {"BS", "LB", "UB", "FX", "FR", "NB"}


@dataclass(frozen=True)
class SolutionFile:
    values: dict[str, float]
    """The keys are names, or come from `at_position` in a style that has no names."""
    objective: float | None = None
    columns: int | None = None
    """The number of variables in the model that was solved, if the file states it."""


def at_position(place: int) -> str:
    """Return what stands for the name of the column at this place, which counts from 0."""
    return f"column {place + 1}"


def parsed(text: str) -> SolutionFile:
    lines = [" ".join(words) for words in map(str.split, text.split("\n")) if words]
    if not lines:
        raise FormbenchError("it has no values; a solution file has lines such as `x 1`")
    read = next((read for opening, read in _STYLES if re.match(opening, lines[0])), _plain)
    return read(lines)


def _number(text: str, line: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise _unexpected(line)
    return value


def _unexpected(line: str) -> FormbenchError:
    return FormbenchError(f"expected a name and a number, not {line[:_SHOWN]!r}")


def _values(entries: Entries) -> dict[str, float]:
    values = {}
    for name, text in entries:
        if name in values:
            raise FormbenchError(f"it has two values for {name}; give a file with one solution")
        values[name] = _number(text, f"{name} {text}")
    return values


def _counted(entries: Entries, stated: int) -> dict[str, float]:
    values = _values(entries)
    if len(values) != stated:
        raise FormbenchError(
            f"it announces {stated:,} values and has {len(values):,}; it is cut off or damaged"
        )
    return values


def _stated(pattern: str, lines: Sequence[str]) -> str | None:
    """Return the group of the one line that begins with the pattern, if there is such a line."""
    matches = [match for line in lines if (match := re.match(pattern, line))]
    if len(matches) > 1:
        raise FormbenchError(
            f"it has {len(matches)} lines like {matches[0][0][:_SHOWN]!r}; give a file with one "
            "solution"
        )
    return matches[0][1] if matches else None


def _objective(pattern: str, lines: Sequence[str]) -> float | None:
    text = _stated(pattern, lines)
    return None if text is None else _number(text, f"objective {text}")


def _required(pattern: str, lines: Sequence[str], what: str) -> str:
    text = _stated(pattern, lines)
    if text is None:
        raise FormbenchError(f"it lacks {what}; it is cut off, or the solver had no solution")
    return text


def _after(heading: str, lines: Sequence[str]) -> Sequence[str]:
    for place, line in enumerate(lines):
        if re.match(heading, line):
            return lines[place + 1 :]
    raise FormbenchError("it has no values; it is cut off, or the solver had no solution")


def _fields(line: str, *counts: int) -> list[str]:
    fields = line.split()
    if len(fields) not in counts:
        raise _unexpected(line)
    return fields


def _plain(lines: Sequence[str]) -> SolutionFile:
    """Read lines `x 1` or `x = 1`, as MIPLIB, SCIP, Gurobi and people write them."""
    objective = _objective(f"(?i){_OBJECTIVE.pattern}", lines)
    values = _values(_plain_entries(line for line in lines if not _OBJECTIVE.match(line)))
    if not values and objective is None:
        raise FormbenchError("it has no values; a solution file has lines such as `x 1`")
    return SolutionFile(values, objective)


def _plain_entries(lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    for line in lines:
        name, _, value = _SCIP_COST.sub("", line).rpartition(" ")
        is_name_with_hash = re.fullmatch(r"#\S+ [-+.\d]\S*", f"{name} {value}")
        if _REMARK.match(line) and not is_name_with_hash:
            continue
        if not name:
            raise _unexpected(line)
        yield name.removesuffix(" ="), value


def _python_mip(lines: Sequence[str]) -> SolutionFile:
    """Read python-mip's lines `0 x 1.0 cost`. The objective in its first line can be a false 0."""
    entries = (_fields(line, 4) for line in lines[1:])
    return SolutionFile(_values((name, value) for _, name, value, _ in entries))


def _cbc(lines: Sequence[str]) -> SolutionFile:
    """Read CBC's lines `0 x 1 cost`. If it has printed the rows too, they come first."""
    entries = [_fields(line.removeprefix("**"), 3, 4) for line in lines[1:]]
    numbers = [_number(fields[0], " ".join(fields)) for fields in entries]
    restarts = [place for place, (one, after) in enumerate(pairwise(numbers), 1) if after <= one]
    if len(restarts) > 1:
        raise FormbenchError("its lines are out of order; give a file with one solution")
    columns = entries[restarts[0] if restarts else 0 :]
    values = _values((name, value) for _, name, value, *_ in columns)
    return SolutionFile(values, _objective(_CBC_STATUS.pattern, lines))


def _numbered(lines: Sequence[str]) -> SolutionFile:
    """Read lines `0 x 1` that have no status line above them."""
    return _cbc(["", *lines])


def _highs_raw(lines: Sequence[str]) -> SolutionFile:
    """Read HiGHS's default style, or its sparse one, whose count is negative."""
    primal = list(takewhile(lambda line: line != "# Dual solution values", lines))
    _stated("(Model status)$", lines)
    count = int(_required(r"# Columns (-?\d+)", primal, "its values"))
    is_sparse = count <= 0
    body = takewhile(lambda line: not line.startswith("# "), _after("# Columns", primal))
    entries = (_fields(line, 3 if is_sparse else 2) for line in body)
    values = _counted(((name, value) for name, value, *_ in entries), abs(count))
    return SolutionFile(
        values, _objective(r"Objective (\S+)$", primal), None if is_sparse else count
    )


def _highs_pretty(lines: Sequence[str]) -> SolutionFile:
    _required("(Model status): ", lines, "the model's status")
    entries = []
    for line in takewhile(lambda line: line != "Rows", lines[2:]):
        fields = line.split()
        fields = fields[2:] if _HIGHS_STATUSES.intersection(fields[1:2]) else fields[1:]
        if len(fields) < len(["lower", "upper", "primal", "name"]):
            raise _unexpected(line)
        entries.append((fields[-1], fields[2]))
    objective = _objective(r"Objective value: (\S+)", lines)
    return SolutionFile(_values(entries), objective, len(entries))


def _highs_old(lines: Sequence[str]) -> SolutionFile:
    count = int(lines[0].split()[0])
    _required("(T) Primal solution", lines, "its values")
    _required("(Rows)$", lines, "its rows")
    body = takewhile(lambda line: line != "Rows", _after("Columns$", lines))
    entries = ((at_position(place), line.split()[0]) for place, line in enumerate(body))
    return SolutionFile(_counted(entries, count), columns=count)


def _glpk_printed(lines: Sequence[str]) -> SolutionFile:
    """Read what `glpsol -o` writes. A long name has its numbers on the next line."""
    _required("(End of output)", lines, "its last line")
    count = int(_required(r"Columns: (\d+)", lines, "the number of columns"))
    table = _after(r"No\. Column name", lines)[1:]
    body = takewhile(lambda line: not line.endswith("conditions:"), table)
    values = _counted(_glpk_entries(list(body)), count)
    return SolutionFile(values, _objective(r"Objective: (?:\S+ = )?(\S+)", lines), count)


def _glpk_entries(lines: list[str]) -> Iterator[tuple[str, str]]:
    rest = iter(lines)
    for line in rest:
        is_wrapped = line.count(" ") == 1
        whole = f"{line} {next(rest, '')}" if is_wrapped else line
        if not (column := _GLPK_COLUMN.match(whole)):
            raise _unexpected(whole)
        yield column[1], column[2]


def _glpk_raw(lines: Sequence[str]) -> SolutionFile:
    """Read what `glpsol -w` writes. A basic solution has a status before each value."""
    _required("(e) o f", lines, "its last line")
    kind, _, count, *_, objective = _required(r"s (\w+ \d+ \d+ .+)", lines, "its summary").split()
    field = 3 if kind == "bas" else 2
    columns = (_fields(line, field + 1, field + 2) for line in lines if line.startswith("j "))
    entries = ((at_position(int(_number(f[1], " ".join(f))) - 1), f[field]) for f in columns)
    return SolutionFile(_counted(entries, int(count)), _number(objective, lines[0]), int(count))


def _cplex(lines: Sequence[str]) -> SolutionFile:
    try:
        root = ElementTree.fromstring("\n".join(lines).removeprefix(_declaration(lines[0])))
    except ElementTree.ParseError as error:
        raise FormbenchError(f"its XML is cut off or damaged ({error})") from None
    solutions = list(root.iter("CPLEXSolution"))
    if len(solutions) != 1:
        raise FormbenchError(f"it has {len(solutions)} solutions of CPLEX; give a file with one")
    variables = solutions[0].iter("variable")
    values = _values((one.get("name", ""), one.get("value", "")) for one in variables)
    header = solutions[0].find("header")
    objective = None if header is None else header.get("objectiveValue")
    return SolutionFile(values, None if objective is None else _number(objective, "objectiveValue"))


def _declaration(first_line: str) -> str:
    """Return the XML declaration. The text is decoded already, so its encoding no longer holds."""
    return first_line[: first_line.find("?>") + 2] if first_line.startswith("<?") else ""


def _gurobi_json(lines: Sequence[str]) -> SolutionFile:
    try:
        content = json.loads(" ".join(lines))
        objective = str(content["SolutionInfo"]["ObjVal"])
        entries = [(str(one["VarName"]), str(one["X"])) for one in content.get("Vars", [])]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise FormbenchError(
            "this JSON is no solution of Gurobi with its `ObjVal`, and `VarName` and `X` for each "
            "variable"
        ) from None
    return SolutionFile(_values(entries), _number(objective, "ObjVal"))


_STYLES: list[tuple[str, Callable[[Sequence[str]], SolutionFile]]] = [
    (r"Model status$", _highs_raw),
    (r"Columns$", _highs_pretty),
    (r"\d+ \d+ : Number of columns", _highs_old),
    (r"Problem:", _glpk_printed),
    (r"c Problem:|s (mip|bas|ipt) \d", _glpk_raw),
    (r"<\?xml|<CPLEXSolution", _cplex),
    (r'\{ ?("|$)', _gurobi_json),
    (_CBC_STATUS.pattern, _cbc),
    (r"Feasible solution - objective \S+$", _python_mip),
    (r"\d+ \S+ [-+.\d]\S*( \S+)?$", _numbered),
]
"""How the first line of each style begins."""
