"""Hold every encoding, every solver's own handling and both file formats to exact enumeration.

python tests/kit/construct_tester.py [MODELS [FIRST SEED]]

It also lists the solvers' own faults, which docs/constructs.md describes.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from exact import Number, Point, solutions
from random_constructs import WithCases, random_model
from recipe_tester import carried

from formbench.errors import FormbenchError, Infeasible, Unsupported
from formbench.judge.judging import violation
from formbench.judge.polishing import best_point, polished
from formbench.methods.hand_over import HandOver
from formbench.model.draft import Row, Terms
from formbench.model.io.dialects import UNNAMED
from formbench.model.io.from_file import from_file
from formbench.model.io.to_file import file_content
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.reformulate.defaults import encoded
from formbench.reformulate.variants import variants_of
from formbench.solvers.base import Settings
from formbench.solvers.quiet import QUIET

SOLVERS = "highs", "scip", "cbc", "gurobi", "cplex"
_UNSEARCHED = "curve-convex-combination", "indicator-sos"
_SILENT = QUIET | {"gurobi": {"OutputFlag": 0}}


def enumerated(made: WithCases) -> list[tuple[Number, Point]]:
    """The best point for each assignment of the integers and each case of every construct."""
    points = []
    for cases in product(*made.choices):
        rows = [
            Row("", "", low, Terms(dict(terms)), high)
            for case in cases
            for low, terms, high in case
        ]
        for row in rows:
            row.terms.linear = {j: a for j, a in row.terms.linear.items() if a}
        points += solutions(replace(made.plain, rows=[*made.plain.rows, *rows]))
    return points


def _differs(model: Model, x: np.ndarray | None, best: float) -> bool:
    cost = math.inf if x is None else model.sign * model.objective_at(x)
    return not (cost == best or abs(cost - best) < 1e-5 * max(1, abs(best)) < math.inf)


def _variant_faults(
    model: Model, points: list[tuple[Number, Point]], best: float, tally: Counter[str]
) -> Iterator[str]:
    for variant in variants_of(lambda _: (model, []), False, ["*", *_UNSEARCHED]).distinct:
        derivation = applied(model, variant.recipe.split("+"))
        tally.update(["variants", *variant.recipe.split("+")])
        for fault in carried(model, points, derivation.model, derivation.forward, "forward"):
            yield f"{variant.recipe}: {fault}"
        x = best_point(derivation.model, 10).x
        try:
            x = None if x is None else polished(model, derivation.back(x))
        except Infeasible as reason:
            yield f"{variant.recipe}: its optimum is no solution: {reason}"
        else:
            if _differs(model, x, best):
                yield f"{variant.recipe} has another optimum"


def _solver_faults(
    model: Model, best: float, solvers: Sequence[str], tally: Counter[str]
) -> Iterator[str]:
    for solver in solvers:
        try:
            handed = HandOver(solver, model, Settings(10, options=_SILENT.get(solver, {})))
        except Unsupported:
            tally[f"{solver} needs a bound"] += 1
            continue
        tally[solver] += 1
        try:
            handed.run()
            answer = handed.answer()
            x = None if answer.values is None else polished(model, answer.values)
        except (Infeasible, FormbenchError) as reason:
            yield f"{solver} gives no solution: {reason}"
        else:
            if _differs(model, x, best):
                yield f"{solver} has another optimum"


def _file_faults(model: Model, best: float, folder: Path) -> Iterator[str]:
    common = encoded(model, UNNAMED.holds)
    for path, written in (folder / "a.lp", model), (folder / "a.mps", common.model):
        path.write_bytes(file_content(written, path))
        read = from_file(path)
        if _differs(read, best_point(read, 10).x, best):
            yield f"{path.name} has another optimum"


def faults(seed: int, tally: Counter[str], solvers: Sequence[str] = SOLVERS) -> Iterator[str]:
    made = random_model(seed)
    model, points = made.model, enumerated(made)
    best = float(min((cost for cost, _ in points), default=math.inf))
    if best == -math.inf:
        tally["unbounded models"] += 1
        return
    tally["models"] += 1
    for _, point in points:
        if reason := violation(model, np.array([float(point[j]) for j in range(len(point))])):
            yield f"seed {seed}: the judge rejects a solution: {reason}"
            return
    with TemporaryDirectory() as folder:
        every = [
            *_variant_faults(model, points, best, tally),
            *_solver_faults(model, best, solvers, tally),
            *_file_faults(model, best, Path(folder)),
        ]
    yield from (f"seed {seed}: {fault}" for fault in every)


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *(2_000, 0)[len(sys.argv) - 1 :]]
    counts = Counter[str]()
    for number in range(first, first + count):
        for line in faults(number, counts):
            counts["counterexamples"] += 1
            print(line, file=sys.stderr, flush=True)
    print(dict(counts), file=sys.stderr)
    sys.exit(bool(counts["counterexamples"]))
