"""The lines of an MPS file, for a draft that has been made portable."""

import math
from collections.abc import Iterator
from itertools import groupby

from ..constructs.construct import of_kind
from ..constructs.indicator import Indicator
from ..constructs.ordered_set import OrderedSet
from ..constructs.semi_continuous import SemiContinuous
from ..draft import Column, Draft, Row, Terms
from .portable import NO_LIMIT, number, range_of


def mps_lines(draft: Draft) -> Iterator[str]:
    """Yield the lines of the model in the free MPS format."""
    names = [column.name for column in draft.columns]
    indicators = of_kind(Indicator, draft.constructs)
    for one in indicators:
        lower, terms, upper = one.relation
        draft.rows.append(Row(one.name, "", lower, Terms(dict(terms)), upper))
    yield "NAME model FREE"
    if draft.maximize:
        yield from ("OBJSENSE", "    MAX")
    kinds = {row.name: _kind(row) for row in draft.rows}
    yield from ("ROWS", f" N  {draft.objective_name}")
    yield from (f" {sense}  {name}" for name, (sense, _, _) in kinds.items())
    yield from _columns(draft)
    yield "RHS"
    yield from (f"    RHS  {name}  {number(side)}" for name, (_, side, _) in kinds.items() if side)
    ranges = [f"    RNG  {name}  {number(width)}" for name, (*_, width) in kinds.items() if width]
    if ranges:
        yield from ("RANGES", *ranges)
    yield from _all_bounds(draft)
    yield from _sets(draft, names)
    yield from _products(draft, names)
    if indicators:
        yield "INDICATORS"
    yield from (f" IF {one.name}  {names[one.binary]}  {one.value}" for one in indicators)
    yield "ENDATA"


def _kind(row: Row) -> tuple[str, float, float]:
    """Return the row's type, right-hand side and range."""
    sides = row.sides() or [("G", NO_LIMIT)]
    return (len(sides) == 2 and range_of(row)) or (*sides[0], 0)


def _columns(draft: Draft) -> Iterator[str]:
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
                yield f"    {draft.columns[j].name}  {row}  {number(a)}"
        if integer:
            yield "    MARKER  'MARKER'  'INTEND'"


def _all_bounds(draft: Draft) -> Iterator[str]:
    semi_continuous = {semi.column for semi in of_kind(SemiContinuous, draft.constructs)}
    switches = {indicator.binary for indicator in of_kind(Indicator, draft.constructs)}
    yield "BOUNDS"
    for j, column in enumerate(draft.columns):
        if j in semi_continuous:
            yield f" LO BND  {column.name}  {number(max(column.lower, NO_LIMIT))}"
            yield f" SC BND  {column.name}  {number(min(column.upper, -NO_LIMIT))}"
        elif j in switches and column.lower < column.upper:  # SCIP takes no other for a binary
            yield f" BV BND  {column.name}"
        else:
            yield from _bounds(column)


def _bounds(column: Column) -> Iterator[str]:
    """Yield a column's lines of bounds.

    An integer always gets both bounds, since readers differ without them.
    """
    name, lower, upper = column.name, column.lower, column.upper
    if lower == upper:
        yield f" FX BND  {name}  {number(lower)}"
    elif (lower, upper) == (-math.inf, math.inf):
        yield f" FR BND  {name}"
    elif column.integer or (lower, upper) != (0, math.inf):
        yield f" MI BND  {name}" if lower == -math.inf else f" LO BND  {name}  {number(lower)}"
        yield f" PL BND  {name}" if upper == math.inf else f" UP BND  {name}  {number(upper)}"


def _sets(draft: Draft, names: list[str]) -> Iterator[str]:
    if sets := of_kind(OrderedSet, draft.constructs):
        yield "SOS"
    for sos in sets:
        yield f" S{sos.level} {sos.name}"
        yield from (f"    {names[j]}  {weight}" for weight, j in enumerate(sos.columns, 1))


def _products(draft: Draft, names: list[str]) -> Iterator[str]:
    """Yield the quadratic sections.

    The objective has a triangle of Q in xᵀQx / 2, and a row has all of Q in xᵀQx.
    """
    if draft.objective.products:
        yield "QUADOBJ"
    for (i, j), a in draft.objective.products.items():
        yield f"    {names[i]}  {names[j]}  {number(2 * a if i == j else a)}"
    for row in (row for row in draft.rows if row.terms.products):
        yield f"QCMATRIX  {row.name}"
        for (i, j), a in row.terms.products.items():
            for u, v in dict.fromkeys([(i, j), (j, i)]):
                yield f"    {names[u]}  {names[v]}  {number(a if i == j else a / 2)}"
