"""No file of the user's is lost, and no answer either."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import main, write

import formbench as fb
from formbench.commands import solve as solve_command
from formbench.commands.winner_files import write_options

MODEL = "max\n 5 a + 4 b\nst\n 4 a + 3 b <= {}\ngeneral\n a b\nend"
SCRIPT = """
    from pathlib import Path
    import pyomo.environ as pyo
    import helper
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, int(Path(__file__).with_name("data.lp").read_text())))
    model.gain = pyo.Objective(expr=helper.PRICE * model.x, sense=pyo.maximize)
"""


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(tmp_path / "m.lp", MODEL.format(11))


@pytest.mark.cold
@pytest.mark.parametrize(
    ("command", "target"),
    [
        (["solve", "shop.py:model", "--write-solution"], "shop.py"),
        (["solve", "shop.py", "--write-solution"], "helper.py"),
        (["solve", "shop.py", "--write-solution"], "data.lp"),
        (["solve", "m.lp", "--write-solution"], "link.lp"),
        (["export", "shop.py:model", "--to"], "data.lp"),
    ],
)
def test_an_input_is_never_replaced(model, capsys, command, target):
    for name, text in ("shop.py", SCRIPT), ("helper.py", "PRICE = 2"), ("data.lp", "3"):
        write(model.with_name(name), text)
    model.with_name("link.lp").symlink_to(model)
    before = model.with_name(target).read_text()
    assert "is the original" in main(capsys, *command, target, code=2).err
    assert model.with_name(target).read_text() == before


@pytest.mark.parametrize(
    ("target", "message"), [(".", "is a folder"), ("", "is a folder"), ("m.lp/x.lp", "no folder")]
)
def test_a_target_is_checked_before_any_work(model, monkeypatch, target, message):
    monkeypatch.setattr(solve_command, "read_instance", None)
    with pytest.raises(fb.FormbenchError, match=message):
        fb.solve(model, write_solution=target)
    with pytest.raises(fb.FormbenchError, match=r"must end in|no folder"):
        fb.improve(model, to=target)
    assert not model.with_name("results").exists()


@pytest.mark.skipif(
    not os.access("/dev/full", os.W_OK), reason="needs a device that is always full"
)
def test_the_answer_is_printed_even_if_it_cannot_be_written(model, capsys):
    printed = main(capsys, "solve", model, "--write-solution", "/dev/full", code=2)
    assert "verified objective: 14" in printed.out
    assert "No space left" in printed.err


def test_links_modes_and_pipes_stay_what_they_are(model):
    private, link, pipe = map(model.with_name, ("private.sol", "link.sol", "pipe"))
    write(private, "old").chmod(0o600)
    link.symlink_to(private)
    fb.solve(model, write_solution=link)
    assert link.is_symlink()
    assert (stat.S_IMODE(private.stat().st_mode), private.read_text()[:8]) == (0o600, "=obj= 14")
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as reader:
        received = reader.submit(pipe.read_text)
        fb.solve(model, write_solution=pipe)
        assert received.result(10) == private.read_text()
    assert pipe.is_fifo()


def test_earlier_options_are_kept_unless_they_are_the_same(model):
    options = write(model.with_name("best.opt"), "# my own")
    for _ in range(2):
        write_options(model.with_name("best.lp"), {options: "presolve = off"}, [])
    assert options.read_text() == "presolve = off"
    assert [path.read_text() for path in model.parent.glob("best.opt.old*")] == ["# my own"]


def test_names_in_any_script_and_equal_names_in_two_folders_stay_apart(model):
    names = {"пн.lp": 7, "вт.lp": 8, "jan/m.lp": 11, "feb/m.lp": 12, "a b.lp": 15, "a-b.lp": 16}
    for name, room in names.items():
        write(model.parent / name, MODEL.format(room))
    brief = {"budget": 0.2, "tune": False, "quiet": True}
    written = fb.improve(list(names), to="out/best.lp", **brief).written
    assert sorted(fb.solve(path).objective for path in written) == [9, 10, 14, 16, 20, 21]
    sources = "jan/m.lp", "feb/m.lp", "jan/m.lp"
    folders = [fb.improve(source, **brief).results.path.name for source in sources]
    assert folders == ["improve-m-lp", "improve-m-lp-2", "improve-m-lp"]
    assert model.with_name("results").joinpath("improve-пн-lp").is_dir()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["solve", "m.lp", "--recipe", "tighten", "--formulation", "symmetry"], "give one"),
        (["improve", "m.lp", "--deadline", "nan"], "deadline: "),
        (["run", "deep.toml"], "nested too deeply"),
    ],
)
def test_bad_arguments_are_named(model, capsys, command, message):
    write(model.with_name("deep.toml"), f"x = {'[' * 5000}{']' * 5000}")
    assert message in main(capsys, *command, code=2).err


def test_a_recipe_is_a_text(model):
    with pytest.raises(fb.FormbenchError, match="a recipe is a text"):
        fb.solve(model, recipe=["tighten"])
