"""The manual's own examples, and its links."""

import json
import re
import shlex

from support import ROOT, SAVED, main

import formbench as fb
from formbench.reformulate.chains import FACTORS

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def wagner_whitin(page):
    demand, best = json.loads(re.search("DEMAND = (.*)", page)[1]), [0]
    for end in range(1, len(demand) + 1):
        held = [sum((t - start) * demand[t] for t in range(start, end)) for start in range(end)]
        best.append(min(before + 300 + cost for before, cost in zip(best, held, strict=True)))
    return best[-1]


def test_your_own_model_from_an_empty_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/own-model.md").read_text()
    for name, code in re.findall(SAVED, page, re.DOTALL):
        (tmp_path / name).write_text(code.replace("count = 6", "count = 2"))
    commands = re.findall("^formbench (.*)", page, re.MULTILINE)
    assert len(commands) == 3
    for command in commands:
        main(capsys, *shlex.split(command.replace("lots.toml", "lots.toml --no-report")))
    assert set(fb.load(tmp_path / "results/knapsack").runs["status"]) == {"solved"}
    assert len((tmp_path / "lots.toml").read_text().splitlines()) <= 8
    lots = fb.load(tmp_path / "results/lots")
    assert list(lots.formulations["verdict"]) == ["partial", "exact"]
    assert set(lots.runs.query("status == 'solved'")["objective"]) == {wagner_whitin(page)}
    assert (tmp_path / "reports/knapsack/index.html").exists()
    assert list(fb.check(ROOT / "examples/signed.py", formulations="signed")["verdict"]) == [
        "exact"
    ]


def test_the_guide_to_lazy_constraints_from_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, code in re.findall(SAVED, (ROOT / "docs/methods.md").read_text(), re.DOTALL):
        (tmp_path / name).write_text(code.replace("7, 8, 9, 10, 11, 12", "6, 7"))
    runs = fb.run("tour.toml", quiet=True).runs
    assert set(runs["status"]) == {"solved"}
    assert set(runs.groupby("instance")["objective"].nunique()) == {1}
    assert runs["constraints_added"].max() > 0


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: formbench\.(\w+)", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(fb.__all__)


def test_the_manual_has_every_recipe():
    catalogue = (ROOT / "docs/recipes.md").read_text()
    assert [name for name in FACTORS if f"`{name}`" not in catalogue] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in slugs, (page.name, file, anchor)


def test_the_gallery_names_recipes_that_exist():
    chains = re.findall(r"--recipe (\S+?)`", (ROOT / "docs/gallery.md").read_text())
    assert chains
    assert {step for chain in chains for step in chain.split("+")} <= FACTORS.keys()


def test_help_shows_no_python_types(capsys):
    for command in re.findall(r"^  ([a-z]+)  ", main(capsys, "--help").out, re.MULTILINE):
        assert not re.search("<(list|str|path|int|float)", main(capsys, command, "--help").out)
