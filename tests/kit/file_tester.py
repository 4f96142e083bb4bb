"""Hold our readers to each solver's writer, and our writers to each solver's reader.

The models are random, with every feature that a file can hold. Enumeration gives their optima.
Each solution file that a reader's solver writes must come back as that optimum too.

python tests/kit/file_tester.py read|write [MODELS [FIRST SEED]]
"""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from construct_tester import enumerated
from own_readers import READERS, glpk_flag, run_program, silent_cplex
from random_constructs import random_model

from formbench.errors import FormbenchError, Infeasible, Unsupported
from formbench.judge.polishing import best_point, polished
from formbench.methods.hand_over import HandOver, large_m
from formbench.model.draft import Column, Draft, Row, Terms
from formbench.model.io.dialects import Dialect, dialect_of
from formbench.model.io.from_file import from_file
from formbench.model.io.solution_files import read_solution
from formbench.model.io.to_file import file_content
from formbench.model.model import Model
from formbench.reformulate.defaults import encoded
from formbench.solvers import adapter
from formbench.solvers.base import Settings
from formbench.solvers.program import located
from formbench.solvers.quiet import QUIET
from formbench.study.tasks.restore import point_in

KINDS = "lp", "mps"
NAMES = ["end", "bin", "st", "e1", "x[1,2]", "u[A+]", "#vans", "2a", "a b", "größe", "x" * 40]
PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex"}
PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}
_SILENT = QUIET | {"gurobi": {"OutputFlag": 0}}
_SOLVE_S = 10
_RANGES = [(0, 0), (1, 1), (0, 1), (-3, -1), (-2, 2), (2, 4)]
"""Of the further integers. The first two are fixed binaries."""


class Case(NamedTuple):
    model: Model
    optimum: float | None
    """None if it is infeasible."""


def installed(solvers: Sequence[str] = tuple(READERS)) -> list[str]:
    return [
        s for s in solvers if (located(PROGRAMS[s]) if s in PROGRAMS else find_spec(PACKAGES[s]))
    ]


def random_case(seed: int) -> Case | None:
    """Return a model with constructs, and an independent part with the other features."""
    made, rng = random_model(seed), Random(seed)
    least = float(min((cost for cost, _ in enumerated(made)), default=math.inf))
    if least == -math.inf:
        return None
    draft = made.model.draft()
    optimum = made.model.sign * least + _add_plain_part(draft, rng)
    for column, name in zip(draft.columns, rng.sample(NAMES, rng.randint(0, 3)), strict=False):
        column.name = name
    return Case(Model.of(draft), optimum if math.isfinite(optimum) else None)


def _add_plain_part(draft: Draft, rng: Random) -> float:
    """Add fixed and negative integers, a range, a constant and products. Return their optimum."""
    ranges = [rng.choice(_RANGES) for _ in range(2)]
    i, j = (draft.add_column(Column(f"k{n}", "k", *ends, True)) for n, ends in enumerate(ranges))
    goal = Terms({i: rng.choice([-2, 1.5]), j: rng.choice([-1, 3])}, {}, rng.choice([0, -7.5, 100]))
    terms = Terms({i: rng.choice([1, -0.5]), j: 2.0})
    if rng.random() < 0.15:
        goal.products[j, j] = -1.0 if draft.maximize else 1.0
    if rng.random() < 0.15:
        terms.products[i, i] = 1.0
    at_first = terms.at({i: ranges[0][0], j: ranges[1][0]})
    lower = -math.inf if terms.products else at_first - rng.choice([0, 1.5, math.inf])
    row = Row("band", "band", lower, terms, at_first + rng.choice([0, 3]))
    draft.rows.append(row)
    draft.objective.linear |= goal.linear
    draft.objective.products |= goal.products
    draft.objective.constant = goal.constant
    (a, b), (c, d) = ranges
    points = ({i: u, j: v} for u in range(a, b + 1) for v in range(c, d + 1))
    values = [goal.at(x) for x in points if row.lower <= terms.at(x) <= row.upper]
    return float(max(values) if draft.maximize else min(values))


def same(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return abs(one - other) <= 1e-4 * max(1, abs(other))


def _our_optimum(model: Model) -> float | None:
    objective = best_point(model, _SOLVE_S).objective
    return float(objective.value) if objective else None


def _by_its_api(solver: str, model: Model) -> float | None:
    """Return what the solver makes of the model with no file of ours, or NaN."""
    try:
        handed = HandOver(solver, model, Settings(_SOLVE_S, options=_SILENT.get(solver, {})))
        handed.run()
        values = handed.answer().values
        return None if values is None else model.objective_at(np.asarray(values))
    except FormbenchError:
        return math.nan


# Our writers, their readers.


def writing_faults(case: Case, solver: str, folder: Path, tally: Counter[str]) -> Iterator[str]:
    for kind in KINDS:
        dialect, file = dialect_of(solver, kind), folder / f"ours.{kind}"
        is_miqp_for_highs = solver == "highs" and case.model.quadratic  # it reads, but cannot solve
        if not dialect.takes_products(case.model) or is_miqp_for_highs:
            continue
        try:
            encoding = encoded(case.model, dialect.holds)
        except Unsupported:
            tally["refused, for want of a bound"] += 1
            continue
        written = encoding.model
        file.write_bytes(file_content(written, file, minimise=not dialect.maximises))
        sign = -1 if case.model.maximize and not dialect.maximises else 1
        optimum, solution_files = READERS[solver](file)
        tally["files"] += 1
        if same(optimum and sign * optimum, case.optimum):
            found = _solution_faults(case, solution_files, tally)
            yield from _beyond_tolerances(found, tally) if large_m(encoding) else found
        elif optimum != optimum and (written.lower > written.upper).any():
            tally[f"{solver} refuses a model that its bounds make infeasible"] += 1
        elif optimum == optimum and not same(_by_its_api(solver, written), case.optimum):
            tally[f"{solver} errs without the file too"] += 1
        else:
            yield f"{solver} reads our {kind} file as {optimum}, not {case.optimum}"


def _beyond_tolerances(found: Iterator[str], tally: Counter[str]) -> Iterator[str]:
    """Skip the refusals of points that lean on a solver's tolerance for a large big-M."""
    for fault in found:
        if "violates row" in fault:
            tally["solutions that hold only within a tolerance, and are refused"] += 1
        else:
            yield fault


def _solution_faults(case: Case, files: list[Path], tally: Counter[str]) -> Iterator[str]:
    for file in files:
        tally["solution files"] += 1
        try:
            x = polished(case.model, point_in(case.model, read_solution(file)))
        except (FormbenchError, Infeasible) as error:
            yield f"we refuse {file.name}: {error}"
        else:
            if not same(case.model.objective_at(x), case.optimum):
                yield f"we read {file.name} as {case.model.objective_at(x)}, not {case.optimum}"


# Their writers, our readers.

Write = Callable[[str], object]


def _writer(solver: str, model: Model, folder: Path, rng: Random) -> Write:
    """Return the solver's function that writes this model, which it has got through its API."""
    if solver in PROGRAMS:
        return _program_writer(solver, model, folder)
    kind = adapter(solver)
    loaded = kind(encoded(model, kind.takes).model, Settings(1, options=_SILENT.get(solver, {})))
    loaded.require_support()
    loaded.load()
    native = getattr(loaded, solver)
    if solver == "gurobi":
        native.update()
        for row in native.getConstrs():
            row.Lazy = rng.choice([0, 0, 0, 1, 2, 3])
    if solver == "scip":
        return lambda file: native.writeProblem(file, verbose=False)
    if solver == "cplex":
        silent_cplex(native)
    write: Write = native.writeModel if solver == "highs" else native.write
    return write


def _program_writer(solver: str, model: Model, folder: Path) -> Write:
    if model.quadratic:
        raise Unsupported(solver)
    source = folder / "source.lp"
    source.write_bytes(file_content(encoded(model, Dialect().holds).model, source))
    if solver == "cbc":
        return lambda file: run_program("cbc", source, "-presolve", "off", "-export", file)
    flags = {".lp": "--wlp", ".mps": "--wfreemps"}
    arguments = glpk_flag(source), source, "--check"
    return lambda file: run_program("glpsol", *arguments, flags[Path(file).suffix], file)


def reading_faults(case: Case, solver: str, folder: Path, tally: Counter[str]) -> Iterator[str]:
    with suppress(Unsupported):
        write = _writer(solver, case.model, folder, Random(case.model.digest))
        for kind in KINDS:
            file = folder / f"theirs.{kind}"
            file.unlink(missing_ok=True)
            write(str(file))
            file = file if file.exists() else file.with_name(f"{file.name}.gz")  # CBC packs it
            yield from _read_rightly(case, solver, file, tally)


def _read_rightly(case: Case, solver: str, file: Path, tally: Counter[str]) -> Iterator[str]:
    tally["files"] += 1
    try:
        ours = _our_optimum(from_file(file))
    except FormbenchError as error:
        cause = "".join(sign for sign in str(error).partition(": ")[2] if not sign.isdigit())
        tally[f"refused, {solver} {file.suffix}: {cause:.60}"] += 1
        return
    if same(ours, case.optimum):
        return
    if same(ours, READERS[solver](file).optimum):
        tally[f"{solver} reads its own {file.suffix} file as another model, as we do"] += 1
    elif _is_a_solvers_error(case, solver, file, ours):
        tally["read rightly, but a solver errs on the model"] += 1
    else:
        yield f"we read {solver}'s {file.suffix} file as {ours}, not {case.optimum}"


def _is_a_solvers_error(case: Case, writer: str, file: Path, ours: float | None) -> bool:
    """Return whether a second solver shows that the file was read rightly after all."""
    model = from_file(file)
    if any(same(_by_its_api(other, model), case.optimum) for other in installed(["gurobi"])):
        return True
    lacks_the_sense = writer == "glpk" and file.suffix == ".mps" and case.model.maximize
    return lacks_the_sense and same(ours, READERS["scip"](file).optimum)


DIRECTIONS = {"read": reading_faults, "write": writing_faults}


def faults(direction: str, seed: int, solvers: Sequence[str], tally: Counter[str]) -> Iterator[str]:
    if not (case := random_case(seed)):
        return
    tally["models"] += 1
    with TemporaryDirectory() as folder:
        for solver in solvers:
            for fault in DIRECTIONS[direction](case, solver, Path(folder), tally):
                yield f"seed {seed}, {solver}: {fault}"


if __name__ == "__main__":
    count, number = [*map(int, sys.argv[2:]), *(2_000, 0)[len(sys.argv) - 2 :]]
    counts, present = Counter[str](), installed()
    while counts["models"] < count:
        for line in faults(sys.argv[1], number, present, counts):
            counts["faults"] += 1
            print(line, file=sys.stderr, flush=True)
        number += 1
    print(*(f"{amount:,} {what}" for what, amount in counts.items()), sep="\n", file=sys.stderr)
    sys.exit(bool(counts["faults"]))
