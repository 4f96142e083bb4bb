"""Tell a model object of a modelling library by its class, without importing the library."""

_CLASSES = {
    "pyomo": ("pyomo", ("Model", "block")),
    "pulp": ("pulp", ("LpProblem",)),
    "linopy": ("linopy", ("Model",)),
    "mip": ("mip", ("Model",)),
    "highspy": ("highspy", ("Highs", "_Highs")),
    "pyscipopt": ("pyscipopt", ("Model",)),
    "ortools": ("ortools.linear_solver", ("Solver",)),
    "model_builder": ("ortools.linear_solver", ("Model",)),
    "mathopt": ("ortools.math_opt", ("Model",)),
    "cp_model": ("ortools.sat", ("CpModel",)),
    "cvxpy": ("cvxpy", ("Problem",)),
    "gurobipy": ("gurobipy", ("Model",)),
    "docplex": ("docplex.mp", ("Model",)),
}
"""It maps each library to its package and the names of its model classes."""
NAMES = "Pyomo, PuLP, linopy, CVXPY, python-mip, highspy, PySCIPOpt, OR-Tools, gurobipy or docplex"


def library_of(model: object) -> str | None:
    for kind in type(model).__mro__:
        for library, (package, names) in _CLASSES.items():
            if kind.__name__ in names and f"{kind.__module__}.".startswith(f"{package}."):
                return library
    return None
