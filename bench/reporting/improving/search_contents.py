"""The part of a report that is about one search: result, diagnosis, and what was tried."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ...storage.searches import SearchInfo
from ...study.results import StoredStudy
from .. import variants
from ..figures import quality as quality_figures
from ..figures import searches as search_figures
from ..figures.kinds import drawn
from ..output.document import (
    Block,
    FileNames,
    Gallery,
    Heading,
    Picture,
    Section,
    Table,
)
from . import diagnoses, searches, tried


def search_contents(results: StoredStudy, search: SearchInfo, names: FileNames) -> Iterator[Block]:
    def picture(
        name: str, caption: str, draw: Callable[[Any], bool], height: float
    ) -> list[Picture]:
        drawing = drawn(draw, (6.2, height))
        return (
            [Picture(f"figures/{names(search.benchmark, name)}.svg", caption, drawing)]
            if drawing
            else []
        )

    yield Heading(2, f"Result for {search.benchmark}")
    yield from searches.outcome(results, search)
    caption = (
        "From the baseline to the best of the search, on runs that had no part in choosing it. "
        "The line is the 95% interval."
    )
    yield Gallery(
        picture(
            "steps",
            caption,
            partial(search_figures.steps, search=search),
            0.8 + 0.4 * len(search.steps),
        )
    )
    if search.deadline:
        draw = partial(
            quality_figures.of_benchmark, results=results, benchmark=search.benchmarks[1]
        )
        yield Gallery(picture("quality", quality_figures.CAPTION, draw, 3.8))
    if summary := search.diagnosis:
        yield from diagnoses.blocks(summary, search.benchmark)
        caption = "The baseline's first run. It ends when the two lines meet."
        pictures = picture("bounds", caption, partial(search_figures.bounds, summary=summary), 3.4)
        if blocks := summary.blocks:
            caption = (
                "The matrix by groups of rows and variables, with their sizes. A cell has the "
                "number of nonzeros."
            )
            pictures += picture(
                "matrix",
                caption,
                partial(search_figures.matrix, blocks=blocks),
                max(3.4, 1.6 + 0.3 * len(blocks.rows)),
            )
        yield Gallery(pictures)
    yield Heading(2, f"What was tried on {search.benchmark}")
    yield tried.tried_table(search, most=8)
    infos = results.manifest.problem(search.problem).formulations
    described = Table(
        "",
        ["Formulation", "Check", "Description"],
        [[i.name, i.verdict, variants.described(i)] for i in infos],
    )
    yield Section(
        names("all", search.benchmark), "All candidates", "", [tried.tried_table(search, None)]
    )
    yield Section(
        names("of", search.benchmark),
        "The variants, and the recipes that gave none",
        "",
        [described, *tried.left_out(results, search, in_full=True)],
    )
