"""What a report says, in which order: one screen of answers, then details that open on demand."""

from collections.abc import Iterator, Sequence

from ..statistics.means import shifted_log, unshifted
from ..statistics.rankings import Ranking
from ..statistics.setups import fastest_pairs
from ..study.results import StoredStudy
from ..wording import count, listed
from . import explanations, tables, variants
from .alerts import alerts, anchor_of
from .answers.curves import curves_of
from .answers.question_contents import (
    HOW_TO_READ,
    curve_contents,
    effects_by_size,
    further_answers,
    questions_in_words,
)
from .answers.questions import Replies, answer_blocks, main_and_others, problem_labels, replies_of
from .caveats import method_and_limits
from .constraints import constraint_tables
from .figures.kinds import KINDS, svg
from .improving.search_contents import search_contents
from .output.document import (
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
from .output.formats import number
from .paper_tables import paper_tables
from .recommendations import headline_rankings, recommendation
from .scope import busy_machine, measured_on
from .setups import best_pairs, formulation_rankings, setups_by_formulation, setups_only

_OVER_THE_BASELINE = (
    "Speed-ups are over the baseline, the first formulation that is ranked; brackets hold each "
    "verdict's interval."
)
_MOST_LISTED = 6
"""With more rankings, those of one benchmark are folded into one line."""


def contents(results: StoredStudy) -> Iterator[Block]:
    rankings = [ranking for ranking in formulation_rankings(results) if ranking.has_models]
    names, searches = FileNames(), results.manifest.searches
    if results.reported or not searches:
        yield from _rankings(results, rankings, names)
    else:
        problems = list(dict.fromkeys(search.problem for search in searches))
        yield Heading(1, f"Improving {listed(problems)}")
        yield _busy(results)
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
    instances = len(results.runs.drop_duplicates(["problem", "instance"]))
    size = f"{count(len(results.runs), 'run')} on {count(instances, 'instance')}."
    yield Section("environment", "Environment", size, [tables.environment(results), again, command])
    compared = [*rankings, *setups_only(results)]
    method = method_and_limits(
        results.study,
        raced=any(ranking.raced for ranking in compared),
        gridded=any(ranking.is_fixed_grid for ranking in compared),
        searched=bool(searches),
        by_size=any(ranking.is_judged_by_size for ranking in compared),
    )
    yield Section("method", "Method and limits", "", [Bullets(list(method))])


def _busy(results: StoredStudy) -> Alerts:
    return Alerts.of(busy_machine(results.runs, results.study.clock))


def _rankings(results: StoredStudy, rankings: list[Ranking], names: FileNames) -> Iterator[Block]:
    anchors = {ranking: names("on", ranking.benchmark, ranking.solver) for ranking in rankings}
    main, others = main_and_others(replies_of(results, rankings))
    curves = curves_of(results, rankings)
    yield Heading(1, f"Study {results.manifest.name}")
    yield _busy(results)
    for ranking in setups_only(results):
        yield from _on_setups(results, ranking, names)
    if main or curves:
        yield from _answers(results, rankings, main, names)
        yield from curve_contents(curves, names)
        yield Alerts(alerts(results))
        yield Heading(2, "The fastest formulation")
        yield Paragraph(_OVER_THE_BASELINE)
        yield _choices(results, headline_rankings(rankings), anchors)
    elif not rankings:
        yield Alerts(alerts(results))
    else:
        yield Paragraph(f"Which formulation is the fastest correct one? {_OVER_THE_BASELINE}")
        yield _choices(results, headline_rankings(rankings), anchors)
        yield from _problems(results, rankings, names)
        yield Alerts(alerts(results))
    yield _gallery(results, rankings, names, ["choices"])
    yield Bullets(list(best_pairs(results)))
    yield Heading(2, "Details")
    yield from further_answers(results, main, others, names)
    for benchmark, title in {r.benchmark: r.title for r in results.reported}.items():
        by_solver = [r for r in results.reported if r.benchmark == benchmark and r.has_models]
        blocks = [_ranking(results, r, anchors[r], names) for r in by_solver if r in anchors]
        blocks += _setup_sections(results, benchmark, title, by_solver, names)
        blocks.append(_formulations(results, benchmark, title, by_solver, names))
        yield from _folded(blocks, title, names("all-of", benchmark), len(rankings))


def _on_setups(results: StoredStudy, ranking: Ranking, names: FileNames) -> Iterator[Block]:
    """Return the answer for a benchmark with one formulation: which solver setup is fastest."""
    view, words = results.by_setup, (ranking.benchmark, ranking.solver)
    yield Heading(2, f"The fastest solver setup on {ranking.title}")
    yield Paragraph(str(recommendation(view, ranking)))
    yield tables.ranking_table(view, ranking, names(*words, "ranking"))
    yield tables.unranked(view, ranking, names(*words, "unranked"))
    yield _gallery(view, [ranking], names, ["profile", "scatter"])


def _setup_sections(
    results: StoredStudy, benchmark: str, title: str, by_solver: list[Ranking], names: FileNames
) -> list[Section]:
    """Return the details on a benchmark's solver setups, on the formulation of its best pair."""
    view = results.by_setup
    of_setups = {r.solver: r for r in view.rankings if r.benchmark == benchmark}
    pairs = fastest_pairs(by_solver)
    ranking = of_setups.get(pairs[0].formulation) if pairs else next(iter(of_setups.values()), None)
    if ranking is None:
        return []
    words, heading = (benchmark, ranking.solver), f"The solver setups on {title}"
    blocks: list[Block] = [
        Bullets(
            [
                *filter(None, [explanations.why(ranking)]),
                *explanations.within_ranking(view, ranking),
            ]
        )
    ]
    if ranking in setups_only(results):
        blocks.append(_gallery(view, [ranking], names, _kinds(results, ranking, ["cactus"])))
        blocks.append(tables.by_size(view, ranking, names(*words, "by-size")))
        blocks += paper_tables(view, ranking, names)
    else:
        blocks.append(setups_by_formulation(results, benchmark, names(benchmark, "setups")))
        blocks.append(tables.ranking_table(view, ranking, names(*words, "ranking")))
        blocks.append(_gallery(view, [ranking], names, ["profile", "scatter"]))
    return [Section(names("setups", benchmark), heading, "", blocks)]


def _kinds(results: StoredStudy, ranking: Ranking, of_times: list[str]) -> list[str]:
    """Return the kinds of figure for a ranking. At a deadline, times say nothing."""
    if ranking.measure.deadline:
        return ["quality", "race", "speedups"]
    return ["race", "speedups", "progress", *of_times, "scaling", "spread"]


def _folded(sections: list[Section], title: str, anchor: str, rankings: int) -> list[Section]:
    """Return a benchmark's sections, inside one more if the study has too many to list."""
    return sections if rankings <= _MOST_LISTED else [Section(anchor, title, "", sections)]


def _answers(
    results: StoredStudy, rankings: list[Ranking], main: Replies, names: FileNames
) -> Iterator[Block]:
    """Return the questions in words, the problems, the answers, and the effects against size."""
    yield questions_in_words(results, main)
    yield from _problems(results, rankings, names)
    if not main:
        return
    yield from answer_blocks(results, main)
    yield Paragraph(HOW_TO_READ)
    by_size = effects_by_size(results, main, names("effects-by-size"))
    yield by_size if by_size.pictures else _gallery(results, rankings, names, ["effects"])


def _problems(results: StoredStudy, rankings: list[Ranking], names: FileNames) -> Iterator[Block]:
    """Return a section for each problem, which states it and opens to its constraints."""
    for problem in results.manifest.problems:
        shown = {name for r in rankings if r.problem == problem.name for name in r.verdicts}
        infos = [info for info in problem.formulations if info.name in shown]
        blocks: list[Block] = list(constraint_tables(infos))
        title = f"The problem {problem.name}"
        if blocks:
            yield Section(names("problem", problem.name), title, problem.description, blocks)
        elif problem.description:
            yield Paragraph(f"{title}: {problem.description}")


def _choices(
    results: StoredStudy, rankings: Sequence[Ranking], anchors: dict[Ranking, str]
) -> Choices:
    solvers = results.in_solver_order(ranking.solver for ranking in rankings)
    rows: dict[str, list[Choice | None]] = {}
    labels = problem_labels(rankings)
    for ranking in rankings:
        advice = recommendation(results, ranking)
        standing = advice.standing
        if advice.name and ranking.verdicts[advice.name] != "exact":
            standing += f"; check: {ranking.verdicts[advice.name]}"
        standing += f"; {measured_on(ranking)}"
        cell = Choice(advice.name, advice.gain, standing, advice.decided, anchors[ranking])
        rows.setdefault(labels[ranking], [None] * len(solvers))[solvers.index(ranking.solver)] = (
            cell
        )
    return Choices(solvers, rows)


def _ranking(results: StoredStudy, ranking: Ranking, anchor: str, names: FileNames) -> Section:
    advice, words = recommendation(results, ranking), (ranking.benchmark, ranking.solver)
    notes = [
        variants.against_hand_written(results, ranking),
        explanations.why(ranking),
    ]
    notes += variants.what_changed(results, ranking, advice.name) if advice.name else ()
    kinds = _kinds(results, ranking, ["profile", "cactus", "scatter"])
    blocks: list[Block] = [
        Paragraph(" ".join(advice.details)),
        Bullets([*filter(None, notes), *explanations.within_ranking(results, ranking)]),
        _gallery(results, [ranking], names, kinds),
        tables.ranking_table(results, ranking, names(*words, "ranking")),
        tables.by_size(results, ranking, names(*words, "by-size")),
        tables.unranked(results, ranking, names(*words, "unranked")),
        Section(
            names(*words, "paper"),
            "Tables for a paper",
            "",
            list(paper_tables(results, ranking, names)),
        ),
    ]
    return Section(anchor, f"{ranking.heading}", advice.headline, blocks)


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
