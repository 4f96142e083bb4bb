"""Hand over one model, get a faster one back: derive, check, race, and write the winner."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..derive.variants import TESTED
from ..errors import FormbenchError
from ..model.to_file import format_for
from ..problem.catalog import declares, find_one
from ..problem.existing import model_format, model_stem
from ..statistics import paired
from ..statistics.comparisons import against_baseline
from ..statistics.contests import Contest
from ..storage.folder import slug
from . import planning
from .exporting import write_model
from .file import Benchmark, StudyFile, is_study, read_study, study_content
from .improvising import existing, improvised
from .results import Results
from .running import run_file

BUDGET_S = 120


@dataclass(frozen=True)
class Improvement:
    """What `improve` found. Apart from `results`, it is about the first problem and solver."""

    results: Results
    formulation: str | None
    """The one to use; None if none could be ranked."""
    recipe: str
    """For `formbench.derive`; empty if the original is as good as any."""
    written: tuple[Path, ...]


def improve(
    source: str | Path | Sequence[str | Path],
    *,
    solver: str | None = None,
    budget: float | None = None,
    to: str | Path | None = None,
    tested: bool = False,
    out: str | Path = ".",
    jobs: int = 1,
    fresh: bool = False,
    quiet: bool = False,
) -> Improvement:
    """Derive variants of a model, check them, and race them.

    Args:
        source: A study, a problem, `file.py:name` with any data files, or LP and MPS files.
        solver: Default: the study's, or HiGHS.
        budget: The solver's seconds for the race. Default: the study's, or 120.
        to: An `.lp` or `.mps` file for the winner's model of the first instance.
        tested: Also try a variant that only the check stands behind.
    """
    if to is not None:
        format_for(to)
    sources = [str(each) for each in ([source] if isinstance(source, str | Path) else source)]
    if to is not None and Path(to).resolve() in {Path(each).resolve() for each in sources}:
        raise FormbenchError(f"{to} is the original; write the winner to another file")
    file = _study(sources, solver, budget, tested)
    flags = {"--solver": solver, "--budget": budget and f"{budget:g}"}
    words = [word for flag, value in flags.items() if value for word in (flag, value)]
    command = shlex.join(["formbench", "improve", *sources, *words, *["--tested"] * tested])
    results = run_file(file, command, out, jobs, fresh=fresh, quiet=quiet)
    contest = next(iter(results._contests), None)
    if not contest or not (winner := pick(results, contest)):
        return Improvement(results, None, "", ())
    info = results._manifest.formulation(contest.problem, winner)
    written = () if to is None else _write(file, contest.problem, winner, Path(to))
    return Improvement(results, winner, info.recipe, written)


def pick(results: Results, contest: Contest) -> str | None:
    """The first in rank that is measurably better than the baseline, or else the baseline.

    If the solver cannot take the original, there is nothing to keep, and the first in rank it is.
    """
    summary = contest.rows_of(results.summary)
    ranked = list(summary.loc[summary["rank"].notna(), "formulation"])
    gains = against_baseline(contest, results.comparisons)["verdict"]
    better = (name for name in ranked if gains.get(name) == paired.FASTER)
    if not ranked:
        return None
    derived = results._manifest.formulation(contest.problem, str(contest.baseline)).recipe
    return next(better, ranked[0] if derived else contest.baseline)


def _study(sources: list[str], solver: str | None, budget: float | None, tested: bool) -> StudyFile:
    if not sources:
        raise FormbenchError("name a model to improve")
    if len(sources) == 1 and is_study(sources[0]):
        given = read_study(sources[0])
        name, content = given.path.stem, study_content(given.text)
        home = given.home if Path(sources[0]).exists() else Path()
    else:
        block = _block(sources)
        name, content, home = (
            slug(Path(sources[0]).name.replace(".py", "")),
            {"benchmark": [block]},
            Path(),
        )
    if solver:
        own = [
            s
            for s in content.get("solvers", [])
            if isinstance(s, dict) and s.get("name", s.get("solver")) == solver
        ]
        content["solvers"] = own or [solver]
    content["budget"] = content.get("budget", BUDGET_S) if budget is None else budget
    for block in content["benchmark"]:
        recipes = Benchmark.model_validate(block).derive or ["*"]
        block["derive"] = [*recipes, TESTED] if tested else True if recipes == ["*"] else recipes
        if budget is not None:
            block.pop("budget", None)
    return improvised(f"improve-{name}", content, home)


def _block(sources: list[str]) -> dict[str, Any]:
    first, *others = sources
    if all(map(model_format, sources)):
        models = {"original": [existing(Path(each)) for each in sources]}
        return {"problem": model_stem(Path(first)), "models": models}
    files = {"files": [existing(Path(each)) for each in others]} if others else {}
    file, colon, name = first.rpartition(".py:")
    if colon and not declares(Path(f"{file}.py"), name):
        model = f"{existing(Path(f'{file}.py'))}:{name}"
        return {"problem": Path(file).name, "models": {name: model}, **files}
    if not colon and not first.endswith(".py") and Path(first).exists():
        raise FormbenchError(f"{first} is no study, Python file, or LP or MPS file")
    with find_one(first).open() as entry:
        # Its first formulation is the original; a study can name others.
        return {"problem": first, "formulations": [next(iter(entry.formulations))], **files}


def _write(file: StudyFile, problem: str, winner: str, to: Path) -> tuple[Path, ...]:
    """Each further instance file gets a file of its own, named after it."""
    subject = next(each for each in planning.subjects(file) if each.name == problem)
    block, written = subject.blocks[0], []
    for number, case in enumerate(block.cases()):
        if number and not case.files:
            break
        stem = model_stem(to)
        path = to.with_name(f"{stem}-{slug(case.name)}{to.name[len(stem) :]}") if number else to
        write_model(subject.source, case.instance.text, winner, path)
        written.append(path)
    return tuple(written)
