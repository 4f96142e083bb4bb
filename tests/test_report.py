"""The report: its sentences, its edge cases, its escaping, and the page in a browser."""

import csv
import re
import shutil
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from support import require
from synthetic import stored

import formbench as fb

BASE = np.linspace(1, 2, 12)
TIMES = {
    "binary": list(1.6 * BASE),
    "continuous": list(BASE),
    "slow": list(4.9 * BASE),
    "cheat": [0.1] * 12,
}
FACTORS = {name: {"domain": name} for name in ("binary", "continuous")}
HOSTILE = [
    "<b>&$x_1$",
    "=1+1",
    "a|b*c*`d`[e](f)",
    "_under",
    "NA",
    "007",
    "'quoted",
    "{{ 7*7 }}\\%#",
]


def report_text(results):
    return (fb.report(results).parent / "README.md").read_text()


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usual") / "results/s"
    results = stored(folder, TIMES, factors=FACTORS, inexact=["cheat"])
    return results, fb.report(results)


def test_it_says_what_to_use_and_why(usual):
    _, page = usual
    assert page.parts[-3:] == ("reports", "s", "index.html")
    text = (page.parent / "README.md").read_text()
    first_screen = text.partition("\n## ")[0]
    assert "**Use continuous.**" in first_screen
    assert "inexact and not ranked, with 0 wrong answers here: cheat" in first_screen
    assert "continuous is 1.6 × as fast as binary (1.6 to 1.6)" in text
    assert "fault: cheat" in text
    figures = re.findall(r"\]\((figures/.*?)\)", text)
    assert len(figures) == 6
    assert all(ElementTree.parse(page.parent / figure) for figure in figures)
    assert r"1 & continuous & best" in (page.parent / "tables/p-highs-ranking.tex").read_text()


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({"a": [1]}, "Only a is ranked"),
        ({"a": [1, 2, 3]}, "nothing to compare it with on 3 instances"),
        ({"a": [1, 2], "b": [3, 4]}, "Too few instances to tell"),
        ({"a": [1, 2] * 5, "b": [2, 1] * 5}, "No measurable difference"),
        ({"a": ["timeout"] * 7, "b": ["timeout"] * 7}, "No recommendation"),
        ({"a": ["wrong"], "b": ["error"], "c": ["unsupported"]}, "No recommendation"),
        ({"a": [1] * 8, "b": ["timeout"] * 8}, "at least 10 × as fast"),
        ({"a": [1, 1, 1], "b": [2]}, "incomplete: 4 of 6 runs"),
    ],
)
def test_edge_cases(tmp_path, times, expected):
    text = report_text(stored(tmp_path, dict(reversed(times.items()))))
    assert expected in text
    assert ("Use a." in text) == ("at least" in expected)
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", text)


def test_names_stay_plain_text(tmp_path):
    times = {name: list(BASE * (1 + i / 9)) for i, name in enumerate(HOSTILE)}
    results = stored(tmp_path, times, solver=HOSTILE[0], factors={n: {"=f": n} for n in HOSTILE})
    assert list(results.runs["formulation"].unique()) == sorted(HOSTILE)
    assert set(results.runs["=f"]) == set(HOSTILE)
    with (tmp_path / "runs.csv").open() as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    folder = fb.report(results).parent
    markdown = MarkdownIt("gfm-like", {"linkify": False}).render((folder / "README.md").read_text())
    for html in markdown, (folder / "index.html").read_text():
        cells = {unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", html)}
        assert set(HOSTILE) <= cells
        assert "<b>" not in html
    for kind in "speedups", "profile", "heatmap":
        (figure,) = folder.glob(f"figures/*{kind}.svg")
        assert set(HOSTILE) <= set(ElementTree.parse(figure).getroot().itertext())
    (latex,) = folder.glob("tables/*ranking.tex")
    assert r"\textless{}b\textgreater{}\&\$x\_1\$" in latex.read_text()


def test_an_earlier_report_is_replaced_but_nothing_else(tmp_path):
    page = fb.report(stored(tmp_path / "one", TIMES), out=tmp_path / "out")
    (notes := page.parent / "figures/mine.svg").write_text("mine")
    fb.report(stored(tmp_path / "two", {"a": ["timeout"]}), out=tmp_path / "out")
    assert notes.exists()
    assert not list(page.parent.glob("figures/*speedups*"))
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(fb.FormbenchError, match="no part of a report"):
        fb.report(tmp_path / "one", out=tmp_path)


def test_figures_on_given_axes_keep_one_style_per_formulation(usual):
    results, _ = usual
    axes = Figure().subplots(3)
    for ax, kind in zip(axes, ("profile", "cactus", "scaling"), strict=True):
        assert fb.plot(results, kind, ax=ax) is ax
    styles = [
        {line.get_label(): (line.get_color(), line.get_marker()) for line in ax.lines}
        for ax in axes
    ]
    assert styles[0] == styles[1] == styles[2]
    assert len(set(styles[0].values())) == 3
    with pytest.raises(fb.FormbenchError, match="did you mean 'cactus'"):
        fb.plot(results, "kaktus")


def test_in_a_browser(usual):
    from playwright.sync_api import sync_playwright

    names = "chromium", "chromium-browser", "google-chrome"
    chromium = require(next(filter(None, map(shutil.which, names)), None), "Chromium")
    complaints, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(usual[1].as_uri())
        table = page.locator("table").first
        names = table.locator("tbody td:nth-child(2)")
        table.get_by_role("button", name="Speed-up").click()
        assert names.all_inner_texts() == ["slow", "binary", "continuous"]
        table.get_by_role("button", name="Speed-up").click()
        assert names.all_inner_texts() == ["continuous", "binary", "slow"]
        table.get_by_role("button", name="Formulation").click()
        assert names.all_inner_texts() == ["binary", "continuous", "slow"]
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 6
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [usual[1].as_uri()]
