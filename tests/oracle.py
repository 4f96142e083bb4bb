"""Plain enumeration. It shares no code with formbench."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

from hypothesis import strategies as st


def value(A, x, y):
    return sum(Fraction(a) * x[i] * y[j] for i, row in enumerate(A) for j, a in enumerate(row))


def sign_pairs(A):
    return product(product((1, -1), repeat=len(A)), product((1, -1), repeat=len(A[0])))


def values(A):
    return {value(A, x, y) for x, y in sign_pairs(A)}


def labelling_costs(costs, implications):
    """The cost of each feasible labelling."""
    return {
        label: sum(row[k] for row, k in zip(costs, label, strict=True))
        for label in product(range(len(costs[0])), repeat=len(costs))
        if all(label[a] != label[b] or label[c] == label[d] for a, b, c, d in implications)
    }


def hadamard(order):
    return [[(-1) ** (i & j).bit_count() for j in range(order)] for i in range(order)]


def grids(cells, rows, columns):
    return st.tuples(st.integers(1, rows), st.integers(1, columns)).flatmap(
        lambda shape: st.lists(
            st.lists(cells, min_size=shape[1], max_size=shape[1]),
            min_size=shape[0],
            max_size=shape[0],
        )
    )


ENTRIES = st.one_of(
    st.just(0), st.integers(-9, 9), st.integers(-999, 999).map(lambda n: Decimal(n) / 100)
)
MATRICES = grids(ENTRIES, 3, 4)


@st.composite
def onehot_instances(draw):
    costs = draw(grids(st.integers(-5, 20), 5, 3))
    group = st.integers(0, len(costs) - 1)
    implications = draw(st.lists(st.tuples(group, group, group, group), max_size=5))
    return {"costs": costs, "implications": implications}
