"""CBC, as a child process."""

import re
from array import array
from functools import lru_cache

import numpy as np

from ..errors import FormbenchError
from ..model.bounds import implied_bounds
from ..model.constructs.construct import Construct, of_kind
from ..model.constructs.ordered_set import OrderedSet
from ..model.model import Bools, Floats, Model
from ..tolerances import LARGEST_M
from .base import Answer, Claim, claim_for
from .logs import last_count
from .program import Program
from .tuning import Setting, Tuning

_CLAIMS: dict[str, Claim] = {
    "Optimal": "optimal",
    "Infeasible": "infeasible",
    "Integer infeasible": "infeasible",
    "Unbounded": "unbounded",
    "Stopped on time": "timeout",
    "Stopped on solutions": "timeout",
    "Stopped on iterations": "timeout",  # also a limit on nodes, or on time in the first LP
}
# CBC goes on after a bad option, and only its log tells.
_COMPLAINT = re.compile(
    r"^(No match for \S+|<Possible options for .*|.* valid range is .*|.* is illegal for .*"
    r"|Short match for \S+|Multiple matches for \S+|Unrecognized parameter - [^,\s]+)",
    re.MULTILINE,
)

_TUNING = Tuning(
    [
        Setting("no heuristics", "branching finds answers as soon", {"heuristicsOnOff": "off"}),
        Setting("no cuts", "they cost more than they prune", {"cutsOnOff": "off"}),
        Setting("cuts at the root only", "they slow every node", {"cutsOnOff": "root"}, "tree"),
        Setting("no preprocessing", "a tight model gains nothing from it", {"preprocess": "off"}),
        Setting(
            "no strong branching",
            "it solves several LPs for one node",
            {"strongBranching": 0},
            "tree",
        ),
    ],
    suffix=".cbc",  # CBC has no file of options, but takes these lines as commands
    line="{} {}",
)


@lru_cache(maxsize=1)
def _bounded(model: Model) -> Bools:
    lower, upper = implied_bounds(model)
    return np.asarray(np.maximum(-lower, upper) <= LARGEST_M)


class Adapter(Program):
    tuning = _TUNING
    name = "cbc"
    executable = "cbc"
    takes_constructs = (OrderedSet,)

    @classmethod
    def takes(cls, construct: Construct, model: Model) -> bool:
        """Return whether CBC gets the construct as it is.

        CBC 2.10 crashes or errs on some sets, so it gets only those that lack a bound.
        """
        bounded = _bounded(model)[list(construct.columns)]
        return super().takes(construct, model) and not (len(bounded) and bounded.all())

    def load(self) -> None:
        super().load()
        if sets := of_kind(OrderedSet, self.model.constructs):
            lines = ["SOS"]
            for number, sos in enumerate(sets):
                lines.append(f" S{sos.level} SOS       s{number}")
                lines += [f"    c{j:<9}{weight}" for weight, j in enumerate(sos.columns, 1)]
            file = self.folder / "model.mps"
            file.write_text(file.read_text().replace("ENDATA", "\n".join([*lines, "ENDATA"])))

    def start_from(self, x: Floats) -> None:
        lines = (f"{j} c{j} {x[j]:.17g}\n" for j in np.flatnonzero(self.model.integer).tolist())
        (self.folder / "start").write_text("".join(lines))

    def arguments(self) -> list[str]:
        options = {
            "sec": self.settings.time_limit,
            "timeMode": "elapsed",
            "randomCbcSeed": self.settings.seed + 1,  # 0 would mean the time of day
            "randomSeed": self.settings.seed + 1,
            "ratioGap": self.settings.gap,
            **({"preprocess": "off"} if self.model.constructs else {}),
            **({"mipstart": "start"} if (self.folder / "start").exists() else {}),
            **self.settings.options,
        }
        flags = [word for name, value in options.items() for word in (f"-{name}", str(value))]
        return ["model.mps", *flags, "-solve", "-solution", "status", "-saveSolution", "values"]

    def answer(self) -> Answer:
        self.log = log = self.read_log()
        if complaint := _COMPLAINT.search(log):
            raise FormbenchError(f"bad option: {complaint[1].strip('<;')}")
        if not (self.folder / "values").exists():
            raise FormbenchError(f"cbc ended with exit code {self.exit_code} and no solution file")
        status = (self.folder / "status").read_text().partition(" - objective value")[0]
        claim = claim_for(status.partition(" (")[0].strip(), _CLAIMS)
        if self.model.constructs and claim in ("infeasible", "unbounded"):
            raise FormbenchError(
                f"cbc calls the model {claim}, but with SOS constraints it says that of models "
                "that are not; try scip"
            )
        # With no incumbent, CBC still offers the fractional values of its last LP.
        incumbent = claim == "optimal" or bool(re.search("^Objective value: ", log, re.MULTILINE))
        # The text file rounds. The binary one ends with the values, then the reduced costs.
        count = self.width
        values = array("d", (self.folder / "values").read_bytes()[-16 * count : -8 * count])
        bound = self.bound(log, "^Lower bound: +#")
        return Answer(
            claim,
            values[: len(self.model.lower)] if incumbent else None,
            self.bound(log, "^Objective value: +#")
            if bound is None and claim == "optimal"
            else bound,
            last_count(log, "^Enumerated nodes: +#"),
            last_count(log, "^Total iterations: +#"),
            root_bound=self.bound(log, r"At root node, .* changed objective from \S+ to #"),
        )

    def version(self) -> str:
        return next(
            iter(re.findall(r"(?:Version:|^CBC) +(\S+)", self.log, re.MULTILINE)), "unknown"
        )
