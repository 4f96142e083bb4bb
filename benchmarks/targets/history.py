"""Whether `history` finds one step and one drift among 30 commits, and nothing else.

Commit 8 makes the build 1.5 × as slow, and commits 16 to 25 make it 1.05 × as slow each.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from repository import git

import formbench as fb

COMMITS, STEP_AT, DRIFT_IN = 30, 8, range(16, 26)
STEP, DRIFT = 1.5, 1.05
MODEL = Path(__file__).with_name("gated.py").read_text()
STUDY = """
[[benchmark]]
problem = "gated.py"
formulations = "shipped"
generate = { customers = [31, 32, 33], count = 2 }
"""


def slowdown(number: int) -> float:
    drifted = sum(1 for earlier in DRIFT_IN if earlier <= number)
    return (STEP if number >= STEP_AT else 1.0) * DRIFT**drifted


def commit(number: int, folder: Path) -> None:
    call = f"return sites(data, slower={slowdown(number)})  # commit {number}"
    (folder / "gated.py").write_text(MODEL.replace("return sites(data)", call))
    git(folder, "add", ".")
    git(folder, "commit", "-m", f"Commit {number}")


with TemporaryDirectory() as place:
    root = Path(place)
    (root / "study.toml").write_text(STUDY)
    git(root, "init")
    for one in range(1, COMMITS + 1):
        commit(one, root)
    began = perf_counter()
    table = fb.history(root / "study.toml", f"HEAD~{COMMITS - 1}..HEAD", out=root, quiet=True)
    print(f"{perf_counter() - began:.0f} s")
    print(table.query("step != '' or drift != ''")[["subject", "step", "drift"]].to_string())
