"""The tutorial's files, commands and outputs. `nox -s newest` runs it, as a newcomer would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, SAVED

pytestmark = pytest.mark.tutorial


def pattern_for(line):
    """Numbers and what stands for "…" may differ, and so may the spaces."""
    words = re.escape(" ".join(line.split())).replace("…", ".*").replace(r"\ ", r"\s+")
    return re.sub(r"\d+(\\\.\d+)?", lambda _: r"[\d.]+", words)


def tutorial_parts():
    _, *parts = (ROOT / "docs/tutorial.md").read_text().split("\n## ")
    return {part.partition("\n")[0]: part for part in parts}


@pytest.mark.parametrize("heading", tutorial_parts())
def test_the_tutorial_works_as_printed(tmp_path, heading):
    for name, code in re.findall(SAVED, "".join(tutorial_parts().values()), re.DOTALL):
        (tmp_path / name).write_text(code)
    part = tutorial_parts()[heading]
    script = "".join(re.findall(r"```sh\n(.*?)```", part, re.DOTALL))
    people = {
        f"GIT_{who}_{what}": "t" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")
    }
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", script],
        cwd=tmp_path,
        env=os.environ | people | path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    shown = "".join(re.findall(r"```text\n(.*?)```", part, re.DOTALL)).splitlines()
    assert shown
    assert [line for line in shown if not re.search(pattern_for(line), done.stdout)] == [], (
        done.stdout
    )
