"""What `improve` picks on HiGHS, timed again on new instances against the model it started from.

python benchmarks/targets/improve.py [PROBLEM ...]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import formbench as fb

CLASSICS = Path(__file__).parents[1] / "classics"
QUADRATIC = {
    "knapsack": "n = 30",
    "cluster": "n = 20",
    "layout": "n = 6",
    "tasks": "tasks = 8, processors = 4",
}
NEW_INSTANCES = 6


def measure(file: str, size: str, starts: list[str], baseline: str, folder: Path) -> None:
    block = f'[[benchmark]]\nproblem = "{CLASSICS / file}"\n'
    picks = {}
    for start in starts:
        study = folder / f"{start}.toml"
        study.write_text(f'{block}formulations = "{start}"\ngenerate = {{ {size} }}')
        picks[start] = fb.improve(
            study, budget=120 if "cluster" in file else 40, out=folder, tune=False, quiet=True
        )
    recipes = [pick.recipe for pick in picks.values() if pick.recipe]
    (study := folder / "again.toml").write_text(
        f"seed = 2000\n{block}formulations = '{baseline}'\n"
        f"generate = {{ {size}, count = {NEW_INSTANCES} }}\n"
        + "".join(
            f"{block}formulations = '{start}'\nderive = '{pick.recipe}'\n"
            f"generate = {{ {size}, count = {NEW_INSTANCES} }}\n"
            for start, pick in picks.items()
            if pick.recipe
        )
    )
    summary = fb.run(study, out=folder, quiet=True).summary.set_index("formulation")
    seconds = summary["time_sgm"]
    print(f"{file}: {baseline} takes {seconds[baseline]:.2f} s; recipes {recipes}")
    for start, pick in picks.items():
        gain = seconds[baseline] / seconds[str(pick.formulation)] if pick.recipe else 1
        print(f"  from {start}: {pick.formulation}, {gain:.1f} × as fast", flush=True)


for name in sys.argv[1:] or [*QUADRATIC, "plants"]:
    with TemporaryDirectory() as scratch:
        if name == "plants":
            measure("plants.py", "spare = 12", ["weak"], "weak", Path(scratch))
        else:
            forms = ["quadratic", "mccormick"]
            measure(f"quadratic.py:{name}", QUADRATIC[name], forms, "mccormick", Path(scratch))
