"""What a search has found, what it tried, and what to do next."""

import math
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import pairwise

import pandas as pd

from ..solvers.options import assignments
from ..statistics.confirmation import MAX_PAIRS, unseen_rate
from ..statistics.rankings import GAP_SHIFT
from ..storage.manifest import ProblemInfo
from ..storage.searches import LEAST_GAIN, CandidateInfo, Confirmed, SearchInfo, Tried
from ..study.results import StoredStudy
from .diagnoses import TITLES
from .document import Block, Bullets, Code, Heading, Number, Paragraph, Table
from .formats import NOTHING, count, duration, listed, number, percent, ratio, relative
from .usage import usage

_SHORT_TABLE = 6
_GUARANTEES = {
    "same-solutions": "It is proved to have the same solutions, at the same objective.",
    "same-optimum": (
        "It is proved to have the same optimum: it drops some solutions, and adds none."
    ),
    "tested": "It is tested, not proved: only the check stands behind it.",
}


def recipe_of(problem: ProblemInfo, formulation: str) -> str:
    """The disjunctions of a Pyomo object had to be written with big-Ms before all else."""
    recipe = next(each.recipe for each in problem.formulations if each.name == formulation)
    return "+".join(filter(None, ["bigm" * (problem.library == "pyomo.gdp"), recipe]))


def name_of(candidate: CandidateInfo) -> str:
    options = f" with {assignments(candidate.options)}" * bool(candidate.options)
    return f"{candidate.formulation} on {candidate.setup}{options}"


def closing(results: StoredStudy, in_full: bool = False) -> Iterator[Block]:
    for search in results.manifest.searches:
        yield Heading(2, f"What was tried on {search.benchmark}")
        yield tried_table(search, None if in_full else _SHORT_TABLE)
        yield from left_out(results, search, in_full)
        yield Heading(2, "Result")
        yield from outcome(results, search)


def tried_frame(search: SearchInfo) -> pd.DataFrame:
    rows = [
        {
            **each.candidate.model_dump(exclude={"setup"}),
            "lp_bound": search.lp_bounds.get(each.candidate.formulation),
        }
        | each.model_dump(exclude={"candidate"})
        for each in _ordered(search)
    ]
    return pd.DataFrame(rows)


def _ordered(search: SearchInfo) -> list[Tried]:
    def place(each: Tried) -> tuple[object, ...]:
        return (
            each.candidate != search.winner,
            bool(each.dropped),
            each.finished < each.runs,
            each.gap if not each.finished else 0,
            each.seconds,
        )

    return sorted(search.tried, key=place)


def tried_table(search: SearchInfo, most: int | None) -> Table:
    """A short one has the best of each formulation and solver, and the baseline."""
    tried = _ordered(search)
    if most:
        firsts = {(each.candidate.formulation, each.candidate.setup): each for each in tried[::-1]}
        shown = [each for each in tried if each in firsts.values()][:most]
        shown += [each for each in tried if each not in shown][: most - len(shown)]
        tried = [each for each in tried if each in shown or each.candidate == search.baseline]
    rows: list[list[str | Number]] = []
    for each in tried:
        candidate, stopped = each.candidate, each.finished < each.runs
        bound = search.lp_bounds.get(candidate.formulation)
        options = (
            count(len(candidate.options), "option") if most else assignments(candidate.options)
        )
        remark = each.dropped or "baseline" * (candidate == search.baseline)
        gap = f"gap {percent(each.gap)}" * (not each.finished and not each.dropped and each.gap < 1)
        rows.append(
            [
                candidate.formulation,
                candidate.setup + f", {options}" * bool(candidate.options),
                Number(bound, NOTHING if bound is None else f"{bound:.6g}"),
                Number(None, NOTHING)
                if each.dropped
                else Number(each.seconds, "> " * stopped + number(each.seconds, 2)),
                Number(each.runs, str(each.runs)),
                ", ".join(filter(None, [remark, gap])),
            ]
        )
    some = f"{len(tried)} of " * (len(tried) < len(search.tried))
    caption = (
        f"{some}{count(len(search.tried), 'candidate')}. These runs chose the winner, so their "
        "times flatter it."
    )
    return Table(caption, ["Formulation", "Solver", "LP bound", "Seconds", "Runs", "Remark"], rows)


def left_out(results: StoredStudy, search: SearchInfo, in_full: bool) -> Iterator[Block]:
    problem, lines = results.manifest.problem(search.problem), []
    if not any(each.recipe for each in problem.formulations):
        lines.append("No recipe applies" + ("." if in_full else "; --verbose says why."))
    if untimed := search.untimed:
        lines.append(
            f"{count(len(untimed), 'variant')} got no solver time, for lack of budget or of "
            f"promise in LP bound and size: {listed(untimed, None if in_full else 4)}."
        )
    if unmade := problem.left_out:
        lines.append(
            f"{count(len(unmade), 'more chain')} of recipes were not tried, since there were "
            f"enough variants: {listed(unmade, None if in_full else 4)}."
        )
    by_reason: dict[str, list[str]] = {}
    for recipe, reason in problem.unused_recipes.items() if in_full else ():
        by_reason.setdefault(reason, []).append(f"`{recipe}`")
    lines += [
        f"No variant from {listed(recipes)}: {reason}." for reason, recipes in by_reason.items()
    ]
    yield Bullets(lines)


def outcome(results: StoredStudy, search: SearchInfo) -> Iterator[Block]:
    problem, winner = results.manifest.problem(search.problem), search.winner
    yield from map(Paragraph, _faults(results, search))
    if not (winner and search.baseline):
        yield Paragraph("No candidate gave an answer that could be used.")
        return
    if gain := search.gain:
        yield Paragraph(f"Use {name_of(winner)}.")
        yield Paragraph(f"It {_against_baseline(search, gain)}")
    else:
        original = not results.manifest.formulation(search.problem, winner.formulation).recipe
        yield Paragraph(
            f"{'The original' if original else winner.formulation} stays: no gain was confirmed. "
            f"{_still_possible(search)}"
        )
    yield Bullets([*_parts(search), *_changes(results, search, winner), *_limits(search)])
    recipe = recipe_of(problem, winner.formulation)
    if recipe or (gain and (winner.options or winner.setup != search.baseline.setup)):
        yield Paragraph("To use it on new data:")
        yield Code(usage(problem.library, recipe, winner))
    yield Paragraph(" ".join(_next_steps(search)))


def _faults(results: StoredStudy, search: SearchInfo) -> Iterator[str]:
    problem, runs = results.manifest.problem(search.problem), results.runs
    for info in problem.formulations:
        inherited = info.parent in problem.inexact or not info.counterexample
        if info.verdict == "inexact" and not inherited:
            bug = (
                " Its recipe is proved, so this is a bug in formbench; please report it."
                * info.proved
            )
            yield (
                f"The check refutes {info.name}, which is never handed back ({info.coverage}).{bug}"
            )
        elif info.verdict == "disputed" and not info.recipe:
            yield f"{info.name} is disputed: {info.coverage}."
    own = runs[runs["benchmark"].isin(search.benchmarks)]
    failed = own[own["status"].isin(["wrong", "error", "disputed"])]
    for run in failed.drop_duplicates(["status", "message"]).head(3).to_dict("records"):
        what = {
            "wrong": "gave a wrong answer, and was dropped",
            "error": "failed",
            "disputed": "is disputed",
        }[run["status"]]
        yield f"{run['formulation']} on {run['solver']} {what}: {run['message']}."
    if len(failed) > 3:
        yield f"In all, {len(failed):,} runs were wrong or failed; runs.csv has each."
    first = search.tried[0] if search.tried else None
    if first and first.dropped and search.baseline:
        why = "cannot take" if first.dropped == "unsupported" else "gives no usable answer for"
        yield (
            f"{first.candidate.setup} {why} the original, so the baseline is "
            f"{name_of(search.baseline)}."
        )


def _against_baseline(search: SearchInfo, found: Confirmed) -> str:
    """The predicate of a sentence about this candidate."""
    baseline = search.confirmed[0]
    other, runs = name_of(baseline.candidate), f"{found.runs} runs each on new seeds"
    if search.kept_aside:
        runs = (
            f"{found.runs} runs each on {count(min(search.instances, found.runs), 'instance')} "
            "kept aside"
        )
    if search.measure == "gap":
        ours, theirs = (percent(max(each.cost - GAP_SHIFT, 0)) for each in (found, baseline))
        return (
            f"ends with a smaller gap than {other}: {ours} against {theirs}, in {runs} of equal "
            "length. Neither finishes in that time, so no gain in speed is claimed."
        )
    derive = f", including {duration(found.derive_s)} to derive it" * (found.derive_s > 0)
    times = (
        f"{number(found.cost)} s{derive}, against "
        f"{'over ' * (found.high is None)}{number(baseline.cost)} s, in {runs}."
    )
    if found.high is None:
        stopped = baseline.runs - baseline.finished
        return (
            f"is more than {ratio(found.low)} × as fast as {other}, with 95% confidence: {times} "
            f"The baseline was stopped in {stopped} of its runs, so the gain may be far larger."
        )
    return (
        f"is {ratio(found.ratio)} × as fast as {other} (95% interval: {ratio(found.low)} to "
        f"{ratio(found.high)}): {times}"
    )


def _still_possible(search: SearchInfo) -> str:
    if not search.confirmed:
        others = [
            each for each in search.tried if each.candidate != search.baseline and not each.dropped
        ]
        return (
            "Every other candidate was clearly behind in its first runs."
            if others
            else "There was nothing else to try."
        )
    best = search.confirmed[-1]
    opening = f"The most promising candidate, {name_of(best.candidate)},"
    if search.measure == "gap":
        return (
            f"{opening} was compared by gap, since neither finishes within the budget; its gap is "
            "not measurably smaller."
        )
    if best.low == 0 or best.high is None:
        return f"{opening} was timed again, but unfinished runs hide how it compares."
    if best.high <= 1:
        return f"{opening} was slower in {best.runs} new runs."
    return (
        f"{opening} came out at {relative(best.ratio)} in {best.runs} new runs; these leave a "
        f"gain of up to {ratio(best.high)} × possible."
    )


def step_name(before: CandidateInfo, after: CandidateInfo) -> str:
    changed = {
        "model": before.formulation != after.formulation,
        "solver": before.setup != after.setup,
        "options": before.options != after.options,
    }
    return " and ".join(word for word, differs in changed.items() if differs)


def _parts(search: SearchInfo) -> Iterator[str]:
    gain, own = search.gain, search.own_solver
    if not gain or search.measure == "gap":
        return
    if gain != own:
        steps = list(pairwise(search.confirmed))
        parts = [
            f"{step_name(a.candidate, b.candidate)} "
            + (
                f"≈ {relative(a.cost / b.cost)}"
                if a.finished == a.runs and b.finished == b.runs
                else "unknown, as runs were stopped"
            )
            for a, b in steps
        ]
        if len(steps) > 1:
            yield f"The gain by steps, from a few runs each: {'; '.join(parts)}."
        else:
            yield (
                "All of the gain comes from the "
                f"{step_name(steps[0][0].candidate, gain.candidate)}."
            )
    first = search.confirmed[0].candidate.setup
    if gain.candidate.setup == first:
        return
    if own and own.low > 1:
        yield (
            f"If you have to stay with {first}: {name_of(own.candidate)} "
            f"{_against_baseline(search, own)}"
        )
    elif own and own.low > 0 and own.high:
        yield (
            f"If you have to stay with {first}: the best found is {name_of(own.candidate)}, at "
            f"{relative(own.ratio)}, but {own.runs} runs do not confirm it. Improve with that "
            "solver alone to find out."
        )
    else:
        yield f"If you have to stay with {first}: no gain on it was confirmed."


def _changes(results: StoredStudy, search: SearchInfo, winner: CandidateInfo) -> Iterator[str]:
    info = results.manifest.formulation(search.problem, winner.formulation)
    if info.recipe:
        yield f"The model: {info.description} {_GUARANTEES[info.guarantee or 'same-solutions']}"
    if info.meaningless:
        yield (
            f"Its answers have no true values for {info.meaningless}, which `formbench solve` "
            "restores."
        )
    if search.reasons:
        yield f"The options: {'; '.join(search.reasons)}."


def _limits(search: SearchInfo) -> Iterator[str]:
    if gain := search.gain:
        scope = "" if search.kept_aside else "This is about this instance only. "
        yield (
            f"{scope}A slowdown that hits fewer than {unseen_rate(gain.runs):.0%} of runs could "
            "have gone unseen."
        )


def _next_steps(search: SearchInfo) -> Iterator[str]:
    baseline = next(each for each in search.tried if each.candidate == search.baseline)
    findings, gain = search.diagnosis.findings if search.diagnosis else [], search.gain
    steps = []
    if (wanted := _budget_to_decide(search, baseline)) > search.budget:
        steps.append(
            f"Run it again with --budget {wanted:.0f}, which goes on from the stored runs."
        )
    slow = (gain.cost if gain and search.measure == "time" else baseline.seconds) >= 0.3
    if len(search.solvers) == 1 and slow:
        solver = baseline.candidate.solver
        if any(f.kind == "disjunctions" for f in findings) and solver != "cpsat":
            install = "" if find_spec("ortools") else " (pip install ortools)"
            steps.append(
                f"CP-SAT is often far faster on jobs that must not overlap: try --solver {solver} "
                f"--solver cpsat{install}."
            )
        elif solver in ("highs", "cbc", "glpk"):
            steps.append(
                "SCIP is installed, and often differs by a factor of two either way: try --solver "
                "all."
            )
    if not search.tuned and slow:
        steps.append("Options were not tuned.")
    by_hand = [f for f in findings if not f.recipe] or findings * (not gain)
    if by_hand and (slow or by_hand[0].kind in ("infeasible", "numerics")):
        top = by_hand[0]
        steps.append(
            f"{TITLES.get(top.kind, top.kind)}: {top.what} "
            f"{top.advice if not top.recipe else top.why}"
        )
    if not steps and not gain:
        steps.append(
            "If it is too slow on other data, improve it on a larger instance."
            if not slow
            else (
                "Nothing in its structure stands out; a larger gap or another solver is what is "
                "left."
            )
        )
    yield from ["Next:", *steps] if steps else ()


def _budget_to_decide(search: SearchInfo, baseline: Tried) -> float:
    """0 if more would not help."""
    if search.gain and search.measure == "time":
        return 0
    if not baseline.finished:
        return 5 * search.budget
    wanted = 40 * baseline.seconds
    best = search.confirmed[-1] if search.confirmed else None
    if best and best.ratio >= LEAST_GAIN and best.low > 0:
        runs = 1.5 * best.runs * (math.log(best.ratio / best.low) / math.log(best.ratio)) ** 2
        wanted = max(wanted, min(runs, MAX_PAIRS) * (best.cost + search.confirmed[0].cost) / 0.45)
    return float(f"{wanted:.2g}") if wanted > 1.3 * search.budget and wanted >= 5 else 0
