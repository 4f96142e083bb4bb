"""How a study with factors ends: its answers, the fastest formulations, and the refuted ones."""

from collections.abc import Iterator

from ...storage.manifest import FormulationInfo
from ...study.results import StoredStudy
from ...verify.check.counterexamples import parts_of
from ...wording import count
from ..output.document import Block, Bullets, Heading, Paragraph, Table
from ..output.formats import NOTHING
from ..recommendations import headline_rankings, recommendation
from ..scope import measured_on
from .curves import curve_table, curves_of
from .questions import answer_blocks, main_and_others, problem_labels, replies_of

_MAX_PART = 70
"""An assignment of more characters than this is shown only in the report."""


def has_questions(results: StoredStudy) -> bool:
    return bool(replies_of(results, results.reported) or curves_of(results, results.reported))


def answers(results: StoredStudy, in_full: bool) -> Iterator[Block]:
    main, others = main_and_others(replies_of(results, results.reported))
    yield Heading(2, "Which is faster, and how many times as fast (with 95% intervals)")
    yield from answer_blocks(results, main)
    yield curve_table(curves_of(results, results.reported))
    if in_full:
        yield from answer_blocks(results, others)
    elif others:
        yield Paragraph(f"The report answers {count(len(others), 'more question')}.")
    yield Heading(2, "The fastest formulation")
    yield _fastest(results)
    refuted = [
        f"{problem.name}, {info.name}: {_in_brief(info)}"
        for problem in results.manifest.problems
        for info in problem.formulations
        if info.verdict == "inexact"
    ]
    if refuted:
        yield Heading(2, "Refuted, and not ranked")
        yield Bullets(refuted)


def _fastest(results: StoredStudy) -> Table:
    rankings = headline_rankings(results.reported)
    labels, rows = problem_labels(rankings), []
    for ranking in rankings:
        advice = recommendation(results, ranking)
        gain = advice.gain or NOTHING
        if advice.gain and advice.name != ranking.baseline:
            gain = f"{gain} against {ranking.baseline}"
        where = labels[ranking], ranking.solver, measured_on(ranking)
        rows.append([*where, advice.name or NOTHING, advice.standing, gain])
    columns = ["Problem", "Solver", "Measured on", "First in rank", "Standing", "Speed-up"]
    return Table("", columns, rows)


def _in_brief(info: FormulationInfo) -> str:
    """Return a counterexample on one line."""
    parts = parts_of(info.counterexample)
    if "fault" not in parts:
        return info.coverage
    assignment = parts.get("assignment", "")
    if not 0 < len(assignment) <= _MAX_PART:
        return parts["fault"]
    return f"at {assignment}, {parts['fault']}"
