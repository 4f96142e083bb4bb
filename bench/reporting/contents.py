"""What a report says, in which order: one screen of answers, then details that open on demand."""

from collections.abc import Iterator, Sequence

from ..statistics.means import shifted_log, unshifted
from ..statistics.rankings import Ranking
from ..study.results import StoredStudy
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
from .formats import count, listed, number
from .recommendations import recommendation
from .search_contents import search_contents
from .study_figures import headline_rankings


def contents(results: StoredStudy) -> Iterator[Block]:
    rankings = [ranking for ranking in results.reported if ranking.has_models]
    names, found = FileNames(), results.manifest.searches
    if results.reported or not found:
        yield from _rankings(results, rankings, names)
    else:
        yield Heading(1, f"Improving {listed(list(dict.fromkeys(s.problem for s in found)))}")
        yield Paragraph(
            f"{count(len(results.runs), 'run')}. The baseline is the original with the solver's "
            "defaults; a candidate is a formulation on a solver with options."
        )
        yield Alerts(alerts(results))
    for search in found:
        yield from search_contents(results, search, names)
    yield Heading(2, "More")
    yield Section("counterexamples", "Counterexamples", "", list(_counterexamples(results)))
    yield Section("failures", "Failures", "", [tables.failures(results)])
    again = Paragraph("This command reproduces the study. Add --fresh to replace stored runs.")
    command = Code(results.manifest.command)
    yield Section("environment", "Environment", "", [tables.environment(results), again, command])
    kinds = {ranking.raced for ranking in rankings}
    method = Bullets(method_and_limits(results.study, True in kinds, False in kinds, bool(found)))
    yield Section("method", "Method and limits", "", [method])


def _rankings(results: StoredStudy, rankings: list[Ranking], names: FileNames) -> Iterator[Block]:
    anchors = {ranking: names("on", ranking.benchmark, ranking.solver) for ranking in rankings}
    instances = len(results.runs.drop_duplicates(["problem", "instance"]))
    yield Heading(1, f"Study {results.manifest.name}")
    yield Paragraph(
        f"{count(len(results.runs), 'run')} on {count(instances, 'instance')}. Speed-ups are over "
        "the "
        "baseline, the first formulation that is ranked; brackets hold each verdict's interval."
    )
    yield _choices(results, headline_rankings(rankings), anchors)
    yield Alerts(alerts(results))
    yield _gallery(results, rankings, names, ["choices"])
    if (effects := _gallery(results, rankings, names, ["effects"])).pictures:
        yield Heading(2, "What each factor does")
        yield effects
    for benchmark, title in {r.benchmark: r.title for r in results.reported}.items():
        own = [ranking for ranking in rankings if ranking.benchmark == benchmark]
        kind = f": {'race' if own[0].raced else 'grid'}" if own and results.manifest.races else ""
        yield Heading(2, title + kind)
        yield from (_ranking(results, ranking, anchors[ranking], names) for ranking in own)
        yield _formulations(results, benchmark, title, own, names)


def _choices(
    results: StoredStudy, rankings: Sequence[Ranking], anchors: dict[Ranking, str]
) -> Choices:
    solvers = results.in_solver_order(c.solver for c in rankings)
    rows: dict[str, list[Choice | None]] = {}
    for ranking in rankings:
        found = recommendation(results, ranking)
        info = found.name and results.manifest.formulation(ranking.problem, found.name)
        check = f"; check: {info.verdict}" if info and info.verdict != "exact" else ""
        cell = Choice(
            found.name, found.gain, found.sureness + check, found.decided, anchors[ranking]
        )
        rows.setdefault(ranking.title, [None] * len(solvers))[solvers.index(ranking.solver)] = cell
    return Choices(solvers, rows)


def _ranking(results: StoredStudy, ranking: Ranking, anchor: str, names: FileNames) -> Section:
    found, words = recommendation(results, ranking), (ranking.benchmark, ranking.solver)
    notes = [
        variants.against_hand_written(results, ranking),
        explanations.why(results, ranking),
    ]
    notes += variants.what_changed(results, ranking, found.name) if found.name else ()
    kinds = ["race", "speedups", "progress", "profile", "cactus", "scaling"]
    blocks: list[Block] = [
        Paragraph(" ".join(found.details)),
        Bullets([*filter(None, notes), *explanations.within_ranking(results, ranking)]),
        _gallery(results, [ranking], names, kinds),
        tables.ranking_table(results, ranking, names(*words, "ranking")),
        tables.unranked(results, ranking, names(*words, "unranked")),
    ]
    return Section(anchor, f"{ranking.title} on {ranking.solver}", found.headline, blocks)


def _gallery(
    results: StoredStudy, rankings: Sequence[Ranking], names: FileNames, kinds: list[str]
) -> Gallery:
    pictures = []
    for name, kind in ((name, KINDS[name]) for name in kinds):
        if rankings and (drawing := svg(kind, results, rankings)):
            words = [rankings[0].benchmark, rankings[0].solver][
                : ("study", "problem", "solver").index(kind.scope)
            ]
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
