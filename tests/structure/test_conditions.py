"""Conditions that random models rarely put to the test: a pattern, then its near misses."""

import numpy as np
import pytest

from formbench.model.io.lp_reader import read_lp
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.structure.integrality import grid_places
from formbench.structure.structure import Structure
from formbench.structure.symmetry import _Graph


def found_in(text, old="", new=""):
    """Statements are parted by semicolons."""
    assert old in text
    return Structure(Model.of(read_lp(text.replace(old, new, 1).replace(";", "\n") + "\nend")))


def at(found, names):
    return [found.model.columns.names.index(name) for name in names.split()]


def rows_after(found, recipe):
    return applied(found.model, [recipe]).model.rows.names


def applies(recipe):
    return lambda found: not applied(found.model, [recipe]).skipped


JOBS = """min o: s + t + u; st
    st1: s - t + 50 a <= 48; ts: t - s - 50 a <= -3
    su: s - u + 50 b <= 48; us: u - s - 50 b <= -1
    tu: t - u + 50 c <= 47; ut: u - t + 50 d <= 49; tie: c + d >= 1; bounds
    s >= 0; binary; a b c d"""
FLOWS = """min o: f + g + h + 9 a + 9 b; st
    one: f - h = 2; two: g + h = 3; fa: f - 20 a <= 0; gb: g - 20 b <= 0
    binary; a b"""
TWO_SWITCHES = (
    "max o: x + z - y; st; p: x - y <= 0; q: z - y <= 0; r: x + z <= 1.5; bounds; x <= 1; z <= "
    "1; binary; y"
)

PATTERNS = {
    "at most one": (
        "min o: a + b + c; st; r: a + b + c <= 1; binary; a b c",
        lambda f: f.most_ones(at(f, "a b")) == 1,
        [
            ("c <= 1", "c + 2 d <= 1"),
            ("+ c <=", "- c <="),
            ("a b c", "a b"),
            ("c <= 1", "c + [ a * c ] <= 1"),
        ],
    ),
    "at least one": (
        "min o: a + b; st; r: a + b >= 1; binary; a b",
        lambda f: f.fewest_ones(at(f, "a b")) == 1,
        [("r: a + b >= 1", "r: 2 a + b >= 2"), ("r: a + b", "r: a - b")],
    ),
    "no more leave than enter": (
        "min o: a; st; r: a + b - c - d <= 0; e: c + d <= 1; binary; a b c d g h",
        lambda f: f.at_most_one(at(f, "a b")),
        [
            ("d <= 0", "d <= 1"),
            ("d <= 1", "d <= 2"),
            ("- c -", "- 2 c -"),
            ("a + b - c - d <= 0", "a - c - d <= 0; s: b - c - d <= 0"),
            ("a + b - c - d <= 0", "a - c - d <= 0; s: b - g - h <= 0; t: g + h <= 1"),
        ],
    ),
    "whole at every vertex": (
        "max o: x + z; st; r: x + z - 2 y <= 1; bounds; x <= 2; z <= 2; binary; y",
        lambda f: grid_places(f.draft, at(f, "x z")) == 0,
        [
            ("r: x +", "r: x + 2"),
            ("binary; y", ""),
            ("y <= 1", "y <= 1.5"),
            ("x + z;", "x + z + [ x * z ];"),
        ],
    ),
    "a product": (
        "max o: z; st; p: z - 2 x <= 0; q: z - y <= 0; bounds; y <= 2; z <= 2; binary; x",
        lambda f: f.written_products,
        [
            ("binary; x", "x <= 1"),
            ("binary; x", "general; z; binary; x"),
            ("z - y", "z - y + [ x * y ]"),
        ],
    ),
    "a machine": (
        JOBS,
        lambda f: f.machines,
        [
            ("- 50 a <= -3", "+ 50 a <= 47"),
            ("u - s - 50 b", "u - s - 50 a"),
            ("c + d >= 1", "c + d <= 1"),
            ("c + d >= 1", "c + d >= 0"),
            ("c + d >= 1", "- c - d >= 1"),
            ("+ 50 d <= 49", "- 50 d <= -1"),
        ],
    ),
    "no gain from delay": (
        JOBS,
        lambda f: f.earliest,
        [
            ("o: s + t + u", "o: s + t + u + [ - s ^ 2 ]"),
            ("; bounds", "; x: s + 2 t >= 9; bounds"),
            ("s >= 0", "s free"),
            ("s >= 0", "s >= 0.5; general; t"),
            ("a b c d", "a b c d; sos; x: S1:: s:1 t:2"),
        ],
    ),
    "whole start times": (JOBS, applies("time-indexed"), [("s >= 0", "s >= 0.5")]),
    "an order that can go": (
        JOBS,
        lambda f: {"st1", "tu"}.isdisjoint(rows_after(f, "time-indexed")),
        [
            ("s >= 0", "a = 1; u >= 9"),  # so late that t could go first
            ("tie: c + d >= 1", "tie: c + d >= 1; x: c - d <= 0"),
            ("o: s", "o: a + s"),
        ],
    ),
    "flow that no demand needs can go": (
        FLOWS,
        lambda f: {"one", "fa"}.isdisjoint(rows_after(f, "multi-commodity")),
        [
            ("binary", "general; f; binary"),
            ("a b", "a b; sos; x: S1:: f:1 g:2"),
            ("20 a <= 0", "20 a = 0"),
            ("20 a", "4 a"),
        ],
    ),
    "a capacity that a binary switches": (
        TWO_SWITCHES,
        applies("switch-capacity"),
        [
            ("r: x + z <= 1.5", "r: 0.5 <= x + z <= 1.5"),
            ("x + z <= 1.5", "2 x - z <= 0.5"),
            ("z <= 1.5", "z <= -1"),
        ],
    ),
    "rows that can be summed": (
        TWO_SWITCHES,
        applies("aggregate"),
        [("x - y <= 0; q: z - y <= 0", "x - y = 0; q: z - y = 0")],
    ),
}


@pytest.mark.parametrize("name", PATTERNS)
def test_the_pattern_is_found_and_its_near_misses_are_not(name):
    text, holds, misses = PATTERNS[name]
    assert holds(found_in(text))
    assert [miss for miss in misses if holds(found_in(text, *miss))] == []


def test_a_ring_looks_symmetric_to_colour_refinement_and_is_refused():
    ring = (
        "max o: a + b + c + d; st; a + b <= 1; b + c <= 1; c + d <= 1; d + a <= 1; binary; a b c d"
    )
    table = np.arange(4).reshape(4, 1)
    assert not _Graph(found_in(ring))._permutes(table)
    clique = ring.replace("binary", "a + c <= 1; b + d <= 1; binary")
    assert _Graph(found_in(clique))._permutes(table)
    assert not _Graph(found_in(clique, "o: a", "o: 2 a"))._permutes(table)
    assert not _Graph(found_in(clique, "d; st", "d + [ a * b ]; st"))._permutes(table)
