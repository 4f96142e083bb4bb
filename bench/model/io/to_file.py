"""Write a model as an LP or MPS file."""

import gzip
import math
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from pathlib import Path

from ...errors import FormbenchError
from ...problem.existing import model_format
from ..draft import Draft, Terms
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
    comments = make_portable(draft, kind) + [f'{MARK} library {library} is "its source"'] * bool(
        library
    )
    sign, lines = ("\\", _lp(draft)) if kind == "lp" else ("*", _mps(draft))
    content = "\n".join(chain((f"{sign} {comment}" for comment in comments), lines, [""])).encode()
    return gzip.compress(content, mtime=0) if str(path).lower().endswith(".gz") else content


def remarks(model: Model, path: str | Path) -> list[str]:
    """What a user of the file has to know."""
    kind = format_for(path)
    comments = make_portable(model.draft(), kind)
    names = [c.split(maxsplit=2)[2] for c in comments if c.split()[1] in ("variable", "row")]
    found = []
    if names:
        found.append(
            f"The {kind.upper()} format forbids {len(names):,} of the names: for example, "
            f"{names[0]}. Comments at the top of the file list them all, and formbench reads them "
            "back."
        )
    if model.maximize and kind == "mps":
        found.append(
            "The file maximises, by OBJSENSE. CBC ignores that and needs `-max`; GLPK refuses it. "
            "Both read an .lp file rightly."
        )
    return found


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
        return _wrapped(
            words + (["+ [", *products, "] / 2" if scale == 2 else "]"] if products else [])
        )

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
    yield from ["SOS"] * bool(draft.sos)
    for sos in draft.sos:
        members = (f"{names[j]}:{weight}" for weight, j in enumerate(sos.columns, 1))
        yield f" {sos.name}: S{sos.level}:: {_wrapped(members)}"
    yield "End"


def _mps(draft: Draft) -> Iterator[str]:
    """In the free format. An integer always gets both bounds, since readers differ without them."""
    names, goal = [column.name for column in draft.columns], draft.objective_name
    entries = [
        [(goal, a)] if (a := draft.objective.linear.get(j)) else [] for j in range(len(names))
    ]
    sides, ranges = [], []
    yield from ("NAME model FREE", *["OBJSENSE", "    MAX"] * draft.maximize, "ROWS", f" N  {goal}")
    for row in draft.rows:
        own = row.sides() or [("G", _NO_LIMIT)]
        sense, side, width = (len(own) == 2 and range_of(row)) or (*own[0], 0)
        yield f" {sense}  {row.name}"
        sides += [f"    RHS  {row.name}  {_number(side)}"] * bool(side)
        ranges += [f"    RNG  {row.name}  {_number(width)}"] * bool(width)
        for j, a in row.terms.linear.items():
            entries[j].append((row.name, a))
    yield "COLUMNS"
    for integer, columns in groupby(range(len(names)), lambda j: draft.columns[j].integer):
        yield from ["    MARKER  'MARKER'  'INTORG'"] * integer
        for j in columns:
            yield from (
                f"    {names[j]}  {row}  {_number(a)}" for row, a in entries[j] or [(goal, 0)]
            )
        yield from ["    MARKER  'MARKER'  'INTEND'"] * integer
    yield from ("RHS", *sides, *["RANGES"] * bool(ranges), *ranges, "BOUNDS")
    for c in draft.columns:
        if c.lower == c.upper:
            yield f" FX BND  {c.name}  {_number(c.lower)}"
        elif (c.lower, c.upper) == (-math.inf, math.inf):
            yield f" FR BND  {c.name}"
        elif c.integer or (c.lower, c.upper) != (0, math.inf):
            yield (
                f" MI BND  {c.name}"
                if c.lower == -math.inf
                else f" LO BND  {c.name}  {_number(c.lower)}"
            )
            yield (
                f" PL BND  {c.name}"
                if c.upper == math.inf
                else f" UP BND  {c.name}  {_number(c.upper)}"
            )
    yield from ["SOS"] * bool(draft.sos)
    for sos in draft.sos:
        yield f" S{sos.level} {sos.name}"
        yield from (f"    {names[j]}  {weight}" for weight, j in enumerate(sos.columns, 1))
    yield from ["QUADOBJ"] * bool(draft.objective.products)
    for (i, j), a in draft.objective.products.items():
        yield f"    {names[i]}  {names[j]}  {_number(2 * a if i == j else a)}"
    for row in (row for row in draft.rows if row.terms.products):
        yield f"QCMATRIX  {row.name}"
        for (i, j), a in row.terms.products.items():
            for u, v in dict.fromkeys([(i, j), (j, i)]):
                yield f"    {names[u]}  {names[v]}  {_number(a if i == j else a / 2)}"
    yield "ENDATA"
