"""Flatten, digest and judge beside Pyomo's LP writer; and derive from 100,000 products.

Each step runs in a process of its own, so that the peak of memory is that step's.
"""

import io
import sys
from contextlib import redirect_stdout
from itertools import combinations
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import pyomo.environ as pyo
from timing import python

import formbench as fb
from formbench.model.io.from_pyomo import from_pyomo
from formbench.solvers.base import Answer
from formbench.verify.answer import Evaluation, Judge
from formbench.verify.outcomes import Run

RECIPES = "mccormick", "mccormick+one-sided+continuous", "xor", "glover", "glover-split", "rlt"


def covering(nonzeros: int) -> Any:
    """Ten nonzeros to a row, and a tenth of the variables continuous."""
    rng, m, size = Random(0), pyo.ConcreteModel(), nonzeros // 10
    m.x = pyo.Var(
        range(size), bounds=(0, 1), domain=lambda _, j: pyo.Binary if j % 10 else pyo.Reals
    )
    m.cover = pyo.Constraint(
        range(size), rule=lambda m, _: sum(m.x[j] for j in rng.sample(range(size), 10)) >= 1
    )
    m.cost = pyo.Objective(expr=sum(rng.randint(1, 9) * x for x in m.x.values()))
    return m


def judge(nonzeros: str) -> None:
    m = covering(int(nonzeros))
    with TemporaryDirectory() as folder:
        start = perf_counter()
        m.write(str(Path(folder, "m.lp")))
        writer_s, start = perf_counter() - start, perf_counter()
    model = from_pyomo(m)
    run = Run("p", "i", "f", "s", 0, model_digest=model.digest)
    answer = Answer("timeout", [1.0] * len(model.lower))
    with redirect_stdout(io.StringIO()):
        run = Judge(Evaluation(fb.Problem("p"), {}), model, None, 60)(run, answer)
    ours = perf_counter() - start
    assert run.objective
    print(f"{ours:.2f} s, {ours / writer_s:.2f} × the LP writer's {writer_s:.2f} s", end="")


def derive(recipe: str) -> None:
    rng, m = Random(0), pyo.ConcreteModel()
    m.x = pyo.Var(range(448), domain=pyo.Binary)
    m.size = pyo.Constraint(expr=sum(m.x.values()) <= 100)
    gains = (rng.randint(1, 99) * a * b for a, b in combinations(m.x.values(), 2))
    m.gain = pyo.Objective(expr=sum(gains), sense=pyo.maximize)
    start = perf_counter()
    fb.derive(m, recipe)
    print(f"{perf_counter() - start:.1f} s", end="")


if sys.argv[1:]:
    {"judge": judge, "derive": derive}[sys.argv[1]](sys.argv[2])
else:
    for step in [("judge", "100000"), ("judge", "1000000"), *(("derive", r) for r in RECIPES)]:
        usage = python(__file__, *step)
        print(*step, f": {usage.output}; peak {usage.peak_mb:.0f} MB", flush=True)
