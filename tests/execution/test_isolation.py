"""Jobs that hang, crash, eat memory or leave children behind."""

import os
import signal
import subprocess
from contextlib import closing
from functools import partial

import pytest
from support import COMMAND, marked_processes, pick_study, wait_until, write

import formbench as fb
from formbench.execution.sandbox import Sandbox

pytestmark = pytest.mark.cold

NASTY = """
    import ctypes, subprocess, sys

    def nasty(name):
        def declare(act):
            @pick.formulation(name)
            def build(data):
                if len(data["values"]) > 3:  # not on the small instance
                    act()
                return base(data)
        return declare

    def leave_children():
        subprocess.Popen(["sleep", "300"])
        subprocess.run(["sh", "-c", "sleep 300 &"], start_new_session=True)

    def stall():
        leave_children()
        open(os.path.join(os.path.dirname(__file__), "stalled"), "w").close()
        ctypes.PyDLL(None).sleep(300)  # holds the interpreter's lock, as a solver may

    def stall_the_solver(data):
        import highspy
        run = highspy.Highs.run  # the check solves quietly, and must get through
        stalls = lambda highs: highs.getOptions().output_flag and highs.getNumRow() == 2
        highspy.Highs.run = lambda self: stall() if stalls(self) else run(self)
        m = base(data)
        m.again = pyo.Constraint(expr=m.most.expr)
        return m
"""
ALL = """
    nasty("hangs")(stall)
    pick.formulation("solver-hangs")(stall_the_solver)
    nasty("segfaults")(lambda: (leave_children(), ctypes.string_at(0)))
    nasty("exits")(lambda: os._exit(3))
    nasty("raises")(lambda: sys.exit("enough"))
    nasty("litters")(leave_children)
"""
HUNGRY = """
    nasty("eats")(lambda: [(b"x" * 2**25, time.sleep(0.01)) for _ in range(100)])
    nasty("child-eats")(lambda: subprocess.run(
        [sys.executable, "-c", "import time; x = b'x' * 2**29; time.sleep(60)"]))
"""


def test_no_job_takes_the_study_down(tmp_path, monkeypatch):
    monkeypatch.setenv("TEST_MARK", str(tmp_path))
    monkeypatch.setattr("formbench.execution.sandbox.GRACE_S", 0.7)
    top = "time_limit = 0.5\nbuild_limit = 1"
    study = pick_study(tmp_path, NASTY, ALL, top=top, generate="n = 4")
    results = fb.run(study, out=tmp_path, jobs=2)
    runs = results.runs.set_index("formulation")
    assert runs["status"].to_dict() == {
        "good": "solved",
        "litters": "solved",
        "hangs": "timeout",
        "solver-hangs": "timeout",
        "segfaults": "error",
        "exits": "error",
        "raises": "error",
    }
    assert "building the model" in runs["message"]["hangs"]
    assert "while solving" in runs["message"]["solver-hangs"]
    assert runs["n_rows"]["solver-hangs"] == 2
    assert "SIGSEGV" in runs["message"]["segfaults"]
    assert "exit code 3" in runs["message"]["exits"]
    assert "Segmentation fault" in (results.path / runs["log"]["segfaults"]).read_text()
    assert not any(b"\0" in (results.path / log).read_bytes() for log in runs["log"])
    assert "HiGHS" in (results.path / runs["log"]["good"]).read_text()
    assert set(results.summary.dropna(subset="rank")["formulation"]) == {"good", "litters"}
    assert not marked_processes(tmp_path)


def test_a_job_or_its_child_that_eats_memory_is_stopped(tmp_path, monkeypatch):
    """The limit on time is long, since a new machine is slow to hand out memory."""
    monkeypatch.setenv("TEST_MARK", str(tmp_path))
    top = 'build_limit = 30\nmemory_limit = "400 MB"'
    study = pick_study(tmp_path, NASTY, HUNGRY, top=top, generate="n = 4")
    runs = fb.run(study, out=tmp_path).runs.set_index("formulation")
    assert runs["status"].to_dict() == {"good": "solved", "eats": "memout", "child-eats": "memout"}
    assert runs["peak_mb"]["eats"] >= 400 > runs["peak_mb"]["good"] > 10
    assert not marked_processes(tmp_path)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_children_die_with_the_main_process(tmp_path, how):
    study = pick_study(tmp_path, NASTY, 'nasty("hangs")(stall)', top="build_limit = 300")
    (temp := tmp_path / "temp").mkdir()
    environment = os.environ | {"TEST_MARK": str(tmp_path), "TMPDIR": str(temp)}
    command = [*COMMAND, "run", study, "--out", tmp_path]
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job does not
    options = {"env": environment, "stderr": subprocess.PIPE, "preexec_fn": heed_ctrl_c}
    with subprocess.Popen(command, text=True, **options) as main:
        wait_until((tmp_path / "stalled").exists)
        assert len(marked_processes(tmp_path)) >= 5
        main.send_signal(how)
        messages = main.stderr.read()
    wait_until(lambda: not marked_processes(tmp_path), 20)
    assert not list(temp.iterdir())
    if how != signal.SIGKILL:
        assert (main.returncode, "Traceback" in messages) == (130, False)
        assert "goes on" in messages
        assert (tmp_path / "results/study/runs.csv").exists()
        assert "incomplete" in fb.report(tmp_path / "results/study").read_text()


GROWING = """
    import sys
    from typing import NamedTuple

    kept = []

    class Grow(NamedTuple):
        megabytes: int
        modules: int = 0
        memory_limit = None

        def __call__(self, announce):
            kept.append(b"x" * self.megabytes * 2**20)
            sys.modules.update({f"library.part{k}": sys for k in range(self.modules)})
"""


def test_a_worker_is_replaced_for_a_leak_but_not_for_a_library(tmp_path, monkeypatch):
    write(tmp_path / "growing.py", GROWING)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    from growing import Grow

    with closing(Sandbox()) as worker:
        for task, kept in (Grow(0), True), (Grow(120, modules=60), True), (Grow(120), False):
            assert worker.run(task, lambda: False).failure is None
            assert worker.alive == kept
