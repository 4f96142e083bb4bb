"""From all the evidence on a problem's formulations to one verdict for each."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import reduce

from ...wording import count
from ..outcomes import Evidence, Exactness, Run, Verdict
from .counterexamples import laid_out
from .instance_check import Rules

_MOST_UNDECIDED = 0.1
"""With a greater share of its assignments and probes undecided, a formulation is not exact."""
_LEAST_PROBES = 20
"""Nor is it with fewer decided ones, if nothing was enumerated and time ran out."""
_MORE_TIME = 15
"""The factor on the check's time that is advised. A probe that timed out can need any amount."""
_ANOTHER = "another formulation"
_NO_INSTANCES = (
    "there is no instance to check on; give the problem `small` ones or a generator with "
    "defaults, or check a study that has some"
)


def merged(one: Evidence, other: Evidence) -> Evidence:
    """Return the sum of two pieces of evidence.

    Of two faults the first stays, unless it loses only non-optimal solutions.
    """
    total = replace(one)
    for field in fields(Evidence):
        ours, theirs = getattr(one, field.name), getattr(other, field.name)
        if field.type is int:
            setattr(total, field.name, max(ours, theirs) if "size" in field.name else ours + theirs)
        elif field.name in ("doubt", "remark", "error", "lacks_data"):
            setattr(total, field.name, ours or theirs)
    if other.fault and (not one.fault or (one.lesser and not other.lesser)):
        total.fault, total.counterexample = other.fault, other.counterexample
        total.instance, total.lesser = other.instance, other.lesser
    return total


def totals(gathered: Iterable[Evidence]) -> list[Evidence]:
    """Return one piece of evidence for each formulation and what it was compared with."""
    sums: dict[tuple[str, str], Evidence] = {}
    for evidence in gathered:
        key = evidence.formulation, evidence.against
        sums[key] = merged(sums[key], evidence) if key in sums else evidence
    return list(sums.values())


def refutations(runs: Iterable[Run]) -> list[Evidence]:
    """Return the evidence from wrong answers.

    An answer that fits its model and not the problem is a counterexample.
    """
    return [
        Evidence(
            run.formulation,
            fault=f"refuted by its own answer on {run.instance}",
            instance=run.instance,
            counterexample=laid_out(
                [("instance", run.instance), ("solver", run.solver), ("fault", run.message)]
            ),
        )
        for run in runs
        if run.fault_of == "formulation"
    ]


def disputes_among(runs: Iterable[Run]) -> list[Evidence]:
    """Return evidence for runs that are left disputed, where the check found nothing to say."""
    return [
        Evidence(
            run.formulation,
            _ANOTHER,
            fault="disputed",
            instance=run.instance,
            counterexample=laid_out([("instance", run.instance), ("fault", run.message)]),
        )
        for run in runs
        if run.status == "disputed"
    ]


def decide(
    problem: str, names: Sequence[str], gathered: Iterable[Evidence], rules: Rules, evaluated: bool
) -> list[Verdict]:
    """Return each formulation's verdict.

    `names` has parents before the variants that were derived from them.
    """
    parents = dict(rules.parents)
    evidence = _admissible(totals(gathered), parents)
    wrong = _refuted(evidence, rules)
    faults = (one for one in evidence if one.fault)
    disputes = [one for one in faults if wrong.keys().isdisjoint((one.formulation, one.against))]
    verdicts: dict[str, Verdict] = {}
    for name in names:
        parent = verdicts.get(parents.get(name, ""))
        if fault := wrong.get(name):
            verdict = _faulty("inexact", fault, fault.fault, rules)
        elif parent and parent.verdict in ("inexact", "disputed"):
            verdict = parent.verdict, f"it is derived from {parent.formulation}", ""
        elif disputes and not parent:
            verdict = _disputed(name, disputes, rules)
        else:
            verdict = *_unrefuted(name, evidence, rules, evaluated or bool(parent)), ""
        budget = _budget_to_settle(_total(name, evidence)) if verdict[0] == "partial" else 0
        verdicts[name] = Verdict(problem, name, *verdict, budget)
    return list(verdicts.values())


def _admissible(evidence: list[Evidence], parents: Mapping[str, str]) -> list[Evidence]:
    """Return the evidence that counts.

    A difference from a formulation that is itself wrong shows nothing.
    """
    outright = {one.formulation for one in evidence if one.fault and not one.against}
    return [one for one in evidence if one.against not in outright or one.formulation in parents]


def _refuted(evidence: list[Evidence], rules: Rules) -> dict[str, Evidence]:
    """Return each formulation's gravest fault.

    The check's account of one is fuller than a run's.
    """
    parents, refuted = dict(rules.parents), dict[str, Evidence]()
    for one in sorted(evidence, key=lambda one: (one.lesser, not _was_compared(one))):
        if one.fault and one.against in ("", rules.reference, parents.get(one.formulation)):
            refuted.setdefault(one.formulation, one)
    return refuted


def _was_compared(evidence: Evidence) -> bool:
    return bool(evidence.enumerated or evidence.probed)


def _faulty(
    verdict: Exactness, evidence: Evidence, coverage: str, rules: Rules
) -> tuple[Exactness, str, str]:
    name, advice = evidence.formulation, []
    if evidence.lesser and name not in dict(rules.parents):
        advice.append(
            "as far as was seen, it loses only solutions that are not optimal; if that is meant, "
            f'add to the study: keeps_optimum = ["{name}"]'
        )
    if (
        evidence.against not in ("", _ANOTHER)
        and rules.shared is None
        and name not in dict(rules.parents)
    ):
        advice.append('if a name means different things in the two, list the rest: shared = ["…"]')
    lines = laid_out([("advice", line) for line in advice])
    return verdict, coverage, f"{evidence.counterexample}\n{lines}".strip()


def _disputed(name: str, disputes: list[Evidence], rules: Rules) -> tuple[Exactness, str, str]:
    """Return the verdict of a disputed formulation.

    Those that agree with one side are no better off: a majority is no proof.
    """
    shown = next((dispute for dispute in disputes if dispute.formulation == name), disputes[0])
    trusted = shown.formulation if shown.against == _ANOTHER else shown.against
    coverage = (
        f"{shown.formulation} and {shown.against} disagree on {shown.instance}, and nothing says "
        f'which is right; name the one to trust in the study, as in reference = "{trusted}"'
    )
    return _faulty("disputed", shown, coverage, rules)


def _total(name: str, evidence: list[Evidence]) -> Evidence:
    return reduce(merged, (one for one in evidence if one.formulation == name), Evidence(name))


def _budget_to_settle(total: Evidence) -> float:
    """Return the seconds to advise if the check was too short for a verdict, and otherwise 0."""
    tried = total.assignments + total.probes
    much_is_undecided = total.undecided > _MOST_UNDECIDED * tried
    too_few = total.cut_short and not total.enumerated and tried - total.undecided < _LEAST_PROBES
    if not (much_is_undecided or too_few):
        return 0
    return float(math.ceil(_MORE_TIME * max(total.milliseconds / 1000, 1)))


def _unrefuted(
    name: str, evidence: list[Evidence], rules: Rules, has_truth: bool
) -> tuple[Exactness, str]:
    about_it, total = [one for one in evidence if one.formulation == name], _total(name, evidence)
    if not _was_compared(total):
        return _not_compared(total, evidence, rules)
    against = next((one.against for one in about_it if one.against), "")
    doubts = list(_doubts(total, rules, has_truth))
    coverage = "; ".join(filter(None, [_coverage(total, against, rules), total.remark, *doubts]))
    if not total.feasible:
        return "unchecked", f"no feasible assignment was met: {coverage}"
    return "partial" if doubts else "exact", coverage


def _not_compared(total: Evidence, evidence: list[Evidence], rules: Rules) -> tuple[Exactness, str]:
    name = total.formulation
    if total.error:
        return "error", total.error
    stated = f"it has the stated optimum on {count(total.stated, 'instance')}"
    if against_it := [one for one in evidence if one.against == name]:
        role = _role_as_anchor(name, rules)
        if not any(one.feasible for one in against_it):
            return "unchecked", f"it is {role}, and no feasible assignment was met"
        trusted = f"it is {role}, and is taken on trust"
        return "partial", f"{trusted}; {stated}" if total.stated else trusted
    if total.stated:
        return "partial", "; ".join(filter(None, [stated, total.remark]))
    if total.unsolved:
        return "unchecked", (
            "time ran out before it was solved on any instance with a stated optimum; raise "
            "--budget, or `check_share` in the study"
        )
    if not any(one.formulation == name for one in evidence):
        return "unchecked", _NO_INSTANCES
    alone = "the problem has no evaluation, and no second formulation to compare with"
    return "unchecked", total.doubt or total.remark or alone


def _role_as_anchor(name: str, rules: Rules) -> str:
    """Return what a verdict calls the formulation that the others were checked against."""
    if name == rules.reference:
        return "the reference"
    if name in dict(rules.parents).values() and not rules.reference:
        return "the original"
    return "what the others were compared with"


def _doubts(total: Evidence, rules: Rules, has_truth: bool) -> Iterator[str]:
    if total.doubt:
        yield total.doubt
    if total.error:
        yield f"on another instance: {total.error}"
    if not (has_truth or rules.reference):
        yield "there is no truth, so a mistake that they share goes unseen"
    if total.formulation in rules.keeps_optimum and not total.optima:
        yield "no instance was solved far enough to see that it keeps the optimum"
    if budget := _budget_to_settle(total):
        yield f"too little was decided in the time, so try `formbench check --budget {budget:.0f}`"


def _coverage(total: Evidence, against: str, rules: Rules) -> str:
    parts = []
    if not (total.enumerated_size or total.probed_size):
        parts.append(f"the optima of {count(total.enumerated + total.probed, 'instance')}")
    if total.enumerated_size:
        parts.append(
            f"all {count(total.assignments, 'assignment')} of "
            f"{count(total.enumerated, 'instance')} "
            f"with up to {count(total.enumerated_size, 'variable')}"
        )
    if total.probed_size:
        parts.append(
            f"{count(total.probes, 'probe')} on {count(total.probed, 'instance')} "
            f"with up to {count(total.probed_size, 'variable')}"
        )
    text = f"{' and '.join(parts)} ({total.feasible:,} feasible, {total.undecided:,} undecided)"
    if against:
        text += f", against {against}"
    if total.formulation in rules.breaks_symmetry:
        text += ", up to symmetry"
    if total.formulation in rules.keeps_optimum:
        text += ", up to solutions that are not optimal"
    return text
