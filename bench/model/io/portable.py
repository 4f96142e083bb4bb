"""Recast a model so that every solver reads its file alike, with comments that say how to undo it.

Readers disagree on a constant in the objective, few take a range in an LP file, and each forbids
other names. So the constant becomes the cost of a fixed column, such a range becomes two rows, and
such a name gets another.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ..constructs.construct import of_kind
from ..constructs.semi_continuous import SemiContinuous
from ..draft import Column, Draft, Row
from ..names import group_of
from .lp_reader import KEYWORDS

MARK = "formbench:"
NO_LIMIT = -1e30
_COMMENT = re.compile(rf'^[\\*] {MARK} (\w+) (\S+) is (".*")$', re.MULTILINE)
_MAX_NAME = 90
_ILLEGAL = {"lp": re.compile(r"[^A-Za-z0-9!#$%&(),.?@_{}~]"), "mps": re.compile(r"[^!-~]")}
_RESERVED = {
    "lp": re.compile(
        rf"[0-9.,(]|inf|nan|({'|'.join(map(re.escape, KEYWORDS))}|s[12]|e[0-9]*)$", re.IGNORECASE
    ),
    "mps": re.compile(
        r"[$*'+-]|(endata|name|objsense|qcmatrix|qsection|csection|rhs|rng|bnd|s[12])$",
        re.IGNORECASE,
    ),
}


def make_portable(draft: Draft, kind: str, minimise: bool = False) -> list[str]:
    """Change the draft, and return the comments. With `minimise`, a maximum is negated."""
    constant, seconds, row_names = None, [], set[str]()
    _give_ranges_if_used(draft)
    negated = minimise and draft.maximize
    if negated:
        draft.objective, draft.maximize = draft.objective.negated(), False
    if draft.objective.constant:
        constant = draft.add_column(Column("constant", "", 1, 1))
        draft.objective.linear[constant], draft.objective.constant = draft.objective.constant, 0
    for row in list(draft.rows):
        if len(row.sides()) == 2 and (kind == "lp" or range_of(row) is None):
            second = replace(row, name=f"{row.name}_upper", lower=-math.inf)
            seconds.append((second, row))
            draft.rows.append(second)
            row.upper = math.inf
    goal = Column(draft.objective_name or "objective", "", 0, 0)
    sets = [Column(construct.name, "", 0, 0) for construct in draft.constructs]
    comments = [
        *_renamed("variable", draft.columns, kind, set()),
        *_renamed("row", [*draft.rows, goal], kind, row_names),
        *_renamed("set", sets, kind, row_names),
        *(f'range {second.name} is "the upper side of {row.name}"' for second, row in seconds),
    ]
    if constant is not None:
        comments.append(
            f"constant {draft.columns[constant].name} is \"fixed at 1, for the objective's "
            'constant"'
        )
    if negated:
        comments.append(f'negated {goal.name} is "the negative of what is to be maximised"')
    draft.objective_name = goal.name
    draft.constructs = [c.renamed(s.name) for c, s in zip(draft.constructs, sets, strict=True)]
    return [f"{MARK} {comment}" for comment in comments]


def number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _give_ranges_if_used(draft: Draft) -> None:
    """Give each semi-continuous variable the bounds that a file needs, which leave out its 0."""
    lower, upper = [c.lower for c in draft.columns], [c.upper for c in draft.columns]
    for semi in of_kind(SemiContinuous, draft.constructs):
        column = draft.columns[semi.column]
        column.lower, column.upper = semi.range_if_used(lower, upper)


def range_of(row: Row) -> tuple[str, float, float] | None:
    """Return the MPS type, right-hand side and range, if these give the very same row."""
    width = row.upper - row.lower
    if width > 0 and row.lower + width == row.upper:
        return "G", row.lower, width
    return ("L", row.upper, width) if width > 0 and row.upper - width == row.lower else None


def _renamed(what: str, items: Iterable[Column | Row], kind: str, taken: set[str]) -> Iterator[str]:
    """Rename what the format forbids, and yield a comment on each.

    x[1,2] becomes x(1_2) in an LP file, as Pyomo writes it.
    """
    illegal, reserved, later = _ILLEGAL[kind], _RESERVED[kind], []
    for item in items:
        name = item.name
        if (
            illegal.search(name)
            or reserved.match(name)
            or not 0 < len(name) <= _MAX_NAME
            or name in taken
        ):
            later.append(item)
        else:
            taken.add(name)
    for item in later:
        name = item.name.translate(str.maketrans("[],", "()_")) if kind == "lp" else item.name
        name = illegal.sub("_", name)[: _MAX_NAME - 10]
        name = f"_{name}" if reserved.match(name) or not name else name
        while name in taken:
            name = f"{name}#{len(taken)}"
        yield f"{what} {name} is {json.dumps(item.name)}"
        taken.add(name)
        item.name = name


def undo_portable(draft: Draft, text: str) -> None:
    """Undo what the comments describe, unless someone has changed those parts of the file."""
    if MARK not in text:
        return
    said = _comments(text)
    draft.library = next(iter(said["library"]), draft.library)
    _join_ranges(draft, said["range"])
    _take_back_constant(draft, said["constant"])
    if draft.objective_name in said["negated"] and not draft.maximize:
        draft.objective, draft.maximize = draft.objective.negated(), True
    for names, items in (said["variable"], draft.columns), (said["row"], draft.rows):
        for item in items:
            if item.name in names:
                item.name, item.group = names[item.name], group_of(names[item.name])
    draft.objective_name = said["row"].get(draft.objective_name, draft.objective_name)
    draft.constructs = [c.renamed(said["set"].get(c.name, c.name)) for c in draft.constructs]


def as_written(text: str, values: Mapping[str, float]) -> dict[str, float]:
    """Return a solution by the names in a file's text, with the column for its constant."""
    said = _comments(text)
    in_file = {name: written for written, name in said["variable"].items()}
    renamed = {in_file.get(name, name): value for name, value in values.items()}
    return renamed | {name: 1.0 for name in said["constant"] if name not in renamed}


def _comments(text: str) -> defaultdict[str, dict[str, str]]:
    """Return formbench's comments by their subject, such as "row", and by the name in the file."""
    said: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for subject, name, quoted in _COMMENT.findall(text):
        with suppress(ValueError):  # then it is a comment like any other
            said[subject][name] = str(json.loads(quoted))
    return said


def _join_ranges(draft: Draft, upper_sides: dict[str, str]) -> None:
    rows, joined = {row.name: row for row in draft.rows}, set()
    for name, words in upper_sides.items():
        first, second = rows.get(words.rpartition(" ")[2]), rows.get(name)
        if first and second and first is not second and first.terms == second.terms:
            first.lower = max(first.lower, second.lower)
            first.upper = min(first.upper, second.upper)
            joined.add(name)
    draft.rows = [row for row in draft.rows if row.name not in joined]


def _take_back_constant(draft: Draft, names: dict[str, str]) -> None:
    for j, column in enumerate(draft.columns):
        if column.name in names and column.lower == column.upper == 1 and _only_costs(draft, j):
            draft.objective.constant += draft.objective.linear.pop(j, 0)
            draft.drop_columns({j})
            return


def _only_costs(draft: Draft, j: int) -> bool:
    return j not in draft.irreplaceable() and not any(j in row.terms.linear for row in draft.rows)
