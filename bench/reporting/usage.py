"""The lines that apply a winner to tomorrow's instance, in the user's own library."""

import json
import shlex

from ..solvers.options import assignments
from ..storage.searches import CandidateInfo

_WRITE_BACK = {
    "pulp": "for v in model.variables():\n    v.varValue = answer.solution.get(v.name, 0)",
    "linopy": "values = answer.solution  # by names such as x[a,1]; those that are 0 are left out",
    "mip": "values = [answer.solution.get(v.name, 0) for v in model.vars]",
    "highspy": "values = [answer.solution.get(name, 0) for name in model.getLp().col_names_]",
    "pyscipopt": "values = [answer.solution.get(v.name, 0) for v in model.getVars()]",
    "ortools": "values = [answer.solution.get(v.name(), 0) for v in model.variables()]",
    "gurobipy": "values = [answer.solution.get(v.VarName, 0) for v in model.getVars()]",
    "docplex": "values = [answer.solution.get(v.name, 0) for v in model.iter_variables()]",
}
_IN_PYOMO = {
    "highs": "highs",
    "scip": "scip_direct",
    "cbc": "cbc",
    "glpk": "glpk",
    "gurobi": "gurobi",
}


def usage(library: str, recipe: str, winner: CandidateInfo) -> str:
    if library == "file":
        options = [assignments({name: value}, "=") for name, value in winner.options.items()]
        words = ["--recipe", recipe] * bool(recipe) + ["--solver", winner.solver]
        words += [word for option in options for word in ("--option", option)]
        return shlex.join(["formbench", "solve", "NEW.mps", *words])
    quoted, changed = json.dumps(recipe), repr(winner.options).replace("'", '"')
    if library.startswith("pyomo") and winner.solver in _IN_PYOMO:
        derived = f"model = formbench.derive(model, {quoted})\n" * bool(recipe)
        more = f", options={changed}" * bool(winner.options)
        return f'{derived}pyo.SolverFactory("{_IN_PYOMO[winner.solver]}").solve(model{more})'
    arguments = f", recipe={quoted}" * bool(recipe) + f', solver="{winner.solver}"'
    arguments += f", solver_options={changed}" * bool(winner.options)
    return f"answer = formbench.solve(model{arguments})\n{_WRITE_BACK.get(library, '')}".strip()
