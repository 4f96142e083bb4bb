"""What a report says, in which order."""

from collections.abc import Iterator, Sequence

from ..problem.problem import DIRECT
from ..statistics.contests import Race
from ..statistics.means import shifted_log, unshifted
from ..storage.folder import slug
from ..study.results import Results
from . import explanations, findings, tables
from .caveats import method_and_limits
from .document import Block, Bullets, Card, Cards, Code, Gallery, Heading, Paragraph, Picture, Table
from .figures import KINDS, svg
from .formats import count, listed, number


def contents(results: Results) -> Iterator[Block]:
    races = [race for race in results._races if DIRECT not in race.verdicts]
    runs = results.runs
    instances = len(runs.drop_duplicates(["problem", "instance"]))
    yield Heading(1, f"Study {results._manifest.name}")
    yield Paragraph(
        f"{count(len(runs), 'run')} on {count(instances, 'instance')}. "
        "Ranges in brackets are 95% intervals."
    )
    yield Cards(
        [Card(f"{r.benchmark} on {r.solver}", *findings.recommendation(results, r)) for r in races]
    )
    yield Bullets(findings.warnings_about(results), alert=True)
    names = _FileNames()
    for benchmark in dict.fromkeys(race.benchmark for race in results._races):
        yield from _problem(results, [r for r in results._races if r.benchmark == benchmark], names)
    yield Heading(2, "Failures")
    failures = tables.failures(results)
    yield failures if failures.rows else Paragraph("No stored run failed.")
    yield Heading(2, "Environment")
    yield tables.environment(results)
    yield Paragraph("This command reproduces the study. Add --fresh to replace stored runs.")
    yield Code(results._manifest.command)
    yield Heading(2, "Method and limits")
    yield Bullets(method_and_limits(results._study))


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


def _problem(results: Results, all_races: Sequence[Race], names: _FileNames) -> Iterator[Block]:
    problem, benchmark = all_races[0].problem, all_races[0].benchmark
    races = [race for race in all_races if DIRECT not in race.verdicts]
    about = next((p.description for p in results._manifest.problems if p.name == problem), "")
    yield Heading(2, benchmark)
    notes = about, explanations.across_solvers(results, races), _yardstick(results, benchmark)
    yield from (Paragraph(note) for note in notes if note)
    for race in races:
        yield Heading(3, f"{benchmark} on {race.solver}")
        yield Paragraph(" ".join(findings.recommendation(results, race)))
        yield Bullets(explanations.within_race(results, race))
        yield _gallery(results, [race], names, ["speedups", "profile", "cactus", "scaling"])
        yield tables.ranking(results, race, names(benchmark, race.solver, "ranking"))
        yield tables.unranked(results, race, names(benchmark, race.solver, "unranked"))
    if races:
        yield Heading(3, f"The formulations of {benchmark}")
        yield _gallery(results, races, names, ["heatmap", "lp-gap", "model-size"])
        yield tables.models(races, names(benchmark, "models"))
        yield from _formulations(results, races)


def _gallery(
    results: Results, races: Sequence[Race], names: _FileNames, kinds: list[str]
) -> Gallery:
    pictures = []
    for kind in kinds:
        if drawing := svg(KINDS[kind], results, races):
            words = [races[0].benchmark, *[races[0].solver] * KINDS[kind].per_solver, kind]
            pictures.append(Picture(f"figures/{names(*words)}.svg", KINDS[kind].caption, drawing))
    return Gallery(pictures)


def _formulations(results: Results, races: Sequence[Race]) -> Iterator[Block]:
    table = results.formulations
    shown = [name for race in races for name in race.verdicts]
    table = table[(table["problem"] == races[0].problem) & table["formulation"].isin(shown)]
    rows = [
        [row["formulation"], row["description"] or _factors(row["factors"])]
        for row in table.to_dict("records")
    ]
    yield Table("What each formulation is.", ["Formulation", "Description"], rows)
    passed = table[table["verdict"] != "inexact"].groupby(["verdict", "coverage"], sort=False)
    yield Bullets(
        [
            f"{verdict}: {listed(list(alike['formulation']))}. The check: {coverage}."
            for (verdict, coverage), alike in passed
        ]
    )
    inexact = table[table["verdict"] == "inexact"]
    for counterexample, alike in inexact.groupby("counterexample", sort=False):
        yield Paragraph(f"A counterexample for {listed(list(alike['formulation']))}:")
        yield Code(str(counterexample))


def _factors(factors: dict[str, str]) -> str:
    levels = ", ".join(f"{factor} = {level}" for factor, level in factors.items())
    return levels or "Its function has no docstring."


def _yardstick(results: Results, benchmark: str) -> str | None:
    seconds = results.instances.loc[results.instances["benchmark"] == benchmark, "direct_s"]
    if seconds.isna().all():
        return None
    shift = results._study.time_shift
    mean = unshifted(shifted_log(seconds.dropna(), shift).mean(), shift)
    return (
        f"Yardstick: a direct search with no MIP takes {number(mean, 2)} s. It finished "
        f"{seconds.count():,} of {count(len(seconds), 'instance')}, and judged the solvers' claims "
        "on those."
    )
