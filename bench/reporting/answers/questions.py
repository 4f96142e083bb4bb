"""The questions that a study's factors ask, such as "binary or continuous", and their answers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...statistics import paired
from ...statistics.effects import Effect, Twins, effects_in, made_inexact
from ...statistics.rankings import Ranking
from ...statistics.trends import Trend
from ...storage.manifest import ProblemInfo
from ...study.results import StoredStudy
from ..output.document import Block, Bullets, Table
from ..output.formats import NOTHING, ratio_at_most
from ..scope import measured_on
from ..speedups import factor_with_interval
from .curves import curves_of
from .trend_sentences import either_side

MAIN_QUESTIONS = 3
"""So many columns of answers fit on a screen."""


@dataclass(frozen=True)
class Question:
    factor: str
    versus: str
    level: str

    @property
    def name(self) -> str:
        return self.factor.removeprefix("derived_")

    def __str__(self) -> str:
        return f"{self.name}: {self.versus} or {self.level}"

    def in_words(self, problem: ProblemInfo) -> str:
        """Return the question as the problem words it, or else in general words."""
        words = problem.questions.get(self.factor, "Which is faster, {versus} or {level}?")
        return words.replace("{versus}", self.versus).replace("{level}", self.level)


@dataclass(frozen=True)
class Reply:
    """What one problem on one solver says to a question."""

    ranking: Ranking
    effect: Effect
    row: Mapping[Any, Any]
    """Its row of the table of effects."""
    trend: Trend | None

    @property
    def changes(self) -> bool:
        return bool(self.trend and self.trend.changes)

    @property
    def is_at_largest_size(self) -> bool:
        """Return whether `test` is that of the largest size, since pooling would mislead."""
        return self.changes or self.ranking.sequential

    @property
    def test(self) -> Mapping[Any, Any]:
        if self.trend and self.is_at_largest_size:
            return {**self.row, **self.trend.steps[-1].test}
        return self.row

    @property
    def by_size(self) -> str:
        """Return which level is faster at which sizes."""
        assert self.trend
        return either_side(self.trend, self.effect.level, self.effect.versus, self.ranking.measure)

    @property
    def timed(self) -> Twins:
        return self.effect.timed_in(self.ranking)

    @property
    def winner(self) -> str | None:
        winners = {paired.FASTER: self.effect.level, paired.SLOWER: self.effect.versus}
        return winners.get(self.test["verdict"])

    def __str__(self) -> str:
        if not self.timed:
            return self._without_timing()
        if self.changes and not self.ranking.sequential:
            return self.by_size
        if self.winner:
            return f"{self.winner}, {factor_with_interval(self.test, self.ranking.measure)}"
        if self.test["verdict"] == paired.TOO_FEW:
            return "too few instances to tell"
        if self.test["verdict"] == paired.UNFINISHED:
            return "unfinished runs hide it"
        possible = max(self.test["verdict_high"], 1 / self.test["verdict_low"])
        if possible <= 1 + self.ranking.scoring.margin:
            return f"no difference above {ratio_at_most(possible)} ×"
        return f"cannot tell; at most {ratio_at_most(possible)} ×"

    def _without_timing(self) -> str:
        effect = self.effect
        if made_inexact(self.ranking, effect.pairs):
            return f"{effect.versus}; {effect.level} is refuted"
        if made_inexact(self.ranking, [(twin, one) for one, twin in effect.pairs]):
            return f"{effect.level}; {effect.versus} is refuted"
        return "not compared"


Replies = dict[Question, list[Reply]]


def replies_of(results: StoredStudy, rankings: Sequence[Ranking]) -> Replies:
    """Return the replies, with the most widely asked questions first.

    A problem answers by its grids if it has any, and by a sequential grid if one asks the same
    question. A numeric factor is a curve, and asks no question here.
    """
    gridded = {ranking.problem for ranking in rankings if not ranking.raced}
    replies: Replies = {}
    for ranking in rankings:
        if ranking.raced and ranking.problem in gridded:
            continue
        numeric = {curve.factor for curve in curves_of(results, [ranking])}
        rows = ranking.rows_of(results.effects).to_dict("records")
        for effect, row in zip(effects_in(ranking, results.formulations), rows, strict=True):
            if effect.factor not in numeric:
                trend = results.effect_trends.get((ranking, effect.factor, effect.level))
                question = Question(effect.factor, effect.versus, effect.level)
                replies.setdefault(question, []).append(Reply(ranking, effect, row, trend))
    replies = {question: _not_superseded(all_) for question, all_ in replies.items()}

    def breadth(question: Question) -> tuple[int, int]:
        timed = [reply for reply in replies[question] if reply.timed]
        return len(replies[question]), len(timed)

    return {question: replies[question] for question in sorted(replies, key=breadth, reverse=True)}


def _not_superseded(replies: list[Reply]) -> list[Reply]:
    sequential = {(r.ranking.problem, r.ranking.solver) for r in replies if r.ranking.sequential}
    return [
        reply
        for reply in replies
        if reply.ranking.sequential
        or (reply.ranking.problem, reply.ranking.solver) not in sequential
    ]


def main_and_others(replies: Replies) -> tuple[Replies, Replies]:
    """Split the questions into the main ones and the others.

    The main ones are those of sequential grids. If there are none, they are the first few, and any
    that every problem and solver is asked.
    """
    rankings = {reply.ranking for of_question in replies.values() for reply in of_question}
    has_sequential = any(ranking.sequential for ranking in rankings)
    main: Replies = {}
    others: Replies = {}
    for question, of_question in replies.items():
        if has_sequential:
            is_main = any(reply.ranking.sequential for reply in of_question)
        else:
            is_main = len(main) < MAIN_QUESTIONS or len(of_question) == len(rankings)
        (main if is_main else others)[question] = of_question
    return main, others


def answer_blocks(results: StoredStudy, replies: Replies) -> Iterator[Block]:
    """Return tables with a row for each problem and solver, and a column for each question.

    A sequential grid's cell has its largest size. If smaller sizes differ, a line says so.
    """
    questions = list(replies)
    for start in range(0, len(questions), MAIN_QUESTIONS):
        shown = questions[start : start + MAIN_QUESTIONS]
        columns = [{reply.ranking: str(reply) for reply in replies[q]} for q in shown]
        asked = [r for r in results.reported if any(r in column for column in columns)]
        labels = problem_labels(asked)
        rows = [
            [
                *(labels[ranking], ranking.solver, measured_on(ranking)),
                *(column.get(ranking, NOTHING) for column in columns),
            ]
            for ranking in asked
        ]
        yield Table("", ["Problem", "Solver", "Measured on", *map(str, shown)], rows)
    yield Bullets(list(_changes_below_the_largest(replies)))


def _changes_below_the_largest(replies: Replies) -> Iterator[str]:
    for of_question in replies.values():
        for reply in of_question:
            if reply.changes and reply.ranking.sequential:
                where = f"{reply.ranking.problem} on {reply.ranking.solver}"
                yield f"For {where} it depends on the size: {reply.by_size}."


def problem_labels(rankings: Sequence[Ranking]) -> dict[Ranking, str]:
    """Return the problem's name, with its sizes only if they are needed to tell two benchmarks
    apart.
    """
    benchmarks: dict[str, set[str]] = {}
    for ranking in rankings:
        benchmarks.setdefault(ranking.problem, set()).add(ranking.benchmark)
    return {r: r.title if len(benchmarks[r.problem]) > 1 else r.problem for r in rankings}
