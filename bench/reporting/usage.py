"""The lines that apply a winner to tomorrow's instance, in the user's own library."""

import json
import shlex

from ..solvers.options import assignments
from ..storage.searches import CandidateInfo

_ALL_VARIABLES = {
    "pyomo": "{v.name: v for v in model.component_objects(pyo.Var)}",
    "pulp": "model.variables()",
    "linopy": "model.variables",
    "mip": "model.vars",
    "highspy": "model.getVariables()",
    "pyscipopt": "model.getVars()",
    "ortools": "model.variables()",
    "model_builder": "model.get_variables()",
    "mathopt": "model.variables()",
    "cp_model": "map(model.get_int_var_from_proto_index, range(len(model.proto.variables)))",
    "cvxpy": "model.variables()",
    "gurobipy": "model.getVars()",
    "docplex": "model.iter_variables()",
}


def usage(library: str, recipe: str, winner: CandidateInfo) -> str:
    if library == "file":
        return _command(recipe, winner)
    keywords = {"recipe": recipe, "solver": winner.solver, "solver_options": winner.options}
    arguments = [f"{name}={_literal(value)}" for name, value in keywords.items() if value]
    variables = _ALL_VARIABLES[library.partition(".")[0]]
    return (
        f"answer = formbench.solve(model, {', '.join(arguments)})\n"
        f"values = answer.value({variables})  # or of any one; an error if there is no answer"
    )


def _command(recipe: str, winner: CandidateInfo) -> str:
    words = ["formbench", "solve", "NEW.mps"]
    if recipe:
        words += ["--recipe", recipe]
    words += ["--solver", winner.solver]
    for name, value in winner.options.items():
        words += ["--option", assignments({name: value}, "=")]
    return shlex.join(words)


def _literal(value: object) -> str:
    return json.dumps(value) if isinstance(value, str) else repr(value).replace("'", '"')
