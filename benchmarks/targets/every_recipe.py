"""What is found in model files, and whether every variant keeps their optima.

python benchmarks/targets/every_recipe.py FILE ...
"""

import math
import sys
from pathlib import Path

import formbench as fb
from formbench.model.io.from_file import from_file
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.reformulate.variants import variants_of
from formbench.solvers.base import Settings
from formbench.solvers.call import solve


def optimum(model: Model) -> float:
    answer = solve("highs", model, Settings(120, options={"output_flag": False}))
    return answer.bound or 0 if answer.claim == "optimal" else math.nan


def examine(file: Path) -> None:
    model, found = from_file(file), fb.diagnose(file, budget=2)
    kinds, expected = [(each.kind, each.recipe) for each in found.findings], optimum(model)
    print(f"{file.name}: optimum {expected:.10g}, LP bound {found.lp_bound:.10g}, {kinds}")
    for variant in variants_of(lambda _: (model, []), False, ["*"]).distinct:
        value = optimum(applied(model, variant.recipe.split("+")).model)
        same = math.isclose(value, expected, rel_tol=1e-7)
        print(f"  {variant.recipe}: {'the same' if same else value}", flush=True)


for name in sys.argv[1:]:
    examine(Path(name))
