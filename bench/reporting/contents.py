"""What a report says, in which order: one screen of answers, then details that open on demand."""

from collections.abc import Iterator, Sequence

from ..problem.problem import DIRECT
from ..statistics.contests import Contest
from ..statistics.means import shifted_log, unshifted
from ..storage.folder import slug
from ..storage.manifest import FormulationInfo
from ..study.results import Results
from . import explanations, improvements, tables
from .alerts import alerts, anchor_of
from .caveats import method_and_limits
from .document import (
    Alerts,
    Block,
    Bullets,
    Choice,
    Choices,
    Code,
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
from .study_figures import headline_contests


def contents(results: Results) -> Iterator[Block]:
    contests = [contest for contest in results._contests if DIRECT not in contest.verdicts]
    names, runs = _FileNames(), results.runs
    anchors = {contest: names("on", contest.benchmark, contest.solver) for contest in contests}
    instances = len(runs.drop_duplicates(["problem", "instance"]))
    yield Heading(1, f"Study {results._manifest.name}")
    yield Paragraph(
        f"{count(len(runs), 'run')} on {count(instances, 'instance')}. Speed-ups are over the "
        "baseline, the first formulation that is ranked; brackets hold each verdict's interval."
    )
    yield _choices(results, headline_contests(contests), anchors)
    yield Alerts(alerts(results))
    yield _gallery(results, contests, names, ["choices"])
    if (effects := _gallery(results, contests, names, ["effects"])).pictures:
        yield Heading(2, "What each factor does")
        yield effects
    for benchmark in dict.fromkeys(contest.benchmark for contest in results._contests):
        own = [contest for contest in contests if contest.benchmark == benchmark]
        kind = f": {'race' if own[0].raced else 'grid'}" if own and results._manifest.races else ""
        yield Heading(2, benchmark + kind)
        yield from (_contest(results, contest, anchors[contest], names) for contest in own)
        yield _formulations(results, benchmark, own, names)
    yield Heading(2, "More")
    yield Section("counterexamples", "Counterexamples", "", list(_counterexamples(results)))
    yield Section("failures", "Failures", "", [tables.failures(results)])
    again = Paragraph("This command reproduces the study. Add --fresh to replace stored runs.")
    command = Code(results._manifest.command)
    yield Section("environment", "Environment", "", [tables.environment(results), again, command])
    kinds = {contest.raced for contest in contests}
    method = Bullets(method_and_limits(results._study, True in kinds, False in kinds))
    yield Section("method", "Method and limits", "", [method])


class _FileNames:
    """Stems that stay distinct even if names differ only in characters that files cannot have."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, *words: str) -> str:
        name = "-".join(map(slug, words))
        while name in self._taken:
            name += "-"
        self._taken.add(name)
        return name


def _choices(results: Results, contests: Sequence[Contest], anchors: dict[Contest, str]) -> Choices:
    order = [setup.name for setup in results._study.solvers]
    solvers = sorted({c.solver for c in contests}, key=lambda s: [*order, s].index(s))
    rows: dict[str, list[Choice | None]] = {}
    for contest in contests:
        found = recommendation(results, contest)
        info = found.name and results._manifest.formulation(contest.problem, found.name)
        check = f"; check: {info.verdict}" if info and info.verdict != "exact" else ""
        cell = Choice(
            found.name, found.gain, found.sureness + check, found.decided, anchors[contest]
        )
        rows.setdefault(contest.benchmark, [None] * len(solvers))[solvers.index(contest.solver)] = (
            cell
        )
    return Choices(solvers, rows)


def _contest(results: Results, contest: Contest, anchor: str, names: _FileNames) -> Section:
    found, words = recommendation(results, contest), (contest.benchmark, contest.solver)
    notes = [
        improvements.against_hand_written(results, contest),
        explanations.why(results, contest),
    ]
    notes += improvements.what_changed(results, contest, found.name) if found.name else ()
    kinds = ["race", "speedups", "progress", "profile", "cactus", "scaling"]
    blocks: list[Block] = [
        Paragraph(" ".join(found.details)),
        Bullets([*filter(None, notes), *explanations.within_contest(results, contest)]),
        _gallery(results, [contest], names, kinds),
        tables.ranking(results, contest, names(*words, "ranking")),
        tables.unranked(results, contest, names(*words, "unranked")),
    ]
    return Section(anchor, " on ".join(words), found.headline, blocks)


def _gallery(
    results: Results, contests: Sequence[Contest], names: _FileNames, kinds: list[str]
) -> Gallery:
    pictures = []
    for name, kind in ((name, KINDS[name]) for name in kinds):
        if contests and (drawing := svg(kind, results, contests)):
            words = [contests[0].benchmark, contests[0].solver][
                : ("study", "problem", "solver").index(kind.scope)
            ]
            pictures.append(Picture(f"figures/{names(*words, name)}.svg", kind.caption, drawing))
    return Gallery(pictures, wide=KINDS[kinds[0]].scope == "study")


def _formulations(
    results: Results, benchmark: str, contests: Sequence[Contest], names: _FileNames
) -> Section:
    blocks: list[Block] = [Paragraph(_yardstick(results, benchmark))]
    if contests:
        problem = results._manifest.problem(contests[0].problem)
        shown = {name for contest in contests for name in contest.verdicts}
        infos = [info for info in problem.formulations if info.name in shown]
        alike: dict[tuple[str, str], list[str]] = {}
        for info in infos:
            alike.setdefault((info.verdict, info.coverage), []).append(info.name)
        unused = [
            f"No variant from {recipe}: {why}." for recipe, why in problem.unused_recipes.items()
        ]
        blocks += [
            Paragraph(problem.description),
            Paragraph(explanations.across_solvers(results, contests) or ""),
            _gallery(results, contests, names, ["heatmap", "lp-gap", "model-size"]),
            tables.models(contests, names(benchmark, "models")),
            Table(
                "What each formulation is.",
                ["Formulation", "Description"],
                [[i.name, _described(i)] for i in infos],
            ),
            Bullets([f"{v}: {listed(group)}. The check: {c}." for (v, c), group in alike.items()]),
            Bullets(unused),
        ]
    return Section(names("of", benchmark), f"The formulations of {benchmark}", "", blocks)


def _described(info: FormulationInfo) -> str:
    levels = ", ".join(f"{factor} = {level}" for factor, level in info.factors.items())
    trust = f" {'Proved' if info.proved else 'Tested'}." * bool(info.recipe)
    return (info.description or levels or "Its function has no docstring.") + trust


def _counterexamples(results: Results) -> Iterator[Block]:
    for problem in results._manifest.problems:
        alike: dict[str, list[str]] = {}
        for info in problem.formulations:
            if info.verdict in ("inexact", "disputed"):
                alike.setdefault(info.counterexample or info.coverage, []).append(info.name)
        for text, group in alike.items():
            yield Paragraph(f"{problem.name}: {listed(group)}")
            yield Code(text, anchor_of(problem.name, text))


def _yardstick(results: Results, benchmark: str) -> str:
    seconds = results.instances.loc[results.instances["benchmark"] == benchmark, "direct_s"]
    if seconds.isna().all():
        return ""
    shift = results._study.time_shift
    mean = unshifted(shifted_log(seconds.dropna(), shift).mean(), shift)
    return (
        f"Yardstick: a direct search with no MIP takes {number(mean, 2)} s. It finished "
        f"{seconds.count():,} of {count(len(seconds), 'instance')}, and judged the solvers' claims "
        "on those."
    )
