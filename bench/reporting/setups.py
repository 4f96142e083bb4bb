"""What a report and the terminal say about solver setups."""

from collections.abc import Iterator

from ..statistics.rankings import Ranking
from ..statistics.setups import fastest_pairs
from ..study.results import StoredStudy
from ..wording import count
from .output.document import Table
from .output.formats import NOTHING, duration, percent
from .recommendations import headline_rankings, recommendation


def formulation_rankings(results: StoredStudy) -> list[Ranking]:
    """Return the reported rankings, without those of a benchmark that only compares setups."""
    of_setups = {ranking.benchmark for ranking in setups_only(results)}
    return [ranking for ranking in results.reported if ranking.benchmark not in of_setups]


def setups_only(results: StoredStudy) -> list[Ranking]:
    """Return the rankings of setups on the benchmarks that have a single formulation."""
    several = {r.benchmark for r in results.reported if r.has_models and len(r.verdicts) > 1}
    return [r for r in results.by_setup.rankings if r.benchmark not in several]


def best_pairs(results: StoredStudy) -> Iterator[str]:
    """Return a sentence for each benchmark with several formulations and several setups."""
    by_benchmark: dict[str, list[Ranking]] = {}
    for ranking in headline_rankings(formulation_rankings(results)):
        by_benchmark.setdefault(ranking.title, []).append(ranking)
    for title, by_solver in by_benchmark.items():
        if not (pairs := fastest_pairs(by_solver)):
            continue
        measure = by_solver[0].measure
        show = duration if measure.is_time else percent
        first, second = (f"{p.formulation} on {p.solver} ({show(p.mean)})" for p in pairs[:2])
        yield (
            f"{title}: the pair with the least mean {measure.words.cost} on "
            f"{count(pairs[0].instances, 'instance')} is {first}, ahead of {second}."
        )


def setups_by_formulation(results: StoredStudy, benchmark: str, file: str) -> Table:
    """Return the verdict on the setups for each formulation of a benchmark."""
    view, rows = results.by_setup, []
    for ranking in (ranking for ranking in view.rankings if ranking.benchmark == benchmark):
        advice = recommendation(view, ranking)
        gain = advice.gain or NOTHING
        if advice.gain and advice.name != ranking.baseline:
            gain = f"{gain} against {ranking.baseline}"
        rows.append([ranking.solver, advice.name or NOTHING, advice.standing, gain])
    columns = ["Formulation", "First in rank", "Standing", "Speed-up"]
    return Table("The solver setups, for each formulation.", columns, rows, file)
