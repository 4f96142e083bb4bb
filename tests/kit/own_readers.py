"""Each solver's own reader and writers, for the tests of model files and solution files."""

import math
import re
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from formbench.solvers.program import located

HIGHS_STYLES = -1, 0, 1, 2, 3, 4


class Solved(NamedTuple):
    """What a solver makes of a file."""

    optimum: float | None
    """It is None if there is no solution, and NaN if the file is refused."""
    solution_files: list[Path]


REFUSED, NO_SOLUTION = Solved(math.nan, []), Solved(None, [])


def _written(file: Path, suffixes: list[str], write: Callable[[str], object]) -> list[Path]:
    paths = [file.with_name(f"answer{suffix}") for suffix in suffixes]
    for path in paths:
        write(str(path))
    return paths


def by_highs(file: Path) -> Solved:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0)
    if highs.readModel(str(file)).name == "kError" or highs.run().name == "kError":
        return REFUSED
    if highs.getModelStatus().name != "kOptimal":
        return NO_SOLUTION
    paths = [file.with_name(f"answer{style}.sol") for style in HIGHS_STYLES]
    for path, style in zip(paths, HIGHS_STYLES, strict=True):
        highs.writeSolution(str(path), style)
    return Solved(highs.getObjectiveValue(), paths)


def by_scip(file: Path) -> Solved:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    try:
        scip.readProblem(str(file))
    except Exception:  # it raises no more specific kind
        return REFUSED
    scip.optimize()
    if scip.getStatus() != "optimal":
        return NO_SOLUTION
    return Solved(scip.getObjVal(), _written(file, [".sol"], scip.writeBestSol))


def by_gurobi(file: Path) -> Solved:
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0, "JSONSolDetail": 1}) as environment:
        try:
            model = gurobipy.read(str(file), environment)
            model.optimize()
        except gurobipy.GurobiError:
            return REFUSED
        with model:
            if model.Status != gurobipy.GRB.OPTIMAL:
                return NO_SOLUTION
            return Solved(model.ObjVal, _written(file, [".sol", ".json"], model.write))


def silent_cplex(solver: Any) -> Any:
    for stream in "log", "error", "warning", "results":
        getattr(solver, f"set_{stream}_stream")(None)
    return solver


def by_cplex(file: Path) -> Solved:
    import cplex

    solver = silent_cplex(cplex.Cplex())
    solver.parameters.mip.tolerances.mipgap.set(0)
    solver.parameters.threads.set(1)
    try:
        solver.read(str(file))
        solver.solve()
    except cplex.exceptions.CplexError:
        return REFUSED
    if "optimal" not in solver.solution.get_status_string():
        return NO_SOLUTION
    optimum = solver.solution.get_objective_value()
    return Solved(optimum, _written(file, [".sol"], solver.solution.write))


def run_program(name: str, *arguments: object) -> str:
    command = [located(name) or name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def by_cbc(file: Path) -> Solved:
    usual, full = file.with_name("answer.sol"), file.with_name("answer-all.sol")
    usual.unlink(missing_ok=True)
    run_program("cbc", file, "solve", "solution", usual, "printingOptions", "all", "solution", full)
    if not usual.exists():
        return REFUSED
    optimal = re.match(r"Optimal - objective value (\S+)", usual.read_text())
    return Solved(float(optimal[1]), [usual, full]) if optimal else NO_SOLUTION


def glpk_flag(file: Path) -> str:
    return "--lp" if file.suffix == ".lp" else "--freemps"


def by_glpk(file: Path) -> Solved:
    printed, raw = file.with_name("answer.txt"), file.with_name("answer.sol")
    printed.unlink(missing_ok=True)
    run_program("glpsol", glpk_flag(file), file, "-o", printed, "-w", raw)
    if not printed.exists():
        return REFUSED
    optimal = re.search(
        r"Status: +(?:INTEGER )?OPTIMAL\nObjective:.* (\S+) \(", printed.read_text()
    )
    return Solved(float(optimal[1]), [printed, raw]) if optimal else NO_SOLUTION


READERS: dict[str, Callable[[Path], Solved]] = {
    "highs": by_highs,
    "scip": by_scip,
    "cbc": by_cbc,
    "glpk": by_glpk,
    "gurobi": by_gurobi,
    "cplex": by_cplex,
}
