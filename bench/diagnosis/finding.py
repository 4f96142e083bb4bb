"""What a diagnosis consists of."""

from dataclasses import dataclass, field, replace

MAX_SHOWN = 5
LP_TOO_SLOW = "the LP relaxation did not finish in the time that it was given"
_MAX_STORED_NAMES = 20


@dataclass(frozen=True)
class Finding:
    """One cause, with the rows and variables that it concerns, by name."""

    kind: str
    rows: list[str]
    variables: list[str]
    what: str
    why: str
    advice: str
    recipe: str | None = None


@dataclass(frozen=True)
class Solve:
    """How a short solve went."""

    solver: str
    outcome: str
    """The run's status, or "unbounded"."""
    seconds: float
    message: str = ""
    nodes: int | None = None
    bound: float | None = None
    found_s: float | None = None
    """The best solution was found at this time. Like the next two fields, it comes from the log."""
    root_s: float | None = None
    trace: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    root_bound: float | None = None


@dataclass(frozen=True)
class Blocks:
    """The matrix by groups."""

    rows: list[str]
    columns: list[str]
    nonzeros: list[list[int]]


@dataclass(frozen=True)
class Summary:
    solve: Solve
    best: float | None
    maximize: bool
    variables: dict[str, int]
    """How many there are of each kind, as for `rows`."""
    rows: dict[str, int]
    nonzeros: int
    lp_bound: float | None = None
    lp_remark: str = ""
    """Why there is no LP bound."""
    blocks: Blocks | None = None
    findings: list[Finding] = field(default_factory=list)
    unsearched: list[str] = field(default_factory=list)
    """The kinds of structure that there was no time to look for."""
    untried: list[str] = field(default_factory=list)
    """The recipes that there was no time to apply."""

    def abridged(self) -> "Summary":
        most = _MAX_STORED_NAMES
        findings = [
            replace(f, rows=f.rows[:most], variables=f.variables[:most]) for f in self.findings
        ]
        return replace(self, findings=findings)


def without_optimum(summary: Summary | None) -> Finding | None:
    """Return the finding that the model is infeasible or unbounded, if it is."""
    findings = summary.findings if summary else []
    return next((one for one in findings if one.kind in ("infeasible", "unbounded")), None)
