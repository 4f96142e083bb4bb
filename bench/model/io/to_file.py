"""Write a model as an LP or MPS file."""

import gzip
import math
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from pathlib import Path

from ...errors import FormbenchError
from ...problem.existing import model_format
from ..constructs.ordered_set import ordered_sets
from ..draft import Column, Draft, Row, Terms
from ..model import Model
from .portable import MARK, make_portable, range_of

_NO_LIMIT = -1e30
_RELATIONS = {"E": "=", "G": ">=", "L": "<="}


def format_for(path: str | Path) -> str:
    if kind := model_format(path):
        return kind
    raise FormbenchError(f"{path}: the name must end in .lp or .mps")


def file_content(model: Model, path: str | Path, library: str = "") -> bytes:
    """In the format that the path's name asks for. `library` is that of the object it came from."""
    kind, draft = format_for(path), model.draft()
    if model.omitted:
        raise FormbenchError(
            f"the model has {model.omitted}, which no {kind.upper()} file can hold"
        )
    comments = make_portable(draft, kind)
    if library:
        comments.append(f'{MARK} library {library} is "its source"')
    sign, lines = ("\\", _lp(draft)) if kind == "lp" else ("*", _mps(draft))
    content = "\n".join(chain((f"{sign} {comment}" for comment in comments), lines, [""])).encode()
    return gzip.compress(content, mtime=0) if str(path).lower().endswith(".gz") else content


def remarks(model: Model, path: str | Path) -> list[str]:
    """What a user of the file has to know."""
    kind = format_for(path)
    comments = make_portable(model.draft(), kind)
    names = [c.split(maxsplit=2)[2] for c in comments if c.split()[1] in ("variable", "row")]
    notes = []
    if names:
        notes.append(
            f"The {kind.upper()} format forbids {len(names):,} of the names: for example, "
            f"{names[0]}. Comments at the top of the file list them all, and formbench reads them "
            "back."
        )
    if model.maximize and kind == "mps":
        notes.append(
            "The file maximises, by OBJSENSE. CBC ignores that and needs `-max`; GLPK refuses it. "
            "Both read an .lp file rightly."
        )
    return notes


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_number(abs(value))}"


def _wrapped(words: Iterable[str]) -> str:
    words = iter(words)
    return "\n    ".join(iter(lambda: " ".join(islice(words, 5)), ""))


def _lp(draft: Draft) -> Iterator[str]:
    """The objective lists every column, so that readers number them in the model's order."""
    names, goal = [column.name for column in draft.columns], draft.objective

    def total(terms: Terms, scale: int = 1) -> str:
        words = [f"{_signed(a)} {names[j]}" for j, a in terms.linear.items()] or [f"0 {names[0]}"]
        products = [
            f"{_signed(scale * a)} {names[i]} " + ("^2" if i == j else f"* {names[j]}")
            for (i, j), a in terms.products.items()
        ]
        if products:
            words += ["+ [", *products, "] / 2" if scale == 2 else "]"]
        return _wrapped(words)

    yield "Maximize" if draft.maximize else "Minimize"
    every = Terms({j: goal.linear.get(j, 0.0) for j in range(len(names))}, goal.products)
    yield f" {draft.objective_name}: {total(every, 2)}"
    yield "Subject To"
    for row in draft.rows:
        ((sense, side),) = row.sides() or [("G", _NO_LIMIT)]
        yield f" {row.name}: {total(row.terms)} {_RELATIONS[sense]} {_number(side)}"
    yield "Bounds"
    for c in draft.columns:
        if c.lower == c.upper:
            yield f" {c.name} = {_number(c.lower)}"
        elif (c.lower, c.upper) != (0, math.inf):
            yield f" {_number(c.lower)} <= {c.name} <= {_number(c.upper).replace('inf', '+inf')}"
    if whole := [f" {column.name}" for column in draft.columns if column.integer]:
        yield from ("Generals", *whole)
    if sets := ordered_sets(draft.constructs):
        yield "SOS"
    for sos in sets:
        members = (f"{names[j]}:{weight}" for weight, j in enumerate(sos.columns, 1))
        yield f" {sos.name}: S{sos.level}:: {_wrapped(members)}"
    yield "End"


def _mps(draft: Draft) -> Iterator[str]:
    """In the free format."""
    names = [column.name for column in draft.columns]
    yield "NAME model FREE"
    if draft.maximize:
        yield from ("OBJSENSE", "    MAX")
    kinds = {row.name: _mps_kind(row) for row in draft.rows}
    yield from ("ROWS", f" N  {draft.objective_name}")
    yield from (f" {sense}  {name}" for name, (sense, _, _) in kinds.items())
    yield from _mps_columns(draft)
    yield "RHS"
    yield from (f"    RHS  {name}  {_number(side)}" for name, (_, side, _) in kinds.items() if side)
    ranges = [f"    RNG  {name}  {_number(width)}" for name, (*_, width) in kinds.items() if width]
    if ranges:
        yield from ("RANGES", *ranges)
    yield "BOUNDS"
    yield from chain.from_iterable(map(_mps_bounds, draft.columns))
    yield from _mps_sets(draft, names)
    yield from _mps_products(draft, names)
    yield "ENDATA"


def _mps_kind(row: Row) -> tuple[str, float, float]:
    """Its type, right-hand side and range."""
    sides = row.sides() or [("G", _NO_LIMIT)]
    return (len(sides) == 2 and range_of(row)) or (*sides[0], 0)


def _mps_columns(draft: Draft) -> Iterator[str]:
    entries: list[list[tuple[str, float]]] = [[] for _ in draft.columns]
    names = [draft.objective_name, *(row.name for row in draft.rows)]
    for name, terms in zip(names, draft.all_terms(), strict=True):
        for j, a in terms.linear.items():
            entries[j].append((name, a))
    yield "COLUMNS"
    for integer, columns in groupby(range(len(entries)), lambda j: draft.columns[j].integer):
        if integer:
            yield "    MARKER  'MARKER'  'INTORG'"
        for j in columns:
            for row, a in entries[j] or [(draft.objective_name, 0)]:
                yield f"    {draft.columns[j].name}  {row}  {_number(a)}"
        if integer:
            yield "    MARKER  'MARKER'  'INTEND'"


def _mps_bounds(column: Column) -> Iterator[str]:
    """An integer always gets both bounds, since readers differ without them."""
    name, lower, upper = column.name, column.lower, column.upper
    if lower == upper:
        yield f" FX BND  {name}  {_number(lower)}"
    elif (lower, upper) == (-math.inf, math.inf):
        yield f" FR BND  {name}"
    elif column.integer or (lower, upper) != (0, math.inf):
        yield f" MI BND  {name}" if lower == -math.inf else f" LO BND  {name}  {_number(lower)}"
        yield f" PL BND  {name}" if upper == math.inf else f" UP BND  {name}  {_number(upper)}"


def _mps_sets(draft: Draft, names: list[str]) -> Iterator[str]:
    if sets := ordered_sets(draft.constructs):
        yield "SOS"
    for sos in sets:
        yield f" S{sos.level} {sos.name}"
        yield from (f"    {names[j]}  {weight}" for weight, j in enumerate(sos.columns, 1))


def _mps_products(draft: Draft, names: list[str]) -> Iterator[str]:
    """The objective has a triangle of Q in xᵀQx / 2, and a row has all of Q in xᵀQx."""
    if draft.objective.products:
        yield "QUADOBJ"
    for (i, j), a in draft.objective.products.items():
        yield f"    {names[i]}  {names[j]}  {_number(2 * a if i == j else a)}"
    for row in (row for row in draft.rows if row.terms.products):
        yield f"QCMATRIX  {row.name}"
        for (i, j), a in row.terms.products.items():
            for u, v in dict.fromkeys([(i, j), (j, i)]):
                yield f"    {names[u]}  {names[v]}  {_number(a if i == j else a / 2)}"
