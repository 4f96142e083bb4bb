"""A diagnosis in words."""

from collections.abc import Iterator, Mapping

from ..diagnosis.finding import MAX_SHOWN, Summary
from ..wording import count, listed
from .document import Block, Bullets, Heading, Paragraph
from .formats import duration, percent

TITLES = {
    "weak-big-m": "Big-Ms that are too large",
    "symmetry": "Symmetry",
    "ranks": "Weak rows against subtours",
    "fixed-charge": "Fixed charges",
    "disjunctions": "Either-or rows between jobs",
    "products": "Products of variables",
    "conflicts": "Conflicts written pair by pair",
    "capacity": "Capacities that ignore their binary",
    "numerics": "Numbers that strain the solver",
    "infeasible": "The model is infeasible",
    "unbounded": "The model is unbounded",
}
_QUICK_S = 0.5


def blocks(summary: Summary, title: str, level: int = 2) -> Iterator[Block]:
    yield Heading(level, f"Diagnosis of {title}")
    yield Bullets(overview(summary))
    for number, finding in enumerate(summary.findings[:MAX_SHOWN], 1):
        yield Heading(level + 1, f"{number}. {TITLES.get(finding.kind, finding.kind)}")
        yield Bullets(
            [f"What: {finding.what}", f"Why: {finding.why}", f"What to do: {finding.advice}"]
        )
    if summary.findings and _quick(summary):
        yield Paragraph("This instance is solved quickly, so there is little time to gain on it.")
    if not summary.findings and not summary.unsearched:
        yield Paragraph(f"Nothing in its structure stands out. {next_without_finding(summary)}")
    if summary.unsearched:
        yield Paragraph(
            f"The search gave up before it had covered {listed(summary.unsearched)}. A larger "
            "--budget gives it more time."
        )


def _quick(summary: Summary) -> bool:
    return summary.solve.outcome == "solved" and summary.solve.seconds < _QUICK_S


def next_without_finding(summary: Summary) -> str:
    if _quick(summary):
        return "It is solved quickly as it is."
    return "Other options or another solver may still help: try `formbench improve --solver all`."


def overview(summary: Summary) -> list[str]:
    size = (
        f"Size: {_kinds(summary.variables, 'variable')}, {_kinds(summary.rows, 'row')} and "
        f"{count(summary.nonzeros, 'nonzero')}."
    )
    return [size, _bound(summary), " ".join(_solve(summary))]


def _kinds(kinds: Mapping[str, int], noun: str) -> str:
    parts = ", ".join(f"{amount:,} {kind}" for kind, amount in kinds.items())
    return count(sum(kinds.values()), noun) + f" ({parts})" * bool(parts)


def _gap(bound: float, best: float) -> str:
    return percent(abs(best - bound) / max(abs(best), abs(bound), 1e-9))


def _bound(summary: Summary) -> str:
    bound, best = summary.lp_bound, summary.best
    answer = "no answer was found" if best is None else f"the best answer found is {best:.10g}"
    if bound is None:
        return f"Bound: there is no LP bound, as {summary.lp_remark}; {answer}."
    gap = "" if best is None else f": a gap of {_gap(bound, best)} for the solver to close"
    return (
        f"Bound: the LP, which lets integers be fractions, gives {bound:.10g}, and {answer}{gap}."
    )


def _solve(summary: Summary) -> Iterator[str]:
    solve, best = summary.solve, summary.best
    took = duration(solve.seconds)
    if solve.outcome in ("infeasible", "unbounded"):
        yield f"Time: {solve.solver} found the model {solve.outcome} in {took}."
        return
    if solve.outcome not in ("solved", "timeout", "capped"):
        yield f"Time: the solve on {solve.solver} failed: {solve.message}."
        return
    nodes = "" if solve.nodes is None else f" and {count(solve.nodes, 'node')} of branching"
    if solve.outcome == "solved":
        yield f"Time: {solve.solver} solved it in {took}{nodes}."
    else:
        left = (
            ""
            if best is None or solve.bound is None
            else f", with a gap of {_gap(solve.bound, best)} left"
        )
        yield f"Time: {solve.solver} was stopped after {took}{nodes}{left}."
    if solve.seconds < _QUICK_S:
        return
    if best is None:
        yield "All of it went on looking for a first answer."
    elif solve.found_s is not None:
        rest = "proving it" if solve.outcome == "solved" else "trying to prove or beat it"
        early = solve.found_s < solve.seconds / 2
        found_s = min(max(solve.found_s, 0.1), solve.seconds)  # logs have tenths of a second
        yield (
            f"Its best answer came within {duration(found_s)}, so most of the time "
            f"went on {rest if early else 'finding it'}."
        )
    if solve.nodes is not None and solve.nodes <= 1:
        yield "It never got beyond the root: presolve, cuts and heuristics before any branching."
    elif solve.root_s is not None:
        yield (
            f"About {min(solve.root_s / solve.seconds, 1):.0%} went on the root, before any "
            "branching."
        )
