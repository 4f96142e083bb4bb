"""The questions that a study's factors ask, such as "binary or continuous", and their answers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..statistics import paired
from ..statistics.effects import Effect, Twins, effects_in, made_inexact
from ..statistics.rankings import Ranking
from ..study.results import StoredStudy
from .document import Table
from .formats import NOTHING, interval, ratio, ratio_at_least, ratio_at_most

MAIN_QUESTIONS = 3
"""As many columns of answers as fit on a screen."""


@dataclass(frozen=True)
class Question:
    factor: str
    versus: str
    level: str

    def __str__(self) -> str:
        return f"{self.factor.removeprefix('derived_')}: {self.versus} or {self.level}"


@dataclass(frozen=True)
class Reply:
    """What one problem on one solver says to a question."""

    ranking: Ranking
    effect: Effect
    test: Mapping[Any, Any]
    """Its row of the table of effects."""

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
        if self.winner:
            return f"{self.winner}, {self._gain()}"
        if self.test["verdict"] == paired.TOO_FEW:
            return "too few instances to tell"
        if self.test["verdict"] == paired.UNFINISHED:
            return "unfinished runs hide it"
        possible = max(self.test["verdict_high"], 1 / self.test["verdict_low"])
        if possible <= 1 + self.ranking.scoring.margin:
            return f"no difference above {ratio_at_most(possible)} ×"
        return f"cannot tell; at most {ratio_at_most(possible)} ×"

    def _gain(self) -> str:
        gain, low, high = (self.test[key] for key in ("speedup", "verdict_low", "verdict_high"))
        if self.test["verdict"] == paired.SLOWER:
            gain, low, high = 1 / gain, 1 / high, 1 / low if low else float("inf")
        unit = "× smaller gap" if self.ranking.measure == "gap" else "×"
        if self.test["bound"]:
            return f"more than {ratio_at_least(low)} {unit}"
        return f"{ratio(gain)} {unit} ({interval(low, high)})"

    def _without_timing(self) -> str:
        effect = self.effect
        if made_inexact(self.ranking, effect.pairs):
            return f"{effect.versus}; {effect.level} is refuted"
        if made_inexact(self.ranking, [(twin, one) for one, twin in effect.pairs]):
            return f"{effect.level}; {effect.versus} is refuted"
        return "not compared"


Replies = dict[Question, list[Reply]]


def replies_of(results: StoredStudy, rankings: Sequence[Ranking]) -> Replies:
    """The most widely asked questions first. A problem answers by its grids, if it has any."""
    gridded = {ranking.problem for ranking in rankings if not ranking.raced}
    replies: Replies = {}
    for ranking in rankings:
        if ranking.raced and ranking.problem in gridded:
            continue
        tests = ranking.rows_of(results.effects).to_dict("records")
        for effect, test in zip(effects_in(ranking, results.formulations), tests, strict=True):
            question = Question(effect.factor, effect.versus, effect.level)
            replies.setdefault(question, []).append(Reply(ranking, effect, test))

    def breadth(question: Question) -> tuple[int, int]:
        timed = [reply for reply in replies[question] if reply.timed]
        return len(replies[question]), len(timed)

    return {question: replies[question] for question in sorted(replies, key=breadth, reverse=True)}


def main_and_others(replies: Replies) -> tuple[Replies, Replies]:
    """The main questions are the first few, and any that every problem and solver is asked."""
    rankings = {reply.ranking for of_question in replies.values() for reply in of_question}
    main: Replies = {}
    others: Replies = {}
    for question, of_question in replies.items():
        is_main = len(main) < MAIN_QUESTIONS or len(of_question) == len(rankings)
        (main if is_main else others)[question] = of_question
    return main, others


def answer_tables(results: StoredStudy, replies: Replies) -> Iterator[Table]:
    """A row for each problem and solver, and a column for each question."""
    questions = list(replies)
    for start in range(0, len(questions), MAIN_QUESTIONS):
        shown = questions[start : start + MAIN_QUESTIONS]
        columns = [{reply.ranking: str(reply) for reply in replies[q]} for q in shown]
        asked = [r for r in results.reported if any(r in column for column in columns)]
        labels = problem_labels(asked)
        rows = [
            [labels[ranking], ranking.solver, *(column.get(ranking, NOTHING) for column in columns)]
            for ranking in asked
        ]
        yield Table("", ["Problem", "Solver", *map(str, shown)], rows)


def problem_labels(rankings: Sequence[Ranking]) -> dict[Ranking, str]:
    """The problem's name, with its sizes only if they are needed to tell two benchmarks apart."""
    benchmarks: dict[str, set[str]] = {}
    for ranking in rankings:
        benchmarks.setdefault(ranking.problem, set()).add(ranking.benchmark)
    return {r: r.title if len(benchmarks[r.problem]) > 1 else r.problem for r in rankings}
