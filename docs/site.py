"""MkDocs hooks that turn the repository's Markdown into a site that works offline.

The README becomes the home page, the files that pages link to are copied, and formulas become
MathML, which browsers draw without a script.
"""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
LINKED = "LICENSE", "examples/*.*", "reports/reference/index.html", "reports/reference/figures/*"
LINKS_ON_THE_SITE = {
    "](docs/": "](",
    "](../": "](",
    "reports/reference/README.md": "reports/reference/index.html",
}
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    for pattern in LINKED:
        for path in ROOT.glob(pattern):
            place = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, place, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    for in_repository, on_site in LINKS_ON_THE_SITE.items():
        markdown = markdown.replace(in_repository, on_site)
    return markdown


def on_page_content(content: str, **_: object) -> str:
    return FORMULA.sub(_as_mathml, content)


def _as_mathml(formula: re.Match[str]) -> str:
    element, latex = formula.groups()
    return convert(html.unescape(latex), display="block" if element == "div" else "inline")
