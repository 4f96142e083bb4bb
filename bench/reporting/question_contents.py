"""The part of a report that answers the questions of a study's factors."""

from collections.abc import Iterator
from functools import partial

from ..study.results import StoredStudy
from .causes import causes_of_effects
from .document import Block, Bullets, FileNames, Gallery, Heading, Paragraph, Picture, Section
from .figures import drawn
from .questions import Replies, Reply, answer_tables, problem_labels
from .size_figures import effect_against_size

_SIZE_FIGURE_INCHES = 5.6, 3.2


def explanations_of_answers(
    results: StoredStudy, main: Replies, others: Replies, names: FileNames
) -> Iterator[Block]:
    """What follows the table of answers and its figure."""
    pictures = list(_size_pictures(results, main, names))
    if pictures:
        yield Heading(2, "Does it hold as problems grow?")
        yield Paragraph(
            "Each size has an interval of its own, without a correction for their number. A hollow "
            "mark is no measurable difference."
        )
        yield Gallery(pictures)
    causes = {question: list(causes_of_effects({question: main[question]})) for question in main}
    if any(causes.values()):
        yield Heading(2, "What the runs show about why")
    for question, sentences in causes.items():
        if sentences:
            yield Heading(3, str(question))
            yield Bullets(sentences)
    if others:
        yield Heading(2, "More questions")
        blocks: list[Block] = [
            *answer_tables(results, others),
            Bullets(list(causes_of_effects(others))),
            Gallery(list(_size_pictures(results, others, names))),
        ]
        yield Section(names("more-questions"), "; ".join(map(str, others)), "", blocks)


def _size_pictures(results: StoredStudy, replies: Replies, names: FileNames) -> Iterator[Picture]:
    for question, of_question in replies.items():
        labels = problem_labels([reply.ranking for reply in of_question])
        by_problem: dict[str, list[Reply]] = {}
        for reply in of_question:
            by_problem.setdefault(labels[reply.ranking], []).append(reply)
        for problem, of_problem in by_problem.items():
            draw = partial(effect_against_size, results=results, replies=of_problem)
            if drawing := drawn(draw, _SIZE_FIGURE_INCHES, problem):
                stem = names(problem, question.factor, question.level, "by-size")
                yield Picture(f"figures/{stem}.svg", f"{problem}, {question}.", drawing)
