"""LP and MPS files: as other tools write them, as people save them, and there and back again."""

import bz2
import gzip
import lzma
import math
import zipfile
from itertools import product
from random import Random

import numpy as np
import pytest
from support import by_name, main, run_study, write

import formbench as fb
from formbench.judge.polishing import best_point
from formbench.model.draft import Column, Draft, Row, Terms
from formbench.model.editing import shuffled
from formbench.model.io import from_file as files
from formbench.model.io.from_file import from_file
from formbench.model.io.to_file import file_content
from formbench.model.model import Model
from formbench.model.names import group_of

# x = 2, y = 1: 6 + 2 + 7. The range forbids x = 3, y = 0.
LP = """\\ Größe
Maximize
 gain: 3 x[1,2] + 2 y + 7
Subject To
 total: x[1,2] + y <= 3
 apart: -2 <= x[1,2] - y <= 1.5
General
 x[1,2] y
End
"""
FIXED = """* Größe
NAME          FIXED
OBJSENSE
    MAX
ROWS
 N  gain
 L  in all
 L  apart
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    x 1       gain               3.0   in all             1.0
    x 1       apart              1.0
    y         gain               2.0   in all             1.0
    y         apart             -1.0
    MARKER    'MARKER'                 'INTEND'
RHS
              in all             3.0   apart              1.5
              gain              -7.0
RANGES
    RNG       apart              3.5
BOUNDS
 UP BND       x 1                9.0
 PL BND       y
ENDATA
"""
FREE = FIXED.replace("in all", "in_all_of_them").replace("x 1", "x1")
SAVED = {
    "clean": lambda text: text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.replace("\n", "\r").encode("cp1252"),
    "lower": lambda text: text.lower().encode(),
    "upper": lambda text: text.upper().encode(),
    "packed": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(
    ("name", "text"),
    [("a.lp", LP), ("A.MPS", FIXED), ("a.mps.gz", FREE)],
    ids=["lp", "fixed", "free"],
)
def test_files_as_people_save_them(tmp_path, name, text, saved):
    (tmp_path / name).write_bytes(SAVED[saved](text))
    assert best_point(from_file(tmp_path / name), 10).objective.value == 15


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.lp", "", "empty"),
        ("a.lp", LP[:60], "cut off"),
        ("a.lp", FREE, "looks like an MPS"),
        ("a.lp", LP.replace("Maximize", "Maximze"), "not 'Maximze'"),
        (
            "a.lp",
            LP.replace("Subject To", "Subject Too"),
            "line 4: .* not 'Too'; did you mean 'subject to'",
        ),
        (
            "a.lp",
            LP.replace("General\n x[1,2] y", "Bounds\n y <= 5\nGenerl\n y"),
            "did you mean 'general'",
        ),
        (
            "a.lp",
            LP.replace("End", "Nonlinear Constraints\n c: ( VARIABLE , y , -1 ) <= 3\nEnd"),
            "a section 'Nonlinear Constraints'",
        ),
        (
            "a.lp",
            LP.replace("General", " when: b <= 1 -> y <= 0\nBinary\n b\nGeneral"),
            "an indicator constraint has the form",
        ),
        (
            "a.lp",
            LP.replace("End", "General Constraints\n g: y = SIN ( x )\nEnd"),
            "g is a general constraint of the type SIN",
        ),
        ("a.mps", FREE[:200], "cut off"),
        ("a.mps", LP, "no MPS file"),
        ("a.mps", FREE.replace("1.5", "1,5"), "line 17: '1,5' is not a number"),
        ("a.mps", FREE.replace("y         apart", "y         appart"), "no row 'appart'"),
        ("a.mps", FREE.replace("PL BND       y", "PL BND       z"), "no column 'z'"),
        ("a.mps", FREE.replace("RANGES", "RANGE"), "'RANGE' is no section"),
        ("a.mps", FREE.replace("ENDATA", "NLCONS\n c L 3\nENDATA"), "nonlinear constraints"),
        ("a.mps", FREE.replace("ENDATA", "CSECTION c 0 QUAD\n y\nENDATA"), "cones"),
    ],
    ids=lambda value: value[:12],
)
def test_nothing_is_misread_or_dropped(tmp_path, name, text, message):
    with pytest.raises(fb.FormbenchError, match=f"{name}: .*{message}"):
        from_file(write(tmp_path / name, text))


def test_archives_that_are_cut_off_or_too_large(tmp_path, monkeypatch):
    (path := tmp_path / "a.lp.gz").write_bytes(gzip.compress(LP.encode())[:40])
    with pytest.raises(fb.FormbenchError, match="cut off or damaged"):
        from_file(path)
    monkeypatch.setattr(files, "MAX_MODEL_BYTES", 2**20)
    path.write_bytes(gzip.compress(b" " * 2**21))
    with pytest.raises(fb.FormbenchError, match="unpacked, it is over the limit of 1 MiB"):
        from_file(path)


def test_groups_come_from_names():
    names = "x(1_2)", "x[1,2]", "x12", "x_1_2", "c_u_x(3)_", "x#4"
    assert set(map(group_of, names)) == {"x"}
    assert [group_of(name) for name in ("co2_level(1)", "12", "open")] == [
        "co2_level",
        "12",
        "open",
    ]


def random_model(rng):
    names = rng.sample(["x[1,2]", "x[1_2]", "end", "2a", "e1", "a b", "größe", "y"], 3)
    columns = [Column(name, name[0], rng.randint(-2, 0), rng.randint(1, 2), True) for name in names]

    def terms():
        products = (
            {(0, rng.randint(0, 2)): rng.randint(1, 6) / 2 - 1.75} if rng.random() < 0.3 else {}
        )
        return Terms({j: rng.randint(1, 40) / 8 - 2.1 for j in range(3)}, products)

    sides = [(-1.5, math.inf), (-math.inf, 2), (-3, 1)]
    rows = [
        Row(f"r[{r}]", "r", low, terms(), high)
        for r, (low, high) in enumerate(rng.sample(sides, 2))
    ]
    objective = terms()
    objective.constant = rng.choice([0, -7.5])
    return Draft(columns, rows, objective, rng.random() < 0.5)


@pytest.mark.parametrize("seed", range(30))
def test_there_and_back_again(tmp_path, seed):
    draft = random_model(Random(seed))
    points = product(*(range(c.lower, c.upper + 1) for c in draft.columns))
    feasible = [x for x in points if all(r.lower <= r.terms.at(x) <= r.upper for r in draft.rows)]
    optimum = (max if draft.maximize else min)(map(draft.objective.at, feasible))
    model = Model.of(draft)
    for name in "m.lp", "m.mps", "m.lp.gz":
        (tmp_path / name).write_bytes(file_content(model, name))
        assert best_point(from_file(tmp_path / name), 10).objective.value == pytest.approx(optimum)
    other, places = shuffled(model, seed)
    assert model.objective_at(best_point(other, 10).x[places]) == pytest.approx(optimum)


def test_the_digest_follows_the_numbers_and_not_the_names():
    def digest(change):
        change(draft := random_model(Random(1)))
        return Model.of(draft).digest

    assert digest(lambda d: setattr(d.columns[0], "name", "other")) == digest(repr)
    changes = [
        repr,
        lambda d: setattr(d.columns[0], "upper", 7),
        lambda d: setattr(d.columns[0], "integer", False),
        lambda d: setattr(d.rows[0], "lower", -8),
        lambda d: setattr(d, "maximize", not d.maximize),
        lambda d: setattr(d.objective, "constant", 3),
        lambda d: d.rows[0].terms.add(0, np.float64(1e-12)),
        lambda d: d.objective.add_product(1, 2, 1),
        lambda d: d.rows.reverse(),
    ]
    assert len(set(map(digest, changes))) == len(changes)


def test_files_as_formulations(tmp_path):
    for stem, most in ("one", 3), ("two", 5):
        write(tmp_path / f"lp/{stem}.lp", LP.replace("<= 3", f"<= {most}"))
        write(
            tmp_path / f"mps/{stem}.MPS",
            FREE.replace("x1", "x(1_2)").replace("  3.0   apart", f"  {most}   apart"),
        )
    block = '[[benchmark]]\nproblem = "plan"\nmodels = { a = "lp/*.lp", b = "mps/*.mps" }'
    block += '\nreference = "a"'
    results = run_study(tmp_path, block, "optima = { one = 15 }")
    assert results.runs["objective"].tolist() == [15, 15, 20, 20]
    assert by_name(results.formulations, "verdict")["b"] == "exact"
    assert "up to 2 variables" in by_name(results.formulations, "coverage")["b"]
    (tmp_path / "mps/two.MPS").unlink()
    with pytest.raises(fb.FormbenchError, match="b has no file for the instance 'two'"):
        run_study(tmp_path, block)


def test_solve_check_and_export(tmp_path, capsys):
    lp, mps = write(tmp_path / "a.lp", LP), tmp_path / "b.mps"
    main(capsys, "export", lp, "--to", mps)
    assert "verified objective: 15" in main(capsys, "solve", mps, "--solver", "glpk").out
    assert fb.solve(lp).solution == {"x[1,2]": 2, "y": 1}
    assert "partial   b.mps" in main(capsys, "check", lp, mps).out
    other = write(tmp_path / "c.lp", LP.replace("1.5", "3"))
    assert "disputed  c.lp" in main(capsys, "check", lp, other, code=1).out
    other = write(tmp_path / "c.lp", LP.replace("Max", "Min"))
    assert "a.lp maximises, but c.lp minimises" in main(capsys, "check", lp, other, code=2).err


@pytest.mark.parametrize("ending", [".gz", ".bz2", ".xz", ".zip"])
def test_archives(tmp_path, ending):
    text = b"max\n gain: 3 vans\nst\n budget: 2 vans <= 9\ngeneral\n vans\nend\n"
    file = tmp_path / f"vans.lp{ending}"
    if ending == ".zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("models/vans.lp", text)
            archive.writestr("__MACOSX/models/._vans.lp", "")
    else:
        file.write_bytes({".gz": gzip, ".bz2": bz2, ".xz": lzma}[ending].compress(text))
    model = from_file(file)
    assert best_point(model, 10).objective.value == 12
    file.write_bytes(content := file_content(model, file))
    assert from_file(file).digest == model.digest
    file.write_bytes(content[:-20])
    with pytest.raises(fb.FormbenchError, match="the archive is cut off or damaged"):
        from_file(file)


def test_a_file_is_refused_by_its_size_alone(tmp_path):
    with (tmp_path / "huge.mps").open("wb") as file:
        file.truncate(2**40)  # it takes no room, and would take minutes to read
    with pytest.raises(fb.FormbenchError, match="over the limit of 256 MiB"):
        fb.solve(tmp_path / "huge.mps")
