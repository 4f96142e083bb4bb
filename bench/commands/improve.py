"""Hand over one model, get a faster one back: derive, check, search, confirm, and write."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..execution.pool import CORES, LocalPool
from ..problem.existing import model_stem
from ..problem.files import write_atomically
from ..problem.libraries import library_of
from ..reformulate.chains import UNPROVED
from ..reporting import plain_text, searches
from ..reporting.tried import tried_frame
from ..solvers import OPEN_SOURCE
from ..storage.folder import slug
from ..storage.searches import SearchInfo
from ..study.file import (
    BUDGET_S,
    Benchmark,
    Candidate,
    StudyFile,
    is_study,
    read_study,
    study_content,
)
from ..study.problems import load_problems
from ..study.progress import Progress
from ..study.results import Results, stored
from ..study.running import Invocation, Searches, run_file
from ..study.tasks.export import ExportTask
from ..study.tasks.warm_up import options_file, working_solvers
from .export import require_new_file, write_model
from .sources import Sources, as_paths, block_of, listed, study_from

_LIMITS = {"time_limit": 3600, "build_limit": 60}
"""The budget caps every run. A time limit that followed it would make stored runs stale."""


@dataclass(frozen=True)
class Improvement:
    """What `improve` found. Apart from `results`, it is about the first problem."""

    results: Results
    formulation: str | None
    """The one to use; None if none could be solved."""
    recipe: str
    """For `formbench.derive` and `formbench.solve`; empty if the original stays."""
    written: tuple[Path, ...]
    guarantee: str | None = None
    solver: str | None = None
    options: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    """Those that were changed."""
    speedup: float = 1.0
    low: float = 1.0
    high: float = 1.0
    """Infinite if the baseline did not always finish; `speedup` then understates the gain."""
    derive_s: float = 0.0
    settings_file: Path | None = None
    remarks: tuple[str, ...] = ()
    """What a user of the written files has to know."""

    @property
    def table(self) -> pd.DataFrame:
        """The candidates that the search tried."""
        return tried_frame(stored(self.results).manifest.searches[0])

    def __str__(self) -> str:
        return plain_text.as_text(searches.closing(stored(self.results)))

    def _repr_html_(self) -> str:
        return plain_text.as_html(searches.closing(stored(self.results)))


def improve(
    source: Sources,
    *,
    solver: str | Sequence[str] | None = None,
    budget: float | None = None,
    to: str | Path | None = None,
    tested: bool = False,
    tune: bool = True,
    out: str | Path = ".",
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    quiet: bool = False,
) -> Improvement:
    """Look for a faster formulation and faster options, and confirm the gain on new seeds.

    Args:
        source: LP and MPS files or model objects, `file.py:name` with any data files, a problem,
            or a study.
        solver: One or several, or "all" for the open-source ones. Default: the study's, or HiGHS.
        budget: Seconds of solving. Default: the study's, or 120.
        to: An `.lp` or `.mps` file for the winner's model of the first instance.
        tested: Also try a variant that only the check stands behind.
        tune: Try the solver's options too.
    """
    if to is not None:
        require_new_file(to, listed(source))
    library = library_of(next(iter(listed(source)), None))
    sources = as_paths(source, Path(out, "results", f"{library}-model"))
    named = [solver] if isinstance(solver, str) else list(solver or ())
    file = _study(sources, _solvers(named), budget, tested, tune)
    words = [word for name in named for word in ("--solver", name)]
    words += ["--budget", f"{budget:g}"] if budget else []
    words += [*["--tested"] * tested, *["--no-tune"] * (not tune)]
    kind = Searches.ACROSS_SOLVERS if named else Searches.EACH_SOLVER
    command = shlex.join(["formbench", "improve", *sources, *words])
    invocation = Invocation(command, Path(out), jobs, scheduler, fresh, progress=Progress(quiet))
    results = run_file(file, invocation, kind)
    search = next(iter(results.manifest.searches), None)
    if not (search and (winner := search.winner)):
        return Improvement(results, None, "", ())
    problem = results.manifest.problem(search.problem)
    info = results.manifest.formulation(search.problem, winner.formulation)
    found = Improvement(
        results,
        winner.formulation,
        recipe := searches.recipe_of(problem, winner.formulation),
        (),
        (info.guarantee or "same-solutions") if recipe else None,
        winner.solver,
        winner.options,
        derive_s=search.derive_s,
    )
    if (gain := search.gain) and search.measure == "time":
        found = replace(found, speedup=gain.ratio, low=gain.low, high=gain.high or float("inf"))
    return found if to is None else _written(found, file, search, Path(to))


def _solvers(named: list[str]) -> list[str]:
    if "all" in named:
        with closing(LocalPool(CORES)) as pool:
            place = named.index("all")
            named = [*named[:place], *working_solvers(pool, OPEN_SOURCE), *named[place:]]
    return [name for name in dict.fromkeys(named) if name != "all"]


def _study(
    sources: list[str], solvers: list[str], budget: float | None, tested: bool, tune: bool
) -> StudyFile:
    content: dict[str, Any]
    if len(sources) == 1 and is_study(sources[0]):
        given = read_study(sources[0])
        name, content = given.path.stem, study_content(given.text)
        home = given.home if Path(sources[0]).exists() else Path()
    else:
        content, home = {**_LIMITS, "benchmark": [block_of(sources)]}, Path()
        name = slug(Path(sources[0]).name.replace(".py", ""))
    if solvers:
        own = {
            s.get("name", s.get("solver")): s
            for s in content.get("solvers", [])
            if isinstance(s, dict)
        }
        content["solvers"] = [own.get(solver, solver) for solver in solvers]
    content["budget"] = content.get("budget", BUDGET_S) if budget is None else budget
    for block in content["benchmark"]:
        recipes = Benchmark.model_validate(block).derive or ["*"]
        block["derive"] = [*recipes, *UNPROVED] if tested else True if recipes == ["*"] else recipes
        block["tune"] = tune
        if budget is not None:
            block.pop("budget", None)
    return study_from(f"improve-{name}", content, home)


def _written(found: Improvement, file: StudyFile, search: SearchInfo, to: Path) -> Improvement:
    """Each further instance file gets a file of its own, named after it."""
    studied = next(each for each in load_problems(file) if each.name == search.problem)
    winner, stem, settings = search.winner, model_stem(to), None
    assert winner
    written, remarks = [], []
    with closing(LocalPool(1)) as pool:
        for number, instance in enumerate(studied.blocks[0].instances()):
            if number and not instance.files:
                break
            path = (
                to.with_name(f"{stem}-{slug(instance.name)}{to.name[len(stem) :]}")
                if number
                else to
            )
            require_new_file(path, studied.blocks[0].listed_files)
            task = ExportTask(
                studied.source, instance.data.text, winner.formulation, path.name, strict=False
            )
            remarks += write_model(pool, task, path)
            written.append(path)
        if winner.options:
            setup = next(each for each in file.study.solvers if each.name == winner.setup)
            tuned = Candidate(winner.formulation, setup).tuned(winner.options).setup
            suffix, text = options_file(pool, tuned)
            write_atomically(settings := to.with_name(stem + suffix), text)
    return replace(
        found, written=tuple(written), settings_file=settings, remarks=tuple(dict.fromkeys(remarks))
    )
