"""Tell a model object of a modelling library by its class, without importing the library."""

_CLASSES = {
    "pyomo": ("Model", "block"),
    "pulp": ("LpProblem",),
    "linopy": ("Model",),
    "mip": ("Model",),
    "highspy": ("Highs", "_Highs"),
    "pyscipopt": ("Model",),
    "ortools": ("Solver", "Model"),
    "gurobipy": ("Model",),
    "docplex": ("Model",),
}
NAMES = (
    "Pyomo, PuLP, linopy, python-mip, highspy, PySCIPOpt, OR-Tools' linear solver, gurobipy or "
    "docplex"
)


def library_of(model: object) -> str | None:
    for kind in type(model).__mro__:
        library, _, module = str(kind.__module__).partition(".")
        linear = library != "ortools" or module.startswith("linear_solver")
        if linear and kind.__name__ in _CLASSES.get(library, ()):
            return library
    return None
