"""A diagnosis in words."""

from collections.abc import Iterator, Mapping

from ...diagnosis.finding import LP_TOO_SLOW, MAX_SHOWN, Solve, Summary
from ...model.rounding import safe_bound
from ...tolerances import OWN_SOLVES
from ...wording import count, listed
from ..output.document import Block, Bullets, Heading, Paragraph
from ..output.formats import duration, percent

TITLES = {
    "weak-big-m": "Big-Ms that are too large",
    "symmetry": "Symmetry",
    "ranks": "Weak subtour elimination constraints",
    "fixed-charge": "Fixed charges",
    "disjunctions": "Disjunctive big-M constraints",
    "long-horizon": "A horizon that is longer than needed",
    "on-off": "Weak minimum up and down time constraints",
    "least-maximum": "A minimax objective with a weak LP relaxation",
    "curves": "Piecewise linear functions with big-Ms",
    "products": "Products of variables",
    "chance-constraints": "Chance constraints with big-Ms",
    "connectivity": "A single-commodity flow for connectivity",
    "odd-cycles": "Cut variables without odd cycle inequalities",
    "conflicts": "Conflicts written pair by pair",
    "capacity": "Capacities that ignore their binary",
    "weak-relaxation": "A weak LP relaxation",
    "numerics": "Numerical trouble",
    "infeasible": "The model is infeasible",
    "unbounded": "The model is unbounded",
}
_QUICK_S = 0.5
_GOOD_GAP = 0.02
"""Within this gap, an answer is known to be good."""
_LOGGED_S = 0.1
"""Logs give their times in such steps."""
_BOUND_DIGITS = 10
_SLOW_LP = (
    "Even the LP relaxation is slow, and the solver has not begun to branch. So tighter "
    "rows will help little "
    "at first. Try a smaller instance, or the interior-point method for the first LP, which "
    "`formbench improve` tries on large models."
)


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
    if summary.lp_remark == LP_TOO_SLOW and not summary.solve.nodes:
        yield Paragraph(_SLOW_LP)
    if summary.untried:
        recipes = listed([f"`{recipe}`" for recipe in summary.untried])
        yield Paragraph(f"There was no time to see what {recipes} would do to the LP bound.")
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
    advice = "Other options or another solver may still help: try `formbench improve --solver all`."
    if summary.solve.outcome == "solved":
        return advice
    return (
        f"{advice} If you need no proof, add `--deadline` or `--gap`, which also tries a warm "
        "start."
    )


def overview(summary: Summary) -> list[str]:
    size = (
        f"Size: {_kinds(summary.variables, 'variable')}, {_kinds(summary.rows, 'row')} and "
        f"{count(summary.nonzeros, 'nonzero')}."
    )
    return [size, _bound(summary), " ".join(_solve(summary))]


def _kinds(kinds: Mapping[str, int], noun: str) -> str:
    parts = ", ".join(f"{amount:,} {kind}" for kind, amount in kinds.items())
    total = count(sum(kinds.values()), noun)
    return f"{total} ({parts})" if parts else total


def _gap(bound: float, best: float) -> float:
    return abs(best - bound) / max(abs(best), abs(bound), OWN_SOLVES)


def _bound(summary: Summary) -> str:
    bound, best = summary.lp_bound, summary.best
    answer = "no answer was found" if best is None else f"the best answer found is {best:.10g}"
    if bound is None:
        return f"Bound: there is no LP bound, as {summary.lp_remark}; {answer}."
    gap = "" if best is None else f": a gap of {percent(_gap(bound, best))} for the solver to close"
    shown = safe_bound(bound, summary.maximize, _BOUND_DIGITS)
    return f"Bound: the LP relaxation gives {shown}, and {answer}{gap}."


def _solve(summary: Summary) -> Iterator[str]:
    solve, best = summary.solve, summary.best
    if solve.trace:  # another run may have found a better answer than this one did
        _, _, best = solve.trace[-1]
    took = duration(solve.seconds)
    if solve.outcome in ("infeasible", "unbounded"):
        yield f"Time: {solve.solver} found the model {solve.outcome} in {took}."
        return
    if solve.outcome not in ("solved", "timeout", "capped"):
        yield f"Time: the solve on {solve.solver} failed: {solve.message}."
        return
    nodes = "" if solve.nodes is None else f" and {count(solve.nodes, 'node')} of branching"
    gap = None if best is None or solve.bound is None else _gap(solve.bound, best)
    if solve.outcome == "solved":
        yield f"Time: {solve.solver} solved it in {took}{nodes}."
    else:
        left = "" if gap is None else f", with a gap of {percent(gap)} left"
        yield f"Time: {solve.solver} was stopped after {took}{nodes}{left}."
    if solve.seconds >= _QUICK_S:
        yield from _finding_or_proving(solve, best, gap)
        yield from _root_or_tree(solve)


def _finding_or_proving(solve: Solve, best: float | None, gap: float | None) -> Iterator[str]:
    if best is None:
        yield "All of it went on looking for a first answer."
        return
    if solve.found_s is None:
        return
    came = f"Its best answer came within {duration(min(solve.found_s + _LOGGED_S, solve.seconds))}"
    early = solve.found_s < solve.seconds / 2
    if solve.outcome == "solved":
        yield f"{came}, so most of the time went on {'proving' if early else 'finding'} it."
    elif gap is None or gap > _GOOD_GAP:
        yield f"{came}. With so large a gap, that answer may still be far from the optimum."
    else:
        work = "trying to prove or beat" if early else "finding"
        yield f"{came}, so most of the time went on {work} it."


def _root_or_tree(solve: Solve) -> Iterator[str]:
    if solve.nodes is not None and solve.nodes <= 1:
        yield "It never got beyond the root: presolve, cuts and heuristics before any branching."
    elif solve.root_s is not None:
        share = min(solve.root_s / solve.seconds, 1)
        yield f"About {share:.0%} went on the root, before any branching."
