"""Tiny models that are hard on recipes: each pattern, and near misses of it."""

import copy
import operator
from collections.abc import Callable
from itertools import combinations, combinations_with_replacement
from random import Random
from typing import Any

import families
import pyomo.environ as pyo
import random_at_work
import random_unused
import textbook
from networks import relu_network
from pyomo.gdp import Disjunction
from respellings import copies_in_order
from textbook import INF, Builder, ones

from formbench.model.draft import Draft, Terms
from formbench.model.model import Model

AT_WORK = 100_000
"""Seeds from this one on draw the models of `random_at_work`."""
UNUSED = 200_000
"""Seeds from this one on draw those of `random_unused`."""
LATEST = 300_000
"""Seeds from this one on draw ReLU networks, ordered copies, and the models of `families`."""
_SCALES = [1] * 12 + [1e-6, 1e-3, 0.1, 0.7, 1 / 3, 1e3, 1e7, 1e10, 1e12]


def _number(rng: Random) -> float:
    return rng.choice([-1, 1]) * rng.randint(1, 9) * rng.choice(_SCALES)


def _mixed(rng: Random, binaries: int) -> tuple[Builder, list[int], list[int]]:
    """Binaries, and other columns whose bounds may be negative, missing, or given by a row."""
    m, others = Builder(), list[int]()
    x = list(m.variables("x", range(binaries)).values())
    for k in range(rng.randint(0, 2)):
        low, width = rng.choice([0, 0, 0, -2, 1]), rng.choice([1, 1, 2, 3, 2.5])
        others += m.variables("v", [k], low + width, rng.choice("IC"), low).values()
        if rng.random() < 0.4:
            m.columns[-1].upper, unit = INF, rng.choice([1, 2, 0.3])
            m.row(
                "bound",
                -INF,
                {others[-1]: unit, x[0]: rng.choice([0, 0, 0.5, -1])},
                unit * (low + width),
            )
    m.minimise({j: _number(rng) for j in x + others if rng.random() < 0.8})
    return m, x, others


def _products(rng: Random) -> Draft:
    m, x, others = _mixed(rng, rng.randint(2, 4))
    pairs = combinations_with_replacement(x + others, 2)
    fit = [(i, j) for i, j in pairs if m.columns[i].integer or m.columns[j].integer]
    fit = fit if rng.random() < 0.3 else [(i, j) for i, j in fit if i in x]
    fit += [(j, j) for j in others if m.columns[j].integer and rng.random() < 0.3]
    for _ in range(rng.randint(0, 2)):
        terms = {j: rng.choice([1, 1, 2, 3]) for j in rng.sample(x, rng.randint(2, len(x)))}
        m.row("fits", rng.choice([-INF, limit := rng.randint(1, 3), limit - 1]), terms, limit)
    if rng.random() < 0.4:
        m.row("mixed", rng.choice([-INF, -3]), {x[0]: _number(rng)}, rng.randint(0, 5))
        m.rows[-1].terms.products = {both: _number(rng) for both in rng.sample(fit, 2)}
    m.objective.products = {both: _number(rng) for both in rng.sample(fit, min(len(fit), 3))}
    return m


def _mccormick(rng: Random) -> Draft:
    m, x, others = _mixed(rng, 3)
    for i, j in rng.sample([both for both in combinations(x + others, 2) if both[0] in x], 2):
        low, high = m.columns[j].lower, min(m.columns[j].upper, 3)
        (z,) = m.variables("z", [(i, j)], high, rng.choice("IC"), min(low, 0)).values()
        m.row("link", -INF, {z: 1, i: -high}, 0)
        m.row("link", 0, {z: 1, i: -low}, INF)
        m.row("link", -INF, {z: 1, j: -1, i: -low}, -low)
        m.row("link", -high, {z: 1, j: -1, i: -high}, INF)
        cost = _number(rng)
        if rng.random() < 0.8:
            m.objective.add(z, cost)
        if rng.random() < 0.4:
            m.row("uses", rng.choice([0, 1]), {z: rng.choice([1, -1]), rng.choice(x): 1}, INF)
    return m


def _big_ms(rng: Random) -> Draft:
    m, x, others = _mixed(rng, rng.randint(3, 5))
    y, *amounts = x + others
    if rng.random() < 0.5:
        m.row("cap", -INF, {j: rng.choice([1, 1, 2, 0.7]) for j in amounts}, rng.randint(1, 4))
    for _ in range(rng.randint(1, 3)):
        big, chosen = rng.choice([1, 2, 5, 1000, 1e7, 1e12]), rng.sample(amounts, rng.randint(1, 2))
        terms, limit = (
            {j: rng.choice([1, 1, 0.3, -1, 3]) for j in chosen},
            rng.choice([0, 0, 0, 1, 2.1]),
        )
        if rng.random() < 0.2:
            for j in amounts:
                m.row("each", -INF, {j: 1, y: -min(m.columns[j].upper, 3)}, 0)
        elif rng.random() < 0.6:
            m.row("unless", -INF, terms | {y: -big}, limit)
        else:
            m.row("if", -INF, terms | {y: big}, limit + big)
    return m


def _conflicts(rng: Random) -> Draft:
    m, (y, *x), _ = _mixed(rng, 5)
    switched = rng.random() < 0.5
    for both in rng.sample(list(combinations(x, 2)), rng.randint(3, 6)):
        m.row("conflict", -INF, ones(both) | {y: -switched}, not switched)
    return m


def _copies(rng: Random) -> Draft:
    m, copies = Builder(), range(rng.randint(2, 3))
    y, items = (
        m.variables("use", copies),
        [m.variables(f"put{i}", copies) for i in range(rng.randint(2, 3))],
    )
    sizes, cost, room = [rng.randint(1, 4) for _ in items], _number(rng), rng.randint(3, 7)
    m.minimise(dict.fromkeys(y.values(), cost))
    for item in items:
        low, high = rng.choice([(1, 1), (1, 1), (0, 1), (1, INF), (2, 2), (1, 2)])
        m.row("count", low, ones(item.values()), high)
        m.objective.linear |= dict.fromkeys(item.values(), rng.choice([1.0, -2.0]))
    for c in copies:
        m.row(
            "fits",
            -INF,
            {item[c]: size for item, size in zip(items, sizes, strict=True)} | {y[c]: -room},
            0,
        )
    return m


def _lots(rng: Random) -> Draft:
    m, periods = Builder(), range(rng.randint(2, 4))
    make, stock = (m.variables(group, periods, INF, "C") for group in ("make", "stock"))
    on, big = m.variables("on", periods), rng.choice([6, 20, 1e7])
    m.minimise({j: rng.randint(0, 9) for j in range(len(m.columns))})
    for t in periods:
        carried, need = {stock[t - 1]: 1} if t else {}, rng.choice([-1, 0, 1, 2, 3, 2.5])
        m.row("balance", need, {make[t]: 1, stock[t]: -1, **carried}, need)
        m.row("set_up", -INF, {make[t]: 1, on[t]: -big}, 0)
    return m


def _textbook(kind: str, size: int) -> Callable[[Random], Draft]:
    return lambda rng: textbook.KINDS[kind][0](rng, size, rng.randrange(3))


def _schedule(rng: Random) -> Draft:
    m, spelling = Builder(), rng.randrange(2)
    t = m.variables("time", range(3), rng.choice([INF, 5, 6]), rng.choice("CCCCI"))
    lengths, late = (
        {k: rng.randint(1, 2) for k in t.values()},
        m.variables("late", range(3), INF, "C"),
    )
    m.minimise({k: rng.randint(0, 3) for k in range(len(m.columns))})
    one_end = rng.random() < 0.4
    for j, k in t.items():
        m.columns[k].lower = rng.choice([0, 0, 1, 2])
        m.row("due", -INF, {k: 1, late[0 if one_end else j]: -1}, rng.randint(-2, 3))
    textbook.one_at_a_time(m, lengths, rng.choice([4, 6, 9, 1000, 1e7]), spelling, "before")
    return m


PATTERNS = [
    *[_products] * 4,
    *[_mccormick] * 2,
    *[_big_ms] * 4,
    *[_conflicts, _copies, _lots, _schedule] * 2,
    *(_textbook(kind, 4) for kind in ("tour", "routing", "network")),
    _textbook("colouring", 3),
]


def _ordered_copies(rng: Random) -> Draft:
    draft = rng.choice([_copies, _copies, _textbook("colouring", 3), _textbook("packing", 3)])(rng)
    copies_in_order(draft, rng)
    return draft


def _layers(rng: Random) -> Draft:
    widths = [2, *(rng.randint(1, 2) for _ in range(rng.randint(2, 3)))]
    return relu_network(widths, rng.choice([0.25, 1]), rng.randrange(10**6)).draft()


def _of_a_family(rng: Random) -> Draft:
    build, _, size, _ = rng.choice([kind for kind in families.KINDS.values() if kind[2] > 3])
    return build(rng, size)


LATEST_PATTERNS = [_ordered_copies, _layers, _of_a_family, _of_a_family]


def _spoil(draft: Draft, rng: Random) -> None:
    """Change one coefficient, bound, side or cost, or add or remove a row."""
    j, change = rng.randrange(len(draft.columns)), rng.randrange(11)
    column, step = draft.columns[j], rng.choice([-1, 1, 0.5, -0.5, 2, 1e-3])
    if change == 0:
        draft.objective.add(j, _number(rng))
    elif change == 1:
        column.lower = rng.choice([-1, 1, column.lower if column.integer else -INF])
    elif change == 2:
        column.upper = rng.choice([0, 2, 3 if column.integer else INF])
    elif change == 3 and not any(
        j in both for terms in draft.all_terms() for both in terms.products
    ):
        column.integer = not column.integer and column.upper - column.lower < 5
    elif change == 4:
        column.name = rng.choice(["end", "x[0]", "share[7]", "a b", "product[4]", "x(0)"])
    if change >= 5 and draft.rows:
        _spoil_row(draft, rng, change, j, step)


def _spoil_row(draft: Draft, rng: Random, change: int, j: int, step: float) -> None:
    row = rng.choice(draft.rows)
    if change == 5:
        row.terms.add(rng.choice([*row.terms.linear, j]), step)
    elif change == 6:
        row.lower, row.upper = row.lower + step, row.upper + step
    elif change == 7:
        side, width = row.upper if row.upper < INF else row.lower, rng.choice([0, 1, 3, INF])
        row.lower, row.upper = rng.choice([(side - width, side), (side, side + width)])
    elif change == 8:
        draft.rows.remove(row)
    else:
        row = copy.deepcopy(row)
        draft.rows.append(row)
        if change == 9:
            row.lower, row.upper = rng.choice([(1, INF), (-INF, 1), (0, 0)])
            row.terms = Terms({rng.randrange(len(draft.columns)): step, j: 1.0})


def random_model(seed: int) -> Model:
    rng = Random(seed)
    at_work = seed >= AT_WORK
    larger = random_unused.PATTERNS if seed >= UNUSED else random_at_work.PATTERNS
    larger = LATEST_PATTERNS if seed >= LATEST else larger
    draft = rng.choice(larger if at_work else PATTERNS)(rng)
    for _ in range(rng.choice([0, 0, 1] if at_work else [0, 1, 1, 1, 2, 3])):
        _spoil(draft, rng)
    for row in draft.rows:
        factor = rng.choice([1] * 8 + [-1, -1, 2, -0.25, 1e3])
        row.lower, row.upper = sorted([factor * row.lower, factor * row.upper])
        linear, products = row.terms.linear.items(), row.terms.products.items()
        row.terms = Terms({j: factor * a for j, a in linear}, {p: factor * a for p, a in products})
    if rng.random() < 0.5:
        draft.maximize, way = True, rng.choice([-1, -1, -1, 1])
        draft.objective.linear = {j: way * a for j, a in draft.objective.linear.items()}
    return Model.of(draft)


def with_rounded_data(model: Model, seed: int) -> Model:
    """With some rows divided by 3, 7 or the like, and written down with 4 to 8 digits."""
    rng, draft = Random(seed), model.draft()
    digits = rng.randint(4, 8)
    for row in draft.rows:
        divisor = rng.choice([1, 1, 1.5, 3, 7, 0.3])

        def written(value: float, divisor: float = divisor) -> float:
            return float(f"{value / divisor:.{digits}g}")

        row.lower, row.upper = written(row.lower), written(row.upper)
        row.terms.linear = {j: written(a) for j, a in row.terms.linear.items()}
        row.terms.products = {both: written(a) for both, a in row.terms.products.items()}
    return Model.of(draft)


def random_disjunction(seed: int) -> tuple[list[Draft], Callable[[], Any]]:
    """A model for each term, and a function that makes the Pyomo model with all of them."""
    rng, terms = Random(seed), []
    costs, low = {j: rng.choice([-3, -1, 2, 5]) for j in range(2)}, rng.choice([0, -4])
    for _ in range(rng.randint(2, 3)):
        m = Builder()
        terms.append(m)
        m.variables("x", range(2), 10, "C", low)
        m.minimise(costs)
        for _ in range(rng.randint(1, 2)):
            factors = {
                j: rng.choice([-2, -1, 1, 3]) for j in rng.sample(range(2), rng.randint(1, 2))
            }
            side = rng.randint(-9, 9)
            lower, upper = rng.choice([(-INF, side), (side, INF), (side, side)])
            m.row("r", lower, factors, upper)

    def make() -> Any:
        model = pyo.ConcreteModel()
        x = model.x = pyo.Var(range(2), bounds=(low, 10))
        signs = {"L": operator.le, "G": operator.ge, "E": operator.eq}
        rows = [[signs[s](r.terms.at(x), b) for r in t.rows for s, b in r.sides()] for t in terms]
        model.either = Disjunction(expr=rows)
        model.cost = pyo.Objective(expr=terms[0].objective.at(x))
        return model

    return list(terms), make
