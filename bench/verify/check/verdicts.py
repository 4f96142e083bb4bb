"""From all the evidence on a problem's formulations to one verdict for each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace

from ..outcomes import Evidence, Exactness, Run, Verdict
from .counterexamples import laid_out
from .instance_check import Rules

_ANOTHER = "another formulation"
_NO_INSTANCES = (
    "there is no instance to check on; give the problem `small` ones or a generator with "
    "defaults, or check a study that has some"
)


def merged(one: Evidence, other: Evidence) -> Evidence:
    """Counts add up. Of two faults the first stays, unless it loses only non-optimal solutions."""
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


def totals(found: Iterable[Evidence]) -> list[Evidence]:
    """One for each formulation and what it was compared with."""
    sums: dict[tuple[str, str], Evidence] = {}
    for evidence in found:
        key = evidence.formulation, evidence.against
        sums[key] = merged(sums[key], evidence) if key in sums else evidence
    return list(sums.values())


def refutations(runs: Iterable[Run]) -> list[Evidence]:
    """An answer that fits its model and not the problem is a counterexample."""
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
    """For runs that are left disputed, where the check found nothing to say."""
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
    problem: str, names: Sequence[str], found: Iterable[Evidence], rules: Rules, evaluated: bool
) -> list[Verdict]:
    """`names` has parents before the variants that were derived from them."""
    evidence, parents = totals(found), dict(rules.parents)

    def trusted(each: Evidence) -> bool:
        return each.against in ("", rules.reference, parents.get(each.formulation))

    # A difference from a formulation that is itself wrong shows nothing.
    outright = {each.formulation for each in evidence if each.fault and not each.against}
    evidence = [e for e in evidence if e.against not in outright or e.formulation in parents]
    # The gravest fault is shown, and the check's account of it is fuller than a run's.
    ordered = sorted(evidence, key=lambda each: (each.lesser, not (each.enumerated or each.probed)))
    wrong = {each.formulation: each for each in ordered[::-1] if each.fault and trusted(each)}
    disputes = [
        e for e in evidence if e.fault and wrong.keys().isdisjoint((e.formulation, e.against))
    ]
    verdicts: dict[str, Verdict] = {}
    for name in names:
        own = [each for each in evidence if each.formulation == name]
        parent = verdicts.get(parents.get(name, ""))
        if fault := wrong.get(name):
            verdict = _faulty("inexact", fault, fault.fault, rules)
        elif parent and parent.verdict in ("inexact", "disputed"):
            verdict = parent.verdict, f"it is derived from {parent.formulation}", ""
        elif disputes and not parent:
            verdict = _disputed(name, disputes, rules)
        else:
            verdict = _unrefuted(name, own, evidence, rules, evaluated or bool(parent))
        verdicts[name] = Verdict(problem, name, *verdict)
    return list(verdicts.values())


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
    """Those that agree with one side are no better off: a majority is no proof."""
    shown = next((each for each in disputes if each.formulation == name), disputes[0])
    trusted = shown.formulation if shown.against == _ANOTHER else shown.against
    coverage = (
        f"{shown.formulation} and {shown.against} disagree on {shown.instance}, and nothing says "
        f'which is right; name the one to trust in the study, as in reference = "{trusted}"'
    )
    return _faulty("disputed", shown, coverage, rules)


def _unrefuted(
    name: str, own: list[Evidence], everyone: list[Evidence], rules: Rules, has_truth: bool
) -> tuple[Exactness, str, str]:
    mine, as_anchor = _sum(name, own), [each for each in everyone if each.against == name]
    if mine.error and not (mine.enumerated or mine.probed):
        return "error", mine.error, ""
    if as_anchor and not (mine.enumerated or mine.probed):
        role = "the reference" if name == rules.reference else "what the others were compared with"
        role = (
            "the original" if name in dict(rules.parents).values() and not rules.reference else role
        )
        confirmed = f"; it has the stated optimum on {_count(mine.stated, 'instance')}"
        if not any(each.feasible for each in as_anchor):
            return "unchecked", f"it is {role}, and no feasible assignment was met", ""
        return "partial", f"it is {role}, and is taken on trust{confirmed * bool(mine.stated)}", ""
    if not (mine.enumerated or mine.probed):
        if mine.stated:
            return "partial", f"it has the stated optimum on {_count(mine.stated, 'instance')}", ""
        alone = "the problem has no evaluation, and no second formulation to compare with"
        return "unchecked", mine.doubt or (_NO_INSTANCES if not own else alone), ""
    against = next((each.against for each in own if each.against), "")
    doubts = [mine.doubt, mine.error and f"on another instance: {mine.error}"]
    if not (has_truth or rules.reference):
        doubts.append("there is no truth, so a mistake that they share goes unseen")
    if name in rules.keeps_optimum and not mine.optima:
        doubts.append("no instance was solved far enough to see that it keeps the optimum")
    if mine.undecided > (mine.assignments + mine.probes) / 2:
        doubts.append("most of the check was undecided")
    coverage = "; ".join(
        filter(None, [_coverage(name, mine, against, rules), mine.remark, *doubts])
    )
    if not mine.feasible:
        return "unchecked", f"no feasible assignment was met: {coverage}", ""
    return "partial" if any(doubts) else "exact", coverage, ""


def _sum(name: str, own: list[Evidence]) -> Evidence:
    total = Evidence(name)
    for each in own:
        total = merged(total, each)
    return total


def _coverage(name: str, mine: Evidence, against: str, rules: Rules) -> str:
    parts = []
    if not (mine.enumerated_size or mine.probed_size):
        parts.append(f"the optima of {_count(mine.enumerated + mine.probed, 'instance')}")
    if mine.enumerated_size:
        parts.append(
            f"all {_count(mine.assignments, 'assignment')} of "
            f"{_count(mine.enumerated, 'instance')} "
            f"with up to {_count(mine.enumerated_size, 'variable')}"
        )
    if mine.probed_size:
        parts.append(
            f"{_count(mine.probes, 'probe')} on {_count(mine.probed, 'instance')} "
            f"with up to {_count(mine.probed_size, 'variable')}"
        )
    leeway: Mapping[str, frozenset[str]] = {
        ", up to symmetry": rules.breaks_symmetry,
        ", up to solutions that are not optimal": rules.keeps_optimum,
    }
    return (
        f"{' and '.join(parts)} ({mine.feasible:,} feasible, {mine.undecided:,} undecided)"
        + f", against {against}" * bool(against)
        + "".join(words for words, names in leeway.items() if name in names)
    )


def _count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"
