"""Time a written model and its file of options with the solver's own package, and no formbench.

python benchmarks/targets/retiming.py SOLVER MODEL OPTIONS SEED SECONDS
"""

import re
import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple


class Timed(NamedTuple):
    seconds: float
    optimum: float | None


def timed(solver: str, model: Path, options: Path | None, seed: int, limit: float) -> Timed:
    """In a process of its own, since some solvers cannot share one."""
    arguments = map(str, (__file__, solver, model, options or "", seed, limit))
    seconds, optimum = subprocess.check_output([sys.executable, *arguments], text=True).split()[-2:]
    return Timed(float(seconds), None if optimum == "None" else float(optimum))


def highs(model: str, options: str, seed: int, limit: float) -> Any:
    import highspy

    solver = highspy.Highs()
    own = {"output_flag": False, "threads": 1, "random_seed": seed, "time_limit": limit}
    for name, value in (own | {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}).items():
        solver.setOptionValue(name, value)
    assert not options or solver.readOptions(options).name == "kOk"
    solver.readModel(model)
    yield None
    solver.run()
    yield solver.getObjectiveValue() if solver.getModelStatus().name == "kOptimal" else None


def scip(model: str, options: str, seed: int, limit: float) -> Any:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(model)
    solver.setParams({"limits/time": limit, "randomization/randomseedshift": seed})
    if options:
        solver.readParams(options)
    yield None
    solver.optimize()
    yield solver.getObjVal() if solver.getStatus() == "optimal" else None


def cpsat(model: str, options: str, seed: int, limit: float) -> Any:
    from ortools.linear_solver.python import model_builder

    built, solver = model_builder.Model(), model_builder.Solver("sat")
    built.import_from_mps_file(model)
    own = f"num_workers: 1 random_seed: {seed} max_time_in_seconds: {limit} "
    solver.set_solver_specific_parameters(own + (Path(options).read_text() if options else ""))
    yield None
    yield solver.objective_value if solver.solve(built).name == "OPTIMAL" else None


def cbc(model: str, options: str, seed: int, limit: float) -> Any:
    lines = [f"sec {limit}", f"randomCbcSeed {seed}", f"randomSeed {seed}"]
    lines += Path(options).read_text().splitlines() if options else []
    words = [word for line in lines for word in f"-{line}".split()]
    yield None
    log = subprocess.check_output(["cbc", model, *words, "-solve"], text=True)
    found = re.search(r"Optimal solution found\s+Objective value: +(\S+)", log)
    yield found and found[1]


def glpk(model: str, options: str, seed: int, limit: float) -> Any:
    yield None
    log = subprocess.check_output(
        ["glpsol", "--freemps", model, "--tmlim", f"{limit:.0f}"], text=True
    )
    yield re.findall(r"mip = +(\S+)", log)[-1] if "INTEGER OPTIMAL" in log else None


if __name__ == "__main__":
    name, file, settings, *numbers = sys.argv[1:]
    steps = globals()[name](file, settings, int(numbers[0]), float(numbers[1]))
    next(steps)  # it has read the files
    start, value = perf_counter(), next(steps)
    print(perf_counter() - start, value)
