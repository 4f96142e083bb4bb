"""The parent of a worker. When the worker or the main process ends, it kills all that is left.

A worker cannot do this itself: it may be stuck in a solver's C code. The lifeline is a pipe that
nobody writes to, so reading it returns when the main process closes it or dies, even by SIGKILL.
"""

import os
import shutil
import signal
import sys
import tempfile
import threading
from contextlib import suppress

from .processes import adopt_orphans, die_with_parent, kill_descendants


def main(channel: int, lifeline: int, modules: list[str]) -> int:
    """Run the worker, and return its exit code, or 128 plus the signal that ended it."""
    adopt_orphans()
    scratch = tempfile.mkdtemp(prefix="formbench-")
    if (worker := os.fork()) == 0:
        os.close(lifeline)
        os.setpgid(0, 0)
        die_with_parent()
        os.environ["TMPDIR"] = os.environ["FORMBENCH_SCRATCH"] = tempfile.tempdir = scratch
        from .worker import serve

        serve(channel, modules)
        os._exit(0)
    os.close(channel)

    def kill_worker(*_: object) -> None:
        for kill in (os.killpg, os.kill):
            with suppress(OSError):
                kill(worker, signal.SIGKILL)

    signal.signal(signal.SIGTERM, kill_worker)
    threading.Thread(target=lambda: kill_worker(os.read(lifeline, 1)), daemon=True).start()
    code = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    kill_worker()
    kill_descendants()
    shutil.rmtree(scratch, ignore_errors=True)
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    os._exit(main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:]))
