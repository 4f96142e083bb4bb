"""Hand over one model, get a faster one back: derive, check, search, confirm, and write."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ..diagnosis.finding import without_optimum
from ..errors import FormbenchError
from ..execution.pool import CORES, LocalPool
from ..problem.libraries import library_of
from ..reformulate.chains import UNPROVED
from ..reporting.improving import searches
from ..reporting.improving.tried import tried_frame
from ..reporting.output import plain_text
from ..solvers import OPEN_SOURCE
from ..storage.folder import Folder, numbered, slug
from ..storage.searches import CandidateInfo, SearchInfo
from ..study.file import (
    BUDGET_S,
    Benchmark,
    Study,
    StudyFile,
    is_study,
    read_study,
    study_content,
)
from ..study.problems import load_problems
from ..study.progress import Progress
from ..study.results import Results, StoredStudy, stored
from ..study.running import Invocation, Searches, run_file
from ..study.tasks.warm_up import working_solvers
from .export import require_model_target
from .sources import Sources, as_paths, block_of, listed, study_from
from .targets import keeping, named_inputs
from .winner_files import require_targets, write_winner

_LIMITS = {"time_limit": 3600, "build_limit": 60}
"""The budget caps every run. A time limit that followed it would make stored runs stale."""
_DEADLINES = 24
"""A third of them for the search, and eight pairs for the confirmation."""


@dataclass(frozen=True)
class Improvement:
    """This is what `improve` found. Every field but `results` concerns the first problem."""

    results: Results
    formulation: str | None
    """The one to use; None if none could be solved."""
    recipe: str
    """Pass it to `formbench.derive` or `formbench.solve`. It is empty if the original stays."""
    written: tuple[Path, ...]
    guarantee: str | None = None
    solver: str | None = None
    options: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    """These are the solver options that the search changed."""
    speedup: float = 1.0
    low: float = 1.0
    high: float = 1.0
    """Infinite if the baseline did not always finish; `speedup` then understates the gain."""
    derive_s: float = 0.0
    settings_file: Path | None = None
    remarks: tuple[str, ...] = ()
    """What a user of the written files has to know."""
    measure: Literal["time", "objective"] = "time"
    start: str | None = None
    """Pass it to `formbench.solve` as the warm start."""
    objective: float | None = None
    """With a deadline, this and `baseline_objective` are medians over the confirmation's runs."""
    baseline_objective: float | None = None
    difference: float | None = None
    """With a deadline, the mean primal gap falls by so much. Its 95% interval follows."""
    difference_low: float | None = None
    difference_high: float | None = None
    method: str | None = None
    """Pass it to `formbench.solve`. It is None for one plain call of the solver."""

    @property
    def table(self) -> pd.DataFrame:
        """Return the candidates that the search tried."""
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
    gap: float | None = None,
    deadline: float | None = None,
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
        budget: Seconds for the call. Default: the study's, or 120, or 24 deadlines if that is more.
        gap: Measure the time to this relative gap, such as 0.01, and not to a proof.
        deadline: Measure how good the answer is after so many seconds.
        to: An `.lp` or `.mps` file for the winner's model of the first instance.
        tested: Also try a variant that only the check stands behind.
        tune: Try the solver's options too.
    """
    if to is not None:
        require_model_target(to, named_inputs(listed(source)))
    library = library_of(next(iter(listed(source)), None))
    sources = as_paths(source, Path(out, "results", f"{library}-model"))
    named = [solver] if isinstance(solver, str) else list(solver or ())
    if gap is not None and deadline is not None:
        raise FormbenchError("give a gap or a deadline, not both")
    given = {"budget": budget, "gap": gap, "deadline": deadline}
    numbers = {name: value for name, value in given.items() if value is not None}
    file = _study(sources, _solvers(named), numbers, tested, tune)
    file = _with_own_folder(file, Path(out))
    if to is not None:
        require_targets(load_problems(file)[0], Path(to))
    kind = Searches.ACROSS_SOLVERS if named else Searches.EACH_SOLVER
    command = _command(sources, named, numbers, tested, tune)
    invocation = Invocation(command, Path(out), jobs, scheduler, fresh, progress=Progress(quiet))
    results = run_file(file, invocation, kind)
    search = next(iter(results.manifest.searches), None)
    if not (search and (winner := search.winner)):
        return Improvement(results, None, "", ())
    improvement = _improvement(results, search, winner)
    if to is None or without_optimum(search.diagnosis):
        return improvement
    with keeping(improvement):
        files = write_winner(file, search, Path(to))
    return replace(
        improvement, written=files.models, settings_file=files.options, remarks=files.remarks
    )


def _command(
    sources: list[str], solvers: list[str], numbers: dict[str, float], tested: bool, tune: bool
) -> str:
    words = ["formbench", "improve", *sources]
    for solver in solvers:
        words += ["--solver", solver]
    for name, value in numbers.items():
        words += [f"--{name}", f"{value:g}"]
    if tested:
        words.append("--tested")
    if not tune:
        words.append("--no-tune")
    return shlex.join(words)


def _improvement(results: StoredStudy, search: SearchInfo, winner: CandidateInfo) -> Improvement:
    info = results.manifest.formulation(search.problem, winner.formulation)
    recipe = searches.recipe_of(results.manifest.problem(search.problem), winner.formulation)
    improvement = Improvement(
        results,
        winner.formulation,
        recipe,
        written=(),
        guarantee=(info.guarantee or "same-solutions") if recipe else None,
        solver=winner.solver,
        options=winner.options,
        derive_s=search.derive_s,
        start=winner.start,
        method=winner.method,
    )
    gain = search.gain
    if search.deadline:
        return _with_objectives(improvement, search)
    if not gain or not search.measured_by.is_time:
        return improvement
    return replace(improvement, speedup=gain.ratio, low=gain.low, high=gain.high or float("inf"))


def _with_objectives(improvement: Improvement, search: SearchInfo) -> Improvement:
    improvement = replace(improvement, measure="objective")
    baseline = search.confirmed[0].quality if search.confirmed else None
    ours = search.gain.quality if search.gain else baseline
    if not (baseline and ours):
        return improvement
    return replace(
        improvement,
        objective=ours.objective,
        baseline_objective=baseline.objective,
        difference=ours.difference,
        difference_low=ours.low,
        difference_high=ours.high,
    )


def _solvers(named: list[str]) -> list[str]:
    if "all" in named:
        with closing(LocalPool(CORES)) as pool:
            place = named.index("all")
            named = [*named[:place], *working_solvers(pool, OPEN_SOURCE), *named[place:]]
    return [name for name in dict.fromkeys(named) if name != "all"]


def _study(
    sources: list[str], solvers: list[str], numbers: dict[str, float], tested: bool, tune: bool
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
        tables = {
            s.get("name", s.get("solver")): s
            for s in content.get("solvers", [])
            if isinstance(s, dict)
        }
        content["solvers"] = [tables.get(solver, solver) for solver in solvers]
    content |= numbers
    content.setdefault("budget", _usual_budget(content.get("deadline")))
    for block in content["benchmark"]:
        recipes = Benchmark.model_validate(block).derive or ["*"]
        if tested:
            recipes = [*recipes, *UNPROVED]
        block["derive"] = True if recipes == ["*"] else recipes
        block["tune"] = tune
        if "budget" in numbers:
            block.pop("budget", None)
    return study_from(f"improve-{name}", content, home)


def _usual_budget(deadline: object) -> float:
    return max(BUDGET_S, _DEADLINES * deadline) if isinstance(deadline, int | float) else BUDGET_S


def _with_own_folder(file: StudyFile, out: Path) -> StudyFile:
    """Return the study under a name whose results folder holds no other model's results."""
    ours = _first_source(file.study)
    names = (f"{name}.toml" for name in numbered(file.path.stem))
    for path in map(file.path.with_name, names):
        stored_study = Folder(out / "results" / path.stem).study
        if not stored_study.is_file() or _first_source(read_study(stored_study).study) == ours:
            break
    return replace(file, path=path)


def _first_source(study: Study) -> str:
    block = study.benchmark[0]
    return next((entry.model[0] for entry in (block.models or {}).values()), block.problem)
