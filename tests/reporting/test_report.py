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
from support import require, run_study, write
from synthetic import stored

import formbench as fb
from formbench.reporting.speedups import clause
from formbench.statistics.measures import TIME
from formbench.statistics.paired import COLUMNS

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
    folder = fb.report(results).parent
    return (folder / "README.md").read_text() + (folder / "details.md").read_text()


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usual") / "results/s"
    results = stored(folder, TIMES, factors=FACTORS, inexact=["cheat"], sizes=[1, 2] * 6)
    return results, fb.report(results)


def test_it_says_what_to_use_and_why(usual):
    _, page = usual
    assert page.parts[-3:] == ("reports", "s", "index.html")
    short, text = ((page.parent / name).read_text() for name in ("README.md", "details.md"))
    first_screen = short.partition("\n## ")[0]
    assert "[continuous](details.md#on-p-highs)<br>1.6 × (1.6 to 1.6)<br>best" in short
    assert re.search(r"inexact and not ranked: \[cheat\]\(details.md#fault-", first_screen)
    assert "**Use continuous.**" in text
    assert "continuous is 1.6 × as fast as binary (1.6 to 1.6)" in text
    assert "| 3.1 × slower |" in text
    assert "fault: cheat" in text
    assert all(f'id="{anchor}"' in text for anchor in re.findall(r"details.md#([\w-]+)", short))
    figures = re.findall(r"\]\((figures/.*?)\)", short + text)
    assert len(figures) == 9
    assert all(ElementTree.parse(page.parent / figure) for figure in figures)
    assert r"1 & continuous & best" in (page.parent / "tables/p-highs-ranking.tex").read_text()


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({"a": [1]}, "Only a is ranked"),
        ({"a": [1, 2, 3]}, "nothing to compare it with on 3 instances"),
        ({"a": [1, 2], "b": [3, 4]}, "Too few instances to tell"),
        ({"a": [1, 2] * 5, "b": [2, 1] * 5}, "No measurable difference"),
        ({"a": ["timeout"] * 7, "b": ["timeout"] * 7}, "Every run timed out"),
        ({"a": ["wrong"], "b": ["error"], "c": ["unsupported"]}, "No recommendation"),
        ({"a": [1] * 8, "b": ["timeout"] * 8}, "more than 9.9 × as fast"),  # 10.01 ÷ 1.01
        ({"a": [1, 1, 1], "b": [2]}, "incomplete: 4 of 6 runs"),
    ],
)
def test_edge_cases(tmp_path, times, expected):
    text = report_text(stored(tmp_path, dict(reversed(times.items()))))
    assert expected in text
    assert ("Use a." in text) == ("more than" in expected)
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", text)


@pytest.mark.parametrize(
    ("found", "words"),
    [
        ((2.3, 1.16, 4.7, "faster", ""), "a is 2.3 × as fast as b (1.16 to 4.7)"),
        ((0.5, 0.25, 0.8, "slower", ""), "a is 2.0 × slower than b (1.2 to 4.0 × slower)"),
        (
            (2.3, 0.5, 4.7, "no measurable difference", ""),
            "a does not differ measurably from b (2.0 × slower to 4.7 × as fast)",
        ),
        ((3, 2, np.inf, "faster", "at least"), "a is more than 2.0 × as fast as b"),
    ],
)
def test_sentences_agree_with_their_numbers(found, words):
    columns = "speedup", "verdict_low", "verdict_high", "verdict", "bound"
    test = dict.fromkeys(COLUMNS, 1) | dict(zip(columns, found, strict=True))
    assert clause("a", "b", test, TIME) == words


def test_names_from_model_files_stay_plain_text(tmp_path):
    for name, most in ("a", 1), ("b", 2):
        rows = f"ROWS\n N o\n L <b>|*r*\nCOLUMNS\n <i>`x` o -1 <b>|*r* 1\nRHS\n r <b>|*r* {most}"
        write(tmp_path / name / "=<u>&.mps", f"NAME\n{rows}\nBOUNDS\n UI b <i>`x` 3\nENDATA")
    models = 'models = { "<s>a" = "a/*.mps", "@b_" = "b/*.mps" }\nreference = "@b_"'
    results = run_study(tmp_path, f'[[benchmark]]\nproblem = "<em>"\n{models}')
    folder = fb.report(results).parent
    markdown = MarkdownIt("gfm-like", {"linkify": False}).render(report_text(results))
    for html in markdown, (folder / "index.html").read_text():
        assert not re.search("<(b|i|u|s|em)>[^A-Z]", html)
        assert "`<b>|*r*`: <i>`x` ≤ 1 forbids" in unescape(html)
    assert not any("<" in file.read_text() for file in folder.glob("tables/*.tex"))
    with (results.path / "runs.csv").open() as file:
        assert not any(cell.startswith(("=", "@")) for row in csv.reader(file) for cell in row)


def test_names_stay_plain_text(tmp_path):
    times = {name: list(BASE * (1 + i / 9)) for i, name in enumerate(HOSTILE)}
    results = stored(tmp_path, times, solver=HOSTILE[0], factors={n: {"=f": n} for n in HOSTILE})
    assert list(results.runs["formulation"].unique()) == sorted(HOSTILE)
    assert set(results.runs["=f"]) == set(HOSTILE)
    with (tmp_path / "runs.csv").open() as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    folder = fb.report(results).parent
    markdown = MarkdownIt("gfm-like", {"linkify": False}).render(report_text(results))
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
        page = browser.new_page(viewport={"width": 400, "height": 700})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(usual[1].as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        table, counterexample = (
            page.locator("#on-p-highs table.sortable").first,
            page.locator("pre").first,
        )
        assert not table.is_visible() and not counterexample.is_visible()  # noqa: PT018
        page.get_by_role("link", name="cheat").click()
        assert counterexample.is_visible()
        for summary in page.locator("details:not([open]) summary").element_handles():
            summary.click()
        names = table.locator("tbody td:nth-child(2)")
        table.get_by_role("button", name="Speed-up").click()
        assert names.all_inner_texts() == ["slow", "binary", "continuous"]
        table.get_by_role("button", name="Speed-up").click()
        assert names.all_inner_texts() == ["continuous", "binary", "slow"]
        table.get_by_role("button", name="Formulation").click()
        assert names.all_inner_texts() == ["binary", "continuous", "slow"]
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 9
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        page.locator("summary", has_text="p on highs").click()
        assert not table.is_visible()
        without = browser.new_context(java_script_enabled=False).new_page()
        without.goto(usual[1].as_uri())
        without.locator("summary").first.click()
        assert without.locator("details table.sortable").first.is_visible()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [usual[1].as_uri()]
