"""One instance at a time: generate it, solve it, or export its model."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .crosscheck import crosscheck
from .errors import FormbenchError, about, unknown
from .files import write_atomically
from .flat import ensure_objective
from .isolation.dispatch import run_alone
from .isolation.pool import LocalPool, Pool
from .isolation.task import Announce
from .plugins import instances
from .plugins.catalog import Entry, Source, find, find_one
from .plugins.instances import Instance
from .plugins.problem import DIRECT
from .records import Run, Status
from .running.jobs import Job
from .running.planning import CHEAP_S, direct_seconds
from .running.probes import solver_versions
from .study import Limits, plain, validated

_BUILD_S = 600.0


@dataclass(frozen=True)
class SolveResult:
    """A judged answer. `objective` and `solution` are None unless the solution was verified."""

    status: Status
    objective: Fraction | float | None
    solution: dict[str, Any] | None
    problem: str
    formulation: str
    solver: str
    solve_s: float | None
    bound: float | None
    message: str


def generate(
    problem: str | Path, parameters: Mapping[str, Any] | None = None, *, seed: int = 0
) -> str:
    """A random instance as JSON. The same seed gives the same one on any machine."""
    with find_one(problem).open() as entry:
        return instances.draw(entry.problem, parameters or {}, seed).text


def solve(
    file: str | Path,
    *,
    problem: str | Path | None = None,
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float = 60,
    **options: Any,
) -> SolveResult:
    """Solve the instance in a file, and verify the answer.

    With no formulation or solver named, the problem's direct search is used if it should finish in
    time. `options` go to the problem's reader (`header`, `labels`, `decimal`, `sheet`) or set
    fields of the instance (`b`, `tolerance`).
    """
    limits = validated(Limits, {"time_limit": time_limit})
    limits = limits.model_copy(update={"build_limit": max(time_limit, _BUILD_S)})
    source, instance = _read(Path(file), problem, options)
    with source.open() as entry:
        estimate = direct_seconds(entry.problem, instance.text)
        if formulation is None and solver is None and estimate <= time_limit / 2:
            solver = DIRECT
        formulation = _formulation(entry, formulation, solver)
        data = instances.unpack(entry.problem, instance.text)
        hint = entry.problem.hint(data) if entry.problem.hint else ""
        sense, evaluated = entry.problem.sense, entry.problem.evaluate is not None

    def attempt(pool: Pool, formulation: str, solver: str) -> Run:
        setup = plain(solver)
        solver_versions(pool, [setup])
        job = Job(
            source, str(file), instance.text, formulation, setup, 0, limits, keep_solution=True
        )
        return job.result(run_alone(pool, job))

    with closing(LocalPool(1)) as pool:
        runs = [attempt(pool, formulation, solver or "highs")]
        if solver is None and runs[0].status == "unsupported":
            runs = [attempt(pool, formulation, "scip")]
        if formulation != DIRECT and estimate <= CHEAP_S:
            runs.append(attempt(pool, DIRECT, DIRECT))
    run = crosscheck(runs, instance.planted, sense, limits.gap, evaluated)[0]
    good = run.status != "wrong"
    return SolveResult(
        run.status,
        run.value if good else None,
        run.solution if good else None,
        run.problem,
        run.formulation,
        run.solver,
        run.solve_s,
        run.bound,
        hint if run.status == "infeasible" else run.message,
    )


def export(
    file: str | Path,
    *,
    formulation: str,
    to: str | Path,
    problem: str | Path | None = None,
    **options: Any,
) -> None:
    """Write a model of the instance in a file as `.lp` or `.mps`. `options` are as for `solve`."""
    suffix = Path(to).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise FormbenchError(f"{to}: the name must end in .lp or .mps")
    source, instance = _read(Path(file), problem, options)
    with source.open() as entry:
        entry.formulation(formulation)
    with closing(LocalPool(1)) as pool:
        outcome = run_alone(pool, _Export(source, instance.text, formulation, suffix))
    if outcome.failure:
        raise FormbenchError(outcome.failure.message)
    write_atomically(Path(to), outcome.value)


@dataclass(frozen=True)
class _Export:
    source: Source
    text: str
    formulation: str
    suffix: str
    process: str = "export"
    memory_limit: None = None

    def __call__(self, announce: Announce) -> bytes:
        announce("writing the model", _BUILD_S)
        with self.source.open() as entry, TemporaryDirectory() as folder:
            build = entry.formulation(self.formulation).builder()
            model = build(instances.unpack(entry.problem, self.text))
            ensure_objective(model)
            path = Path(folder, f"model{self.suffix}")
            model.write(str(path), io_options={"symbolic_solver_labels": True})
            return path.read_bytes()


def _formulation(entry: Entry, name: str | None, solver: str | None) -> str:
    if solver != DIRECT:
        return entry.formulation(
            name or entry.problem.preferred or next(iter(entry.formulations))
        ).name
    if entry.problem.direct is None:
        raise FormbenchError(f"{entry.problem.name} has no direct search")
    if name is not None:
        raise FormbenchError("the direct search uses no formulation; leave out one of the two")
    return DIRECT


def _read(
    path: Path, problem: str | Path | None, options: Mapping[str, Any]
) -> tuple[Source, Instance]:
    source = find_one(problem) if problem else _likely_problem(path)
    with source.open() as entry:
        return source, instances.read(entry.problem, path, options)


def _likely_problem(path: Path) -> Source:
    """The problem that a file names, or else the first built-in one that has most of its keys."""
    with about(path):
        content = instances.read_object(path) or {}
        built_in = {source.problem: source for source in find(None)}
        if "problem" in content:  # only ever a built-in one: reading data must not run code
            if (name := str(content["problem"])) not in built_in:
                error = unknown("problem", name, built_in)
                raise FormbenchError(f"{error} (for your own, pass --problem FILE.py)")
            return built_in[name]

    def shared_keys(source: Source) -> int:
        with source.open() as entry:
            return len(content.keys() & instances.field_names(entry.problem))

    return max(built_in.values(), key=shared_keys)
