"""Files in both directions, on random models. `nox -s soak` does the long run."""

from collections import Counter

import pytest
from file_tester import faults, installed
from own_readers import READERS
from support import main, write

import formbench as fb
from formbench.model.io import dialects
from formbench.model.io.from_file import from_file

OVEN = (
    "min\n - x - 8 on\nst\n total: x + on <= 20\n cool: on = 1 -> x <= 2\nbounds\n x <= 9\n"
    "bin\n on\nend"
)
LOTS = "min\n x + 9 y\nst\n need: x + y >= 4.5\nbounds\n 4 <= x <= 9\ngen\n x\nsemi\n x\nend"


def require_solver(solver):
    if not installed([solver]):
        pytest.skip(f"{solver} is not installed")


@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize("solver", READERS)
def test_random_models(direction, solver):
    require_solver(solver)
    tally = Counter()
    assert [f for seed in range(40) for f in faults(direction, seed, [solver], tally)] == []
    refused = sum(amount for what, amount in tally.items() if what.startswith("refused"))
    assert tally["files"] - refused >= 25


def test_a_large_semi_continuous_bound_is_encoded_for_highs(tmp_path):
    text = "max\n x\nst\n c: x <= 150000\nbounds\n 3 <= x <= 200000\nsemi\n x\nend"
    with pytest.warns(UserWarning, match="semi-continuous"):
        fb.export(write(tmp_path / "a.lp", text), to=tmp_path / "b.lp", solver="highs")
    assert READERS["highs"](tmp_path / "b.lp").optimum == 150_000


def test_the_tester_finds_a_construct_that_a_reader_drops(monkeypatch):
    require_solver("cbc")
    monkeypatch.setitem(dialects.DIALECTS["cbc"], "lp", dialects.UNNAMED)
    assert any(any(faults("write", seed, ["cbc"], Counter())) for seed in range(40))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("text", "optimum"), [(OVEN, -10), (LOTS, 5)])
@pytest.mark.parametrize("name", ["out.lp", "out.mps"])
@pytest.mark.parametrize("solver", READERS)
def test_export_for_a_solver(tmp_path, text, optimum, name, solver):
    require_solver(solver)
    model = write(tmp_path / "m.lp", text)
    fb.export(model, to=tmp_path / name, solver=solver)
    solved = READERS[solver](tmp_path / name)
    assert solved.optimum == pytest.approx(optimum)
    assert fb.restore(model, solution=solved.solution_files[0]).objective == optimum


def test_without_a_solver_the_export_names_those_that_need_an_encoding(tmp_path):
    with pytest.warns(UserWarning, match="the readers of highs, cbc and glpk refuse or misread"):
        fb.export(write(tmp_path / "m.lp", OVEN), to=tmp_path / "out.mps")
    assert READERS["scip"](tmp_path / "out.mps").optimum == -10


def test_a_maximum_is_negated_for_a_reader_that_only_minimises(tmp_path):
    model = write(tmp_path / "m.lp", "max\n x + 3\nst\n x <= 2.5\ngen\n x\nend")
    with pytest.warns(UserWarning, match="minimises the negated objective"):
        fb.export(model, to=tmp_path / "out.mps", solver="glpk")
    assert READERS["glpk"](tmp_path / "out.mps").optimum == -5
    assert from_file(tmp_path / "out.mps").digest == from_file(model).digest


def test_export_refuses_what_the_solver_cannot_read(tmp_path, capsys):
    model = write(tmp_path / "m.lp", "min\n x\nst\n [ x * y ] >= 1\nbin\n x y\nend")
    command = "export", model, "--to", tmp_path / "out.lp", "--solver"
    assert "cbc cannot read this model's products" in main(capsys, *command, "cbc", code=2).err
    assert "did you mean 'highs'" in main(capsys, *command, "higs", code=2).err
    fb.export(model, recipe="mccormick", to=tmp_path / "out.lp", solver="cbc")
    assert not from_file(tmp_path / "out.lp").quadratic


def mps(bounds):
    columns = "\n".join(f"    {name} cost {cost} one 1" for name, cost in (("a", 1), ("b", 10)))
    return (
        f"NAME\nROWS\n N cost\n G one\nCOLUMNS\n{columns}\nRHS\n    R one 1\nBOUNDS\n{bounds}\n"
        "ENDATA"
    )


@pytest.mark.parametrize(
    ("name", "text", "optimum"),
    [
        ("m.mps", mps(" FX B a 0\n BV B a"), 10),
        ("m.mps", mps(" BV B a\n UP B a 0"), 10),
        ("m.mps", mps(" UP B a 0.5\n UP B a 0.5"), 5.5),
        ("m.lp", "max\n x\nst\n x <= 20\nLazy Constraints 2\n x <= 6\nend", 6),
        ("m.lp", "max\n x\nst\n x <= 20\nLazy Constraints 3\n cap: x <= 6\nend", 6),
        ("m.lp", "max\n x\nst\n x <= 20\nLazy Constraints\n 2 x <= 6\nend", 3),
        ("m.lp", "min\n 9 y + x\nst\n y + x >= 1\nbounds\n x <= 9\nSemi Continuous\nx > 4\nend", 4),
        ("m.lp", "max\n x + y\nst\n one: 1 x + 2 y = S1\nbounds\n x <= 2\n y <= 3\nend", 3),
    ],
)
def test_statements_that_agree(tmp_path, name, text, optimum):
    assert fb.solve(write(tmp_path / name, text)).objective == optimum


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.mps", mps(" UP B a 1\n UP B a 2"), "two upper bounds for a, 1 and 2"),
        ("m.mps", mps(" FR B a\n LO B a 2"), "two lower bounds for a"),
        ("m.mps", mps(" UP B a 5\n BV B a"), "a is binary, and has a bound outside"),
        ("m.mps", mps("").replace("ROWS", "OBJSENSE MAX\nOBJSENSE MIN\nROWS"), "both to minimise"),
        ("m.lp", "max\n x\nst\n x >= 0\nbounds\n x <= 5\n x <= 3\nend", "two upper bounds for x"),
        ("m.lp", "min\n 1e999 x\nst\n x >= 1\nend", "x has a coefficient"),
        ("m.lp", "min\n 1e20 x\nst\n x >= 1\nend", "x has a coefficient"),
        ("m.lp", "min\n x\nst\n c: 1e999 y + x >= 1\nend", "c has a coefficient"),
    ],
)
def test_statements_that_conflict_or_are_infinite(tmp_path, name, text, message):
    with pytest.raises(fb.FormbenchError, match=message):
        from_file(write(tmp_path / name, text))
