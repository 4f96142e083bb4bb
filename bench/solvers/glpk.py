"""GLPK, as a child process. It has no seed, so repeats measure only the machine's noise."""

import math
import re

from ..errors import FormbenchError
from .base import Answer, Claim
from .logs import last_count
from .program import Program


class Adapter(Program):
    name = "glpk"
    executable = "glpsol"

    def arguments(self) -> list[str]:
        options = {
            "tmlim": math.ceil(self.settings.time_limit),
            "mipgap": self.settings.gap,
            **self.settings.options,
        }
        flags = []
        for name, value in options.items():  # a switch such as --cuts is `cuts = true`
            if value is not False:
                flags += [f"--{name}"] if value is True else [f"--{name}", str(value)]
        return ["--freemps", "model.mps", "--write", "solution", *flags]

    def answer(self) -> Answer:
        self.log = log = self.read_log()
        if self.exit_code:
            raise FormbenchError(f"glpsol failed: {' '.join(log.splitlines()[-1:])}")
        lines = [line.split() for line in (self.folder / "solution").read_text().splitlines()]
        _, kind, _, _, *rest = next(line for line in lines if line[0] == "s")
        status = rest[0]
        values = [float(line[2 if kind == "mip" else 3]) for line in lines if line[0] == "j"]
        if kind != "mip" and rest[:2] == ["f", "f"]:  # an LP that is primal and dual feasible
            status = "o"
        claim = _claim(log, status)
        return Answer(
            claim,
            values[: len(self.model.lower)] if status in ("o", "f") else None,
            self.bound(log, r"^\+.*>= +#") if claim == "timeout" else None,
            last_count(log, r"^\+.*; #\)$"),
            last_count(log, r"^[+* ] *#: "),
        )

    def version(self) -> str:
        return self.log.splitlines()[0].split()[-1]


def _claim(log: str, status: str) -> Claim:
    if "TIME LIMIT EXCEEDED" in log:
        return "timeout"
    if status == "n" or re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return "infeasible"
    if re.search("HAS UNBOUNDED|HAS NO DUAL FEASIBLE", log):
        return "infeasible or unbounded"
    if status == "o" or "GAP TOLERANCE REACHED" in log:
        return "optimal"
    raise FormbenchError(f"glpsol stopped with solution status {status!r}")
