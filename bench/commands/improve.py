"""Hand over one model, get a faster one back: derive, check, race, and write the winner."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..model.io.to_file import format_for
from ..problem.catalog import declares, find_one
from ..problem.existing import model_format, model_stem
from ..reformulate.chains import UNPROVED
from ..statistics import paired
from ..statistics.comparisons import against_baseline
from ..statistics.rankings import Ranking
from ..storage.folder import slug
from ..study.file import Benchmark, StudyFile, is_study, read_study, study_content
from ..study.problems import load_problems
from ..study.results import Results, StoredStudy
from ..study.running import run_file
from .export import write_model
from .sources import existing, study_from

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
    file = study(sources, solver, budget, tested)
    flags = {"--solver": solver, "--budget": budget and f"{budget:g}"}
    words = [word for flag, value in flags.items() if value for word in (flag, value)]
    command = shlex.join(["formbench", "improve", *sources, *words, *["--tested"] * tested])
    results = run_file(file, command, out, jobs, fresh=fresh, quiet=quiet)
    ranking = next(iter(results.rankings), None)
    if not ranking or not (winner := pick(results, ranking)):
        return Improvement(results, None, "", ())
    info = results.manifest.formulation(ranking.problem, winner)
    written = () if to is None else _write(file, ranking.problem, winner, Path(to))
    return Improvement(results, winner, info.recipe, written)


def pick(results: StoredStudy, ranking: Ranking) -> str | None:
    """The first in rank that is measurably better than the baseline, or else the baseline.

    If the solver cannot take the original, there is nothing to keep, and the first in rank it is.
    """
    summary = ranking.rows_of(results.summary)
    ranked = list(summary.loc[summary["rank"].notna(), "formulation"])
    gains = against_baseline(ranking, results.comparisons)["verdict"]
    better = (name for name in ranked if gains.get(name) == paired.FASTER)
    if not ranked:
        return None
    derived = results.manifest.formulation(ranking.problem, str(ranking.baseline)).recipe
    return next(better, ranked[0] if derived else ranking.baseline)


def study(sources: list[str], solver: str | None, budget: float | None, tested: bool) -> StudyFile:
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
        block["derive"] = [*recipes, *UNPROVED] if tested else True if recipes == ["*"] else recipes
        if budget is not None:
            block.pop("budget", None)
    return study_from(f"improve-{name}", content, home)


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
    studied = next(each for each in load_problems(file) if each.name == problem)
    block, written = studied.blocks[0], []
    for number, instance in enumerate(block.instances()):
        if number and not instance.files:
            break
        stem = model_stem(to)
        path = to.with_name(f"{stem}-{slug(instance.name)}{to.name[len(stem) :]}") if number else to
        write_model(studied.source, instance.data.text, winner, path)
        written.append(path)
    return tuple(written)
