"""What is checked when: before timing, and whenever runs conflict."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import Any

from ..errors import FormbenchError
from ..judging.crosscheck import Conflict, crosscheck, open_conflicts
from ..judging.hearing import Effort
from ..judging.records import RELAXATION, Evidence, Run
from ..judging.verdicts import disputes_among, refutations
from ..problem import instances
from ..problem.digests import digest
from ..storage.assembly import known_of
from ..storage.manifest import ProblemInfo
from .cases import Case
from .examining import Examination, Sample
from .file import Limits, Study
from .grid import CaseJobs
from .planning import Subject
from .runner import Runner

MAX_ASSIGNMENTS = 2**16
"""Of a `small` instance of a problem with an evaluation."""
LEAST_S = 3.0
"""For probing one problem."""

_FEW_ASSIGNMENTS = 2**8  # of any other instance
_PROBES = 60
_PROBED_INSTANCES = 4
_MAX_RULINGS = 20


@dataclass(eq=False)
class _Order:
    """A task, with what its evidence belongs to."""

    subject: Subject
    task: Examination
    case: Case | None = None


class Checker:
    def __init__(self, runner: Runner, limits: Limits, seed: int = 0) -> None:
        self._runner, self._limits, self._seed = runner, limits, seed
        self._heard: set[str] = set()
        self._rulings: dict[Subject, int] = {}
        self._infos: dict[Subject, tuple[int, ProblemInfo]] = {}

    def small(self, subjects: Iterable[Subject], alone: bool, seconds: float | None = None) -> None:
        """`alone` says that there are no other instances, so those too large to list are probed."""
        orders, guesses = [], []
        for subject in subjects:
            with subject.source.open() as entry:
                found = instances.small_instances(problem := entry.problem)
                if guessed := alone and not found:  # its models may take no data
                    found = _empty_instance(problem)
            samples = tuple(
                Sample(f"small instance {k} of {len(found)}", instance.text, small=True)
                for k, instance in enumerate(found, 1)
            )
            probes = None if seconds else _PROBES if alone or problem.small else 0
            most, patience = (MAX_ASSIGNMENTS, 60) if problem.evaluate else (_FEW_ASSIGNMENTS, 2)
            effort = Effort(
                (seconds or LEAST_S) / max(len(found), 1), most, probes, self._seed, patience
            )
            if samples:
                orders.append(self._order(subject, samples, list(subject.formulations), effort))
                guesses += [subject] * guessed
        self._settle(orders)
        for subject in guesses:  # a model that misses a key does take data
            subject.evidence = [e for e in subject.evidence if "KeyError" not in e.error]

    def at_size(
        self, subjects: Sequence[Subject], study: Study, seconds: float | None = None
    ) -> None:
        """Probe the study's own instances, for `seconds` in all, or for a share of its time."""
        chosen = {s: _sample(s, max(_PROBED_INSTANCES, int((seconds or 0) / 5))) for s in subjects}
        allowed = {
            s: seconds / len(subjects) if seconds else _raced_share(s, study) for s in subjects
        }
        tag, probes = (seconds, study.check_share), None if seconds else _PROBES

        def orders(subject: Subject, cases: list[Case], each: float) -> list[_Order]:
            refuted = self.info(subject).inexact - set(dict(subject.rules.parents).values())
            return [
                self._order(
                    subject,
                    (Sample(case.name, case.instance.text, case.optimum),),
                    [name for name in subject.line_up(case) if name not in refuted],
                    Effort(each, _FEW_ASSIGNMENTS, probes, self._seed + number),
                    case,
                )
                for number, case in enumerate(cases)
            ]

        firsts = [
            o for s, c in chosen.items() for o in orders(s, c[:1], allowed[s] / min(len(c), 2))
        ]
        results, rest = self._settle(firsts, tag), []
        for order, result in results.items():
            subject, others = order.subject, chosen[order.subject][1:]
            if not seconds:  # a grid's time is estimated from the first plain solve
                runs = sum(len(subject.line_up(case)) for case in subject.cases.values())
                estimate = runs * len(study.solvers) * study.repeats * result["pilot_s"]
                allowed[subject] = max(allowed[subject], _raced_share(subject, study, estimate))
            left = allowed[subject] - result["seconds"]
            others = others[: max(0, int(left / 0.4))]
            rest += orders(subject, others, left / max(len(others), 1))
        self._settle(rest, tag)

    def review(self, subject: Subject, case: Case, runs: Iterable[Run]) -> list[Run]:
        """Learn from an instance's runs, find who is to blame for conflicts, and judge them."""
        runs = list(runs)
        self._add(subject, refutations(runs))
        planned = case.planned(subject.name)
        conflicts = open_conflicts(runs, known_of(planned, self.info(subject)))
        if conflicts and self._rulings.get(subject, 0) < _MAX_RULINGS:
            self._rulings[subject] = self._rulings.get(subject, 0) + self._rule(
                subject, case, conflicts
            )
            planned = case.planned(subject.name)
        judged = crosscheck(runs, known_of(planned, self.info(subject)))
        self._add(subject, refutations(judged))
        return judged

    def conclude(self, cases: Sequence[CaseJobs]) -> dict[str, Run]:
        """Review every instance, and give its runs by key.

        Those with a dispute are looked at again in the light of the rest. What is then still
        disputed counts against both sides.
        """
        stored = self._runner.journal.runs
        judged: dict[str, Run] = {}
        for again in False, True:
            disputed = []
            for entry in cases:
                keys = [j.key for j in (*entry.aids, *entry.timed) if j.setup.solver != RELAXATION]
                runs = self.review(entry.subject, entry.case, map(stored.__getitem__, keys))
                judged.update(zip(keys, runs, strict=True))
                disputed += [entry] * any(run.status == "disputed" for run in runs)
                self._add(entry.subject, disputes_among(runs) if again else [])
            cases = disputed
        return judged

    def info(self, subject: Subject) -> ProblemInfo:
        if self._infos.get(subject, (-1,))[0] != len(subject.evidence):
            self._infos[subject] = len(subject.evidence), subject.info()
        return self._infos[subject][1]

    def _add(self, subject: Subject, found: list[Evidence]) -> None:
        if found:
            known = {
                (e.formulation, e.against) for e in subject.evidence if e.fault and not e.lesser
            }
            subject.evidence += {
                e.formulation: e for e in found[::-1] if (e.formulation, e.against) not in known
            }.values()

    def _rule(self, subject: Subject, case: Case, conflicts: list[Conflict]) -> bool:
        """Put each side's solution to the other's model. Gives whether that was new."""
        witnesses = [witness.run for _, witness in conflicts if witness.run]
        answers = {run.formulation: run.values for run in witnesses if run.values}
        involved = {*answers, *(claim.formulation for claim, _ in conflicts)}
        names = [name for name in subject.formulations if name in involved]
        longest = max(claim.solve_s or 0 for claim, _ in conflicts)
        effort = Effort(min(8 * (1 + 2 * longest), 4 * self._limits.time_limit + 8), 0, 1)
        order = self._order(
            subject, (Sample(case.name, case.instance.text, case.optimum),), names, effort, case
        )
        order.task = replace(order.task, answers=tuple(sorted(answers.items())))
        new = self._key(order, None) not in self._heard
        self._settle([order] if new else [])
        return new

    def _order(
        self,
        subject: Subject,
        samples: tuple[Sample, ...],
        names: list[str],
        effort: Effort,
        case: Case | None = None,
    ) -> _Order:
        parents = dict(subject.rules.parents)
        wanted = {*names, subject.rules.reference, *(parents.get(name) for name in names)}
        chosen = tuple(name for name in subject.formulations if name in wanted)
        task = Examination(subject.source, samples, chosen, subject.rules, effort, self._limits)
        return _Order(subject, task, case)

    def _key(self, order: _Order, tag: object) -> str:
        task, rules = order.task, order.task.rules
        leeway = sorted(rules.keeps_optimum), sorted(rules.breaks_symmetry)
        about = rules.reference, rules.shared, rules.parents, leeway, task.effort.seed
        return digest(
            "check", order.subject.stamp, task.samples, task.names, about, task.answers, tag
        )

    def _settle(self, orders: list[_Order], tag: object = None) -> dict[_Order, dict[str, Any]]:
        """Run those that are not stored. A retry leaves out a formulation that killed a worker."""
        notes, results = self._runner.journal.notes, {}
        orders = [order for order in orders if order.task.names]
        keys = {order: self._key(order, tag) for order in orders}
        self._heard.update(keys.values())
        failures: dict[_Order, list[Evidence]] = {order: [] for order in orders}
        due = {id(o.task): o for o in orders if not _usable(notes.get(keys[o]))}
        while due:
            tasks, waiting, due = [order.task for order in due.values()], due, {}
            for task, outcome in self._runner.untimed(tasks):
                order = waiting[id(task)]
                if not outcome.failure:
                    self._runner.journal.note(keys[order], outcome.value)
                    continue
                if "shared variable" in outcome.failure.message:
                    raise FormbenchError(outcome.failure.message.rpartition(": ")[2])
                blamed = [outcome.value] if outcome.value else task.names
                failures[order] += [
                    Evidence(name, error=outcome.failure.message) for name in blamed
                ]
                order.task = replace(task, names=tuple(n for n in task.names if n not in blamed))
                keys[order] = self._key(order, tag)
                if order.task.names and not _usable(notes.get(keys[order])):
                    due[id(order.task)] = order
        for order in orders:
            order.subject.evidence += failures[order]
            if result := notes.get(keys[order]):
                order.subject.evidence += [Evidence(**fields) for fields in result["evidence"]]
                results[order] = result
                if order.case:
                    order.case.prices |= {
                        name: tuple(price) for name, price in result["prices"].items()
                    }
        return results


def _usable(stored: dict[str, Any] | None) -> bool:
    return stored is not None and not any(fields["error"] for fields in stored["evidence"])


def _empty_instance(problem: Any) -> list[instances.Instance]:
    try:
        return [] if problem.generate else [instances.draw(problem, {}, 0)]
    except (FormbenchError, LookupError):
        return []


def _raced_share(subject: Subject, study: Study, grid_s: float = 0.0) -> float:
    raced_s = sum(block.budget or 0 for block in subject.blocks) * len(study.solvers)
    return max(LEAST_S, study.check_share * (raced_s + grid_s))


def _sample(subject: Subject, most: int) -> list[Case]:
    """The largest first, then one of each other grid point or block, then the next of each."""
    groups: dict[tuple[Any, ...], dict[str, Case]] = {}
    raced = (case for b in subject.blocks if b.budget for case in islice(b.cases(), most))
    for case in (*subject.cases.values(), *raced):
        groups.setdefault((frozenset(case.blocks), case.point), {}).setdefault(case.content, case)
    size: Callable[[Case], Any] = lambda case: (case.instance.size, len(case.instance.text))  # noqa: E731
    lists = [list(islice(group.values(), most)) for group in groups.values()][::-1]
    lists.sort(key=lambda cases: size(cases[0]), reverse=True)
    return [case for turn in zip_longest(*lists) for case in turn if case][:most]
