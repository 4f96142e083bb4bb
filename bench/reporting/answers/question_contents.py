"""The part of a report that answers the questions of a study's factors."""

from collections.abc import Iterator, Sequence
from functools import partial

from ...study.results import StoredStudy
from ...wording import listed
from ..figures import sizes as size_figures
from ..figures.curves import against_the_value
from ..figures.kinds import drawn_in_panels
from ..output.document import Block, Bullets, FileNames, Gallery, Paragraph, Picture, Section
from .causes import causes_table
from .curves import Curve, curve_table
from .questions import Replies, answer_blocks

_CURVE_INCHES = 9, 3.2
_CURVE_CAPTION = (
    "The star is the value that the others are compared with, and each line is the interval of "
    "that comparison. A hollow mark is no measurable difference."
)
HOW_TO_READ = (
    "A cell names the faster choice, and says how many times as fast it is, with a 95% interval. "
    "Beside each size stands the mean solve time of the baseline, which is the first formulation."
)


def questions_in_words(results: StoredStudy, replies: Replies) -> Bullets:
    sentences = [
        f"{question.name}: {question.in_words(results.manifest.problem(reply.ranking.problem))}"
        for question, of_question in replies.items()
        for reply in of_question
    ]
    return Bullets(list(dict.fromkeys(sentences)))


def effects_by_size(results: StoredStudy, replies: Replies, stem: str) -> Gallery:
    panels = size_figures.panels_of(replies)
    if not panels:
        return Gallery([])
    timed = (reply.ranking.solver for of_panel in panels.values() for reply in of_panel)
    solvers = results.in_solver_order(timed)
    draw = partial(size_figures.effects_against_size, panels=panels, solvers=solvers)
    drawing = drawn_in_panels(draw, size_figures.inches(panels)) or ""
    picture = Picture(f"figures/{stem}.svg", size_figures.CAPTION, drawing)
    return Gallery([picture], wide=len(panels) > 1)


def curve_contents(curves: Sequence[Curve], names: FileNames) -> Iterator[Block]:
    by_factor: dict[tuple[str, str], list[Curve]] = {}
    for curve in curves:
        by_factor.setdefault((curve.ranking.benchmark, curve.factor), []).append(curve)
    for (benchmark, factor), of_solvers in by_factor.items():
        title = of_solvers[0].ranking.title
        yield Paragraph(f"How do solve time and LP gap of {title} depend on {factor}?")
        yield curve_table(of_solvers)
        drawing = drawn_in_panels(partial(against_the_value, curves=of_solvers), _CURVE_INCHES)
        file = f"figures/{names(benchmark, factor, 'curve')}.svg"
        yield Gallery([Picture(file, _CURVE_CAPTION, drawing or "")], wide=True)


def further_answers(
    results: StoredStudy, main: Replies, others: Replies, names: FileNames
) -> Iterator[Block]:
    """Return the sections on the causes of effects, and on the questions that are not main."""
    why = causes_table(main | others, names("why"))
    yield Section(names("causes"), "Why", "LP gaps, nodes and presolve on both sides.", [why])
    if others:
        blocks: list[Block] = [
            questions_in_words(results, others),
            *answer_blocks(results, others),
            effects_by_size(results, others, names("more-effects-by-size")),
        ]
        factors = listed(list(dict.fromkeys(question.name for question in others)))
        yield Section(names("more-questions"), "More questions", f"On {factors}.", blocks)
