"""What a report says, in which order: one screen of answers, then details that open on demand."""

from collections.abc import Iterator, Sequence

from ..statistics.means import shifted_log, unshifted
from ..statistics.rankings import Ranking
from ..study.results import StoredStudy
from ..wording import count, listed
from . import explanations, tables, variants
from .alerts import alerts, anchor_of
from .caveats import method_and_limits
from .document import (
    Alerts,
    Block,
    Bullets,
    Choice,
    Choices,
    Code,
    FileNames,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Section,
    Table,
)
from .figures import KINDS, svg
from .formats import number
from .question_contents import explanations_of_answers
from .questions import answer_tables, main_and_others, replies_of
from .recommendations import headline_rankings, recommendation
from .search_contents import search_contents

_OVER_THE_BASELINE = (
    "Speed-ups are over the baseline, the first formulation that is ranked; brackets hold each "
    "verdict's interval."
)


def contents(results: StoredStudy) -> Iterator[Block]:
    rankings = [ranking for ranking in results.reported if ranking.has_models]
    names, searches = FileNames(), results.manifest.searches
    if results.reported or not searches:
        yield from _rankings(results, rankings, names)
    else:
        problems = list(dict.fromkeys(search.problem for search in searches))
        yield Heading(1, f"Improving {listed(problems)}")
        yield Paragraph(
            f"{count(len(results.runs), 'run')}. The baseline is the original with the solver's "
            "defaults; a candidate is a formulation on a solver with options."
        )
        yield Alerts(alerts(results))
    for search in searches:
        yield from search_contents(results, search, names)
    yield Heading(2, "More")
    yield Section("counterexamples", "Counterexamples", "", list(_counterexamples(results)))
    yield Section("failures", "Failures", "", [tables.failures(results)])
    again = Paragraph("This command reproduces the study. Add --fresh to replace stored runs.")
    command = Code(results.manifest.command)
    yield Section("environment", "Environment", "", [tables.environment(results), again, command])
    method = method_and_limits(
        results.study,
        raced=any(ranking.raced for ranking in rankings),
        gridded=any(not ranking.raced for ranking in rankings),
        searched=bool(searches),
    )
    yield Section("method", "Method and limits", "", [Bullets(list(method))])


def _rankings(results: StoredStudy, rankings: list[Ranking], names: FileNames) -> Iterator[Block]:
    anchors = {ranking: names("on", ranking.benchmark, ranking.solver) for ranking in rankings}
    instances = len(results.runs.drop_duplicates(["problem", "instance"]))
    size = f"{count(len(results.runs), 'run')} on {count(instances, 'instance')}."
    main, others = main_and_others(replies_of(results, rankings))
    yield Heading(1, f"Study {results.manifest.name}")
    if main:
        yield Paragraph(
            f"{size} A cell names the faster choice, and says how many times as fast it is, with "
            "the interval of that verdict."
        )
        yield from answer_tables(results, main)
        yield Alerts(alerts(results))
        yield _gallery(results, rankings, names, ["effects"])
        yield Heading(2, "The fastest formulation")
        yield Paragraph(_OVER_THE_BASELINE)
        yield _choices(results, headline_rankings(rankings), anchors)
    else:
        yield Paragraph(f"{size} {_OVER_THE_BASELINE}")
        yield _choices(results, headline_rankings(rankings), anchors)
        yield Alerts(alerts(results))
    yield _gallery(results, rankings, names, ["choices"])
    yield from explanations_of_answers(results, main, others, names)
    titles = {ranking.benchmark: ranking.title for ranking in results.reported}
    for benchmark, title in titles.items():
        by_solver = [ranking for ranking in rankings if ranking.benchmark == benchmark]
        if by_solver and results.manifest.races:
            yield Heading(2, f"{title}: {'race' if by_solver[0].raced else 'grid'}")
        else:
            yield Heading(2, title)
        yield from (_ranking(results, ranking, anchors[ranking], names) for ranking in by_solver)
        yield _formulations(results, benchmark, title, by_solver, names)


def _choices(
    results: StoredStudy, rankings: Sequence[Ranking], anchors: dict[Ranking, str]
) -> Choices:
    solvers = results.in_solver_order(ranking.solver for ranking in rankings)
    rows: dict[str, list[Choice | None]] = {}
    for ranking in rankings:
        advice = recommendation(results, ranking)
        standing = advice.standing
        if advice.name and ranking.verdicts[advice.name] != "exact":
            standing += f"; check: {ranking.verdicts[advice.name]}"
        cell = Choice(advice.name, advice.gain, standing, advice.decided, anchors[ranking])
        rows.setdefault(ranking.title, [None] * len(solvers))[solvers.index(ranking.solver)] = cell
    return Choices(solvers, rows)


def _ranking(results: StoredStudy, ranking: Ranking, anchor: str, names: FileNames) -> Section:
    advice, words = recommendation(results, ranking), (ranking.benchmark, ranking.solver)
    notes = [
        variants.against_hand_written(results, ranking),
        explanations.why(ranking),
    ]
    notes += variants.what_changed(results, ranking, advice.name) if advice.name else ()
    kinds = ["race", "speedups", "progress", "profile", "cactus", "scaling"]
    if results.study.deadline and ranking.has_objective:
        kinds = ["quality", "race", "speedups"]
    blocks: list[Block] = [
        Paragraph(" ".join(advice.details)),
        Bullets([*filter(None, notes), *explanations.within_ranking(results, ranking)]),
        _gallery(results, [ranking], names, kinds),
        tables.ranking_table(results, ranking, names(*words, "ranking")),
        tables.unranked(results, ranking, names(*words, "unranked")),
    ]
    return Section(anchor, f"{ranking.title} on {ranking.solver}", advice.headline, blocks)


def _gallery(
    results: StoredStudy, rankings: Sequence[Ranking], names: FileNames, kinds: list[str]
) -> Gallery:
    pictures = []
    for name in kinds if rankings else ():
        kind, first = KINDS[name], rankings[0]
        if drawing := svg(kind, results, rankings):
            words = {
                "study": (),
                "problem": (first.benchmark,),
                "solver": (first.benchmark, first.solver),
            }[kind.scope]
            pictures.append(Picture(f"figures/{names(*words, name)}.svg", kind.caption, drawing))
    return Gallery(pictures, wide=KINDS[kinds[0]].scope == "study")


def _formulations(
    results: StoredStudy, benchmark: str, title: str, rankings: Sequence[Ranking], names: FileNames
) -> Section:
    blocks: list[Block] = [Paragraph(_yardstick(results, benchmark))]
    if rankings:
        problem = results.manifest.problem(rankings[0].problem)
        shown = {name for ranking in rankings for name in ranking.verdicts}
        infos = [info for info in problem.formulations if info.name in shown]
        alike: dict[tuple[str, str], list[str]] = {}
        for info in infos:
            alike.setdefault((info.verdict, info.coverage), []).append(info.name)
        unused = [
            f"No variant from {recipe}: {why}." for recipe, why in problem.unused_recipes.items()
        ]
        blocks += [
            Paragraph(problem.description),
            Paragraph(explanations.across_solvers(results, rankings) or ""),
            _gallery(results, rankings, names, ["heatmap", "lp-gap", "model-size"]),
            tables.models(rankings, names(benchmark, "models")),
            Table(
                "What each formulation is.",
                ["Formulation", "Description"],
                [[i.name, variants.described(i)] for i in infos],
            ),
            Bullets([f"{v}: {listed(group)}. The check: {c}." for (v, c), group in alike.items()]),
            Bullets(unused),
        ]
    return Section(names("of", benchmark), f"The formulations of {title}", "", blocks)


def _counterexamples(results: StoredStudy) -> Iterator[Block]:
    for problem in results.manifest.problems:
        alike: dict[str, list[str]] = {}
        for info in problem.formulations:
            if info.verdict in ("inexact", "disputed"):
                alike.setdefault(info.counterexample or info.coverage, []).append(info.name)
        for text, group in alike.items():
            yield Paragraph(f"{problem.name}: {listed(group)}")
            yield Code(text, anchor_of(problem.name, text))


def _yardstick(results: StoredStudy, benchmark: str) -> str:
    seconds = results.instances.loc[results.instances["benchmark"] == benchmark, "direct_s"]
    if seconds.isna().all():
        return ""
    shift = results.study.time_shift
    mean = unshifted(shifted_log(seconds.dropna(), shift).mean(), shift)
    return (
        f"Yardstick: a direct search with no MIP takes {number(mean, 2)} s. It finished "
        f"{seconds.count():,} of {count(len(seconds), 'instance')}, and judged the solvers' claims "
        "on those."
    )
