"""What a search has found: the closing lines of `improve`."""

from collections.abc import Iterator
from itertools import pairwise

from ...diagnosis.finding import without_optimum
from ...solvers.options import assignments
from ...statistics.confirmation import unseen_rate
from ...statistics.gaps import WORST_GAP
from ...statistics.measures import GAP
from ...statistics.rankings import GAP_SHIFT
from ...storage.manifest import ProblemInfo
from ...storage.searches import CandidateInfo, Confirmed, SearchInfo
from ...study.file import FROM_THE_LP
from ...study.results import StoredStudy
from ...wording import count
from .. import deadlines
from ..output.document import Block, Bullets, Code, Heading, Paragraph
from ..output.formats import duration, number, percent, ratio, relative
from ..scope import MAY_NOT_HOLD, SHORT_S, busy_machine
from .diagnoses import TITLES
from .next_steps import next_steps
from .tried import left_out, tried_table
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
    """Return the recipe to use on new data.

    The disjunctions of a Pyomo object had to be written with big-Ms before all else.
    """
    recipe = next(info.recipe for info in problem.formulations if info.name == formulation)
    return f"bigm+{recipe}".removesuffix("+") if problem.library == "pyomo.gdp" else recipe


def name_of(candidate: CandidateInfo) -> str:
    name = f"{candidate.formulation} on {candidate.setup}"
    changes = [assignments(candidate.options)] if candidate.options else []
    if candidate.start == FROM_THE_LP:
        changes.append("a warm start from the LP relaxation")
    if candidate.method:
        changes.append(f"the method {candidate.method}")
    return f"{name} with {' and '.join(changes)}" if changes else name


def closing(results: StoredStudy, in_full: bool = False) -> Iterator[Block]:
    """Return all that `improve` says at its end, with any warning of a busy machine first."""
    yield Paragraph(busy_machine(results.runs, results.study.clock) or "")
    yield from findings(results, in_full)


def findings(results: StoredStudy, in_full: bool) -> Iterator[Block]:
    for search in results.manifest.searches:
        if without_optimum(search.diagnosis):
            yield from outcome(results, search)
            continue
        yield Heading(2, f"What was tried on {search.benchmark}")
        yield tried_table(search, None if in_full else _SHORT_TABLE)
        yield from left_out(results, search, in_full)
        yield Heading(2, "Result")
        yield from outcome(results, search)


def outcome(results: StoredStudy, search: SearchInfo) -> Iterator[Block]:
    problem, winner = results.manifest.problem(search.problem), search.winner
    if cause := without_optimum(search.diagnosis):
        yield Paragraph(
            f"{TITLES[cause.kind]}, so there is nothing to improve in `{search.benchmark}`."
        )
        yield Bullets([cause.what, cause.why, cause.advice])
        return
    yield from map(Paragraph, _faults(results, search))
    if not (winner and search.baseline):
        yield Paragraph("No candidate gave an answer that could be used. Try `formbench diagnose`.")
        return
    if gain := search.gain:
        if search.worst and search.worst.clearly_worse:
            yield Paragraph(
                f"Take care: the winner is clearly worse on one instance. {_worst(search)}"
            )
        yield Paragraph(f"Use {name_of(winner)}.")
        yield Paragraph(f"It {_against_baseline(search, gain)}")
    else:
        original = not results.manifest.formulation(search.problem, winner.formulation).recipe
        yield Paragraph(
            f"{'The original' if original else winner.formulation} stays: no gain was confirmed. "
            f"{_still_possible(search)}"
        )
    limits = [*_scope(results, search, search.baseline), *_limits(search)]
    yield Bullets([*_parts(search), *_changes(results, search, winner), *limits])
    recipe = recipe_of(problem, winner.formulation)
    if recipe or (
        gain
        and (
            winner.options or winner.start or winner.method or winner.setup != search.baseline.setup
        )
    ):
        yield Paragraph("To use it on new data:")
        yield Code(usage(problem.library, recipe, winner, search.gap, search.deadline))
    if steps := next_steps(search):
        yield from (Paragraph("Next:"), Bullets(steps))


def _faults(results: StoredStudy, search: SearchInfo) -> Iterator[str]:
    problem, runs = results.manifest.problem(search.problem), results.runs
    for info in problem.formulations:
        inherited = info.parent in problem.inexact or not info.counterexample
        if info.verdict == "inexact" and not inherited:
            yield f"The check refutes {info.name}, which is never handed back ({info.coverage})."
            if info.proved:
                yield "Its recipe is proved, so this is a bug in formbench; please report it."
        elif info.verdict == "disputed" and not info.recipe:
            yield f"{info.name} is disputed: {info.coverage}."
    its_runs = runs[runs["benchmark"].isin(search.benchmarks)]
    failed = its_runs[its_runs["status"].isin(["wrong", "error", "disputed"])]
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


def _against_baseline(search: SearchInfo, gain: Confirmed) -> str:
    """Return the predicate of a sentence about this candidate."""
    baseline = search.confirmed[0]
    other, runs = name_of(baseline.candidate), f"{gain.runs} runs each on new seeds"
    if search.kept_aside:
        runs = (
            f"{gain.runs} runs each on {count(min(search.instances, gain.runs), 'instance')} "
            "kept aside"
        )
    if gain.quality and baseline.quality:
        return deadlines.against(search, gain.quality, baseline.quality, other, runs)
    if search.measured_by == GAP:
        ours, theirs = (percent(max(side.cost - GAP_SHIFT, 0)) for side in (gain, baseline))
        return (
            f"ends with a smaller gap than {other}: {ours} against {theirs}, in {runs} of equal "
            "length. The budget is too short to time whole solves, so no speed-up is claimed."
        )
    derive = f", including {duration(gain.derive_s)} to derive it" if gain.derive_s else ""
    over = "over " if gain.high is None else ""
    times = f"{number(gain.cost)} s{derive}, against {over}{number(baseline.cost)} s, in {runs}."
    if search.gap:
        times = f"to a gap of {100 * search.gap:g}% it takes {times}"
    if gain.high is None:
        stopped = baseline.runs - baseline.finished
        return (
            f"is more than {ratio(gain.low)} × as fast as {other}, with 95% confidence: {times} "
            f"The baseline was stopped in {stopped} of its runs, so the gain may be far larger."
        )
    return (
        f"is {ratio(gain.ratio)} × as fast as {other} (95% interval: {ratio(gain.low)} to "
        f"{ratio(gain.high)}): {times}"
    )


def _why_none_was_timed_again(search: SearchInfo) -> str:
    working = [tried for tried in search.tried if not tried.dropped]
    if len(working) < 2:
        return "No other candidate was timed."
    if search.deadline:
        return "No other candidate had a better answer at the deadline in its first runs."
    if not any(tried.finished for tried in working):
        return "No run finished, and after equal times no candidate had a smaller gap."
    return "No other candidate came near it in its first runs."


def _still_possible(search: SearchInfo) -> str:
    if len(search.tried) > 1 and all(t.gap >= WORST_GAP and not t.finished for t in search.tried):
        return "The runs were too short to find any answer, so nothing could be compared."
    if not search.confirmed:
        return _why_none_was_timed_again(search)
    best = search.confirmed[-1]
    opening = f"The most promising candidate, {name_of(best.candidate)},"
    if best.quality:
        return f"{opening} {deadlines.unconfirmed(best.quality, best.runs)}"
    if search.measured_by == GAP:
        return (
            f"{opening} was compared by gap, for lack of budget to finish; its gap is "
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
        "start": before.start != after.start,
        "method": before.method != after.method,
    }
    return " and ".join(word for word, differs in changed.items() if differs)


def _parts(search: SearchInfo) -> Iterator[str]:
    gain, stay = search.gain, search.own_solver
    if not gain or not search.measured_by.is_time:
        return
    if gain != stay:
        yield _by_steps(search.steps)
    first = search.confirmed[0].candidate.setup
    if gain.candidate.setup == first:
        return
    if stay and stay.low > 1:
        yield (
            f"If you have to stay with {first}: {name_of(stay.candidate)} "
            f"{_against_baseline(search, stay)}"
        )
    elif stay and stay.low > 0 and stay.high:
        yield (
            f"If you have to stay with {first}: the best found is {name_of(stay.candidate)}, at "
            f"{relative(stay.ratio)}, but {stay.runs} runs do not confirm it. Improve with that "
            "solver alone to find out."
        )
    else:
        yield f"If you have to stay with {first}: no gain on it was confirmed."


def _by_steps(path: list[Confirmed]) -> str:
    """Return a sentence on the gain of each step. Their product is the whole gain."""
    names = [step_name(a.candidate, b.candidate) for a, b in pairwise(path)]
    if len(names) > 1:
        gains = (relative(a.cost / b.cost) for a, b in pairwise(path))
        parts = "; ".join(f"{name} ≈ {gain}" for name, gain in zip(names, gains, strict=True))
        return f"The gain by steps, from a few runs each: {parts}."
    if " and " in names[0]:
        return f"The gain comes from the {names[0]} together; the runs do not split it further."
    return f"All of the gain comes from the {names[0]}."


def _worst(search: SearchInfo) -> str:
    worst = search.worst
    assert worst
    result = relative(worst.gain) if worst.gain < 1 else f"{relative(worst.gain)} as fast"
    if search.deadline:
        result = deadlines.change_of_gap(worst.gain)
    runs = count(worst.runs, "run")
    return f"The worst of the {worst.of} instances that ran is {worst.name}: {result}, in {runs}."


def _changes(results: StoredStudy, search: SearchInfo, winner: CandidateInfo) -> Iterator[str]:
    info = results.manifest.formulation(search.problem, winner.formulation)
    if info.recipe:
        yield f"The model: {info.description} {_GUARANTEES[info.guarantee or 'same-solutions']}"
    if info.meaningless:
        yield (
            f"Its answers have no true values for {info.meaningless}, which `formbench solve` and "
            "`formbench restore` give back."
        )
    if search.reasons:
        yield f"The solver's setup: {'; '.join(search.reasons)}."


def _scope(results: StoredStudy, search: SearchInfo, baseline: CandidateInfo) -> Iterator[str]:
    """Return the size of the baseline's models, and how long they take to solve."""
    runs = results.runs[results.runs["benchmark"].isin(search.benchmarks)]
    columns = runs.loc[runs["formulation"] == baseline.formulation, "n_columns"].dropna()
    tried = next((tried for tried in search.tried if tried.candidate == baseline), None)
    if columns.empty or not tried:
        return
    size = " to ".join(f"{end:,}" for end in dict.fromkeys([columns.min(), columns.max()]))
    seconds = tried.seconds
    if search.confirmed and search.measured_by.is_time:
        seconds = search.confirmed[0].cost
    over = "" if tried.finished or search.deadline else "over "
    yield f"Measured on {size} variables, where the baseline runs for {over}{duration(seconds)}."
    if search.gain and tried.finished and seconds < SHORT_S:
        yield MAY_NOT_HOLD


def _limits(search: SearchInfo) -> Iterator[str]:
    if gain := search.gain:
        if search.worst and not search.worst.clearly_worse:
            yield _worst(search)
        yield from deadlines.late_runs(search)
        loss = "worse answer" if search.deadline else "slowdown"
        scope = "" if search.kept_aside else "This is about this instance only. "
        yield (
            f"{scope}A {loss} that hits fewer than {unseen_rate(gain.runs):.0%} of runs could "
            "have gone unseen."
        )
