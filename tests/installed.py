"""Try an installed formbench as a new user would. `nox -s wheel` runs this."""

import os
import subprocess
import sys
from importlib.metadata import files
from pathlib import Path
from tempfile import TemporaryDirectory

installed = {file.as_posix() for file in files("formbench")}
assert "formbench/py.typed" in installed
assert {name.split("/")[0].split("-")[0] for name in installed} <= {"formbench", ".."}

with TemporaryDirectory() as name:
    work, home, temp = (Path(name, part) for part in ("work", "home", "temp"))
    for folder in work, home, temp:
        folder.mkdir()
    environment = {"PATH": os.environ["PATH"], "HOME": str(home), "TMPDIR": str(temp)}
    command = [Path(sys.executable).with_name("formbench"), "run", "quick"]
    subprocess.run(command, cwd=work, env=environment, check=True, stdout=subprocess.DEVNULL)
    assert sorted(path.name for path in work.iterdir()) == ["reports", "results"]
    assert (work / "reports/quick/index.html").stat().st_size > 100_000
    assert ",solved," in (work / "results/quick/runs.csv").read_text()
    assert ",error," not in (work / "results/quick/runs.csv").read_text()
    (work / "q.lp").write_text("max\n x + [ 4 x * y ] / 2\nst\n x + y <= 2\nbinary\n x y\nend\n")
    command = [command[0], "improve", "q.lp", "--budget", "1", "--to", "best.mps"]
    subprocess.run(command, cwd=work, env=environment, check=True, stdout=subprocess.DEVNULL)
    assert "ENDATA" in (work / "best.mps").read_text()
    assert not [*home.iterdir(), *temp.iterdir()], "it wrote outside the folder"
print("The installed package works, and writes only to the current folder.")
