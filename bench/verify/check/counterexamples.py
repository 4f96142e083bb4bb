"""A difference as a counterexample that a modeller can act on."""

import math

import numpy as np

from ...model.draft import Column, Row, Terms
from ...model.model import Floats, Model
from ...model.names import in_words, match_keys
from ...problem import exact_json
from ...problem.variables import assemble, to_json
from ..polishing import search
from ..restriction import Side
from ..tolerance import Price, excess
from .comparison import Checked, Comparison, Difference

_MAX_VALUES = 24
_MAX_ROWS = 4
_SEARCH_S = 2.0


def counterexample(
    comparison: Comparison, checked: Checked, difference: Difference, instance: str
) -> str:
    side, found, truth = checked.side, difference.found, difference.truth
    judge = comparison.anchor.name if comparison.anchor else "the evaluation"
    rows: list[Row] = []
    denier = side if difference.loses else comparison.anchor
    if denier and difference.kind != "unbounded":
        witness = truth.witness if difference.loses else (side, found.x)
        price = {"overprices": truth.price, "underprices": found.price}.get(difference.kind)
        rows = _forbidding(denier, difference.assignment, price, witness)
    lines = [
        ("instance", instance),
        ("assignment", _assignment(comparison, side, difference, denier, rows)),
    ]
    if found.x is not None and len(side.model.lower) <= 3 * _MAX_VALUES and not comparison.anchor:
        lines.append(("helpers", _helpers(side, found.x)))
    if comparison.sense != "none":
        ours = found.price or ("unbounded" if found.unbounded else "infeasible")
        lines.append(
            ("objective", f"{ours} in {side.name}; {truth.price or 'infeasible'} by {judge}")
        )
    lines.append(("fault", _fault(difference, comparison.anchor, checked.breaks_symmetry)))
    if denier:
        columns = denier.model.draft().columns
        effect = "this plan" if difference.kind in ("rejects", "accepts") else "that price"
        owner = "" if denier is side else f" of {denier.name}"
        words = [f"`{row.name}`{owner}: {in_words(row, columns)} forbids {effect}" for row in rows]
        words[_MAX_ROWS:] = [f"and {len(rows) - _MAX_ROWS} more"] * (len(rows) > _MAX_ROWS)
        lines += [("" if number else "rows", text) for number, text in enumerate(words)]
    return laid_out(lines)


def laid_out(lines: list[tuple[str, str]]) -> str:
    return "\n".join(f"{label + ':' * bool(label):<12}{text}" for label, text in lines if text)


def _fault(difference: Difference, anchor: Side | None, mirrors: bool) -> str:
    ours, truth = difference.found.price, difference.truth
    if difference.kind == "unbounded":
        return "the model is unbounded here"
    if difference.kind == "accepts":
        return f"the model accepts this, but {'it is no solution: ' * (not anchor)}{truth.reason}"
    if difference.kind == "rejects":
        holds = f"{anchor.name} accepts this" if anchor else "this is a solution"
        text = f"{holds}, but the model rejects it"
    else:
        text = f"the model's best objective here is {ours}, not {truth.price}"
    return text + ", and it keeps none of its mirrors either" * (mirrors and difference.loses)


def _assignment(
    comparison: Comparison, side: Side, difference: Difference, denier: Side | None, rows: list[Row]
) -> str:
    """Whole if it is short. Otherwise what the rows mention, then what is not 0."""
    variables, found, witness = (
        comparison.evaluation.variables,
        difference.found,
        difference.truth.witness,
    )
    point = witness if difference.loses else None if found.x is None else (side, found.x)
    values = difference.assignment.tolist()
    own = [terms.at(point[1]) for terms in point[0].model.own] if point else values
    if variables and len(own) == len(side.model.own) <= _MAX_VALUES:
        solution = to_json(variables, assemble(variables, map(_tidy, own)))
        return ", ".join(f"{name} = {exact_json.dumps(v)}" for name, v in solution.items())
    mentioned = {j for row in rows for j in row.terms.linear}
    if len(mentioned) > _MAX_VALUES:
        mentioned = set()
    blamed = [j in mentioned for j in (denier or side).columns.tolist()]
    shown = sorted((i for i, v in enumerate(values) if v or blamed[i]), key=lambda i: not blamed[i])
    words = [
        f"{comparison.cells[i].name} = {_tidy(values[i])}" for i in sorted(shown[:_MAX_VALUES])
    ]
    if len(shown) > _MAX_VALUES:
        return f"{', '.join(words)}, and {len(shown) - _MAX_VALUES:,} more that are not 0"
    rest = f"{'the other' if words else 'all'} {len(values) - len(shown):,} are 0"
    return "; ".join(filter(None, [", ".join(words), rest * (len(shown) < len(values))]))


def _helpers(side: Side, x: Floats) -> str:
    own = {j for terms in side.model.own for j in terms.linear}
    names = side.model.columns.names[: side.width]
    return ", ".join(f"{n} = {_tidy(x[j])}" for j, n in enumerate(names) if j not in own) or "none"


def _tidy(value: float) -> float:
    rounded = round(float(value), 6)
    return int(rounded) if rounded == int(rounded) else rounded


def _forbidding(
    side: Side, assignment: Floats, price: Price | None, witness: tuple[Side, Floats | None] | None
) -> list[Row]:
    """A few rows and bounds without which the model would take the assignment at that price.

    Every row may give way at a cost. Those that the other side's point satisfies give way last.
    """
    model, values = side.model, side.values_for(assignment)
    original, draft = model.draft(), side.at(assignment).draft()
    limits = [
        Row(f"the bounds of {c.name}", "", c.lower, Terms({j: 1.0}), c.upper)
        for j, c in enumerate(original.columns)
    ]
    outside = (values < model.lower[side.columns]) | (values > model.upper[side.columns])
    if outside.any():
        return [limits[j] for j in side.columns[outside]]
    free = [j for j, c in enumerate(draft.columns) if c.lower < c.upper and not c.binary]
    named = [*original.rows, *(limits[j] for j in free)]
    for j in free:
        draft.rows.append(Row("", "", limits[j].lower, Terms({j: 1.0}), limits[j].upper))
        draft.columns[j].lower, draft.columns[j].upper = -math.inf, math.inf
    suspects, goal, owners = _suspects(model, witness), Terms(), {}
    for r, row in enumerate(draft.rows):
        weight = (10.0 if row.lower == row.upper or r >= len(original.rows) else 1.0) * (
            1 if suspects is None or named[r].name in suspects else 1000
        )
        for sense, sign in ("G", 1.0), ("L", -1.0):
            if named[r].name and any(kind in (sense, "E") for kind, _ in row.sides()):
                give = draft.add_column(Column("", "", 0, math.inf))
                row.terms.linear[give], goal.linear[give], owners[give] = sign, weight, r
    if price:
        limit = float(price.value) - draft.objective.constant + model.sign * (price.slack + 1e-7)
        ends = (limit, math.inf) if model.maximize else (-math.inf, limit)
        terms = Terms(draft.objective.linear, draft.objective.products)
        draft.rows.append(Row("", "", ends[0], terms, ends[1]))
    draft.objective, draft.maximize = goal, False
    x = search(Model.of(draft), _SEARCH_S, gap=0.2).x
    given = [] if x is None else [owners[j] for j in owners if x[j] > 1e-6]
    rows = [named[r] for r in dict.fromkeys(given)]
    # If only innocent rows can reach the price, it is the objective that differs.
    innocent = price and suspects is not None and not any(row.name in suspects for row in rows)
    return [] if innocent else rows


def _suspects(model: Model, witness: tuple[Side, Floats | None] | None) -> set[str] | None:
    """The rows and bounds that the other side's point breaks, or has no values for."""
    if witness is None or witness[1] is None:
        return None
    known = dict(zip(match_keys(witness[0].model.columns.names), witness[1].tolist(), strict=True))
    x = np.array([known.get(key, np.nan) for key in match_keys(model.columns.names)])
    broken = excess(model, np.nan_to_num(x)) > 0
    broken[model.entries.row[np.isnan(x)[model.entries.column]]] = True
    outside = ~((model.lower <= x) & (x <= model.upper))
    return {model.rows.names[r] for r in np.flatnonzero(broken).tolist()} | {
        f"the bounds of {model.columns.names[j]}" for j in np.flatnonzero(outside).tolist()
    }
