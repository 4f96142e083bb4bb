"""The lines that apply a winner to tomorrow's instance, in the user's own library."""

import json
import shlex
from collections.abc import Mapping

from ...solvers.options import Options, assignments
from ...storage.searches import CandidateInfo
from ...study.file import PREVIOUS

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


def usage(
    library: str, recipe: str, winner: CandidateInfo, gap: float = 0, deadline: float | None = None
) -> str:
    start = "previous.sol" if winner.start == PREVIOUS else winner.start
    given = {
        "recipe": recipe,
        "solver": winner.solver,
        "start": start,
        "method": winner.method,
        "gap": gap,
        "time_limit": deadline,
    }
    keywords = {name: value for name, value in given.items() if value}
    if library == "file":
        return _command(keywords, winner.options)
    options = {"solver_options": winner.options} if winner.options else {}
    arguments = [f"{name}={_literal(value)}" for name, value in (keywords | options).items()]
    variables = _ALL_VARIABLES[library.partition(".")[0]]
    return (
        f"answer = formbench.solve(model, {', '.join(arguments)})\n"
        f"values = answer.value({variables})  # or of any one; an error if there is no answer"
    )


def _command(keywords: Mapping[str, object], options: Options) -> str:
    words = ["formbench", "solve", "NEW.mps"]
    for name, value in keywords.items():
        words += [f"--{name.replace('_', '-')}", str(value).removesuffix(".0")]
    for name, value in options.items():
        words += ["--option", assignments({name: value}, "=")]
    return shlex.join(words)


def _literal(value: object) -> str:
    return json.dumps(value) if isinstance(value, str) else repr(value).replace("'", '"')
