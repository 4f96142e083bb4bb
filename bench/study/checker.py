"""What is checked when: before timing, and whenever runs conflict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import Any

from ..errors import BadStudy, FormbenchError
from ..judge.judging import stated
from ..problem import instance_data
from ..problem.digests import digest
from ..storage.assembly import known_of
from ..storage.manifest import ProblemInfo
from ..verify.check.instance_check import Effort
from ..verify.check.verdicts import disputes_among, refutations
from ..verify.crosscheck import Conflict, crosscheck, open_conflicts
from ..verify.outcomes import Evidence, Run
from .blocks import StudyInstance
from .file import Limits, Study
from .grid import InstanceTasks
from .problems import StudiedProblem
from .runner import Runner
from .tasks.check import CheckedInstance, CheckTask

MAX_ASSIGNMENTS = 2**16
"""A `small` instance of a problem with an evaluation is enumerated up to so many assignments."""
LEAST_S = 3.0
"""Probing one problem gets at least so many seconds."""

_FEW_ASSIGNMENTS = 2**8  # of any other instance
_INSTANCES_PER_TASK = 16
_PROBES = 60
_PROBED_INSTANCES = 4
_MAX_RESOLVED = 20


@dataclass(eq=False)
class _Request:
    """A task, with what its evidence belongs to."""

    studied: StudiedProblem
    task: CheckTask
    instance: StudyInstance | None = None
    failures: list[Evidence] = field(default_factory=list)


class Checker:
    def __init__(self, runner: Runner, limits: Limits, seed: int = 0) -> None:
        self._runner, self._limits, self._seed = runner, limits, seed
        self._done: set[str] = set()
        self._resolved: dict[StudiedProblem, int] = {}
        self._infos: dict[StudiedProblem, tuple[int, ProblemInfo]] = {}

    def small(
        self, problems: Iterable[StudiedProblem], alone: bool, seconds: float | None = None
    ) -> None:
        """Check the small instances.

        `alone` says that there are no other instances, so those too large to list are probed.
        """
        requests, guesses = [], []
        for studied in problems:
            with studied.source.open() as entry:
                problem = entry.problem
                small = instance_data.small_instances(problem)
                if guessed := alone and not small:  # its models may take no data
                    small = _empty_instance(problem)
            instances = tuple(
                CheckedInstance(f"small instance {k} of {len(small)}", instance.text, small=True)
                for k, instance in enumerate(small, 1)
            )
            usual_probes = _PROBES if alone or problem.small else 0
            probes = None if seconds else usual_probes
            most, patience = (MAX_ASSIGNMENTS, 60) if problem.evaluate else (_FEW_ASSIGNMENTS, 2)
            effort = Effort(
                (seconds or LEAST_S) / max(len(small), 1), most, probes, self._seed, patience
            )
            names = list(studied.formulations)
            for start in range(0, len(instances), _INSTANCES_PER_TASK):  # for cores to share
                some = instances[start : start + _INSTANCES_PER_TASK]
                requests.append(self._request(studied, some, names, effort))
            if guessed:
                guesses.append(studied)
        self._settle(requests)
        for studied in guesses:  # a model that misses a key does take data
            studied.evidence = [e for e in studied.evidence if not e.lacks_data]

    def at_size(
        self,
        problems: Sequence[StudiedProblem],
        study: Study,
        seconds: float | None = None,
        races: int | None = None,
    ) -> None:
        """Probe the study's own instances, for `seconds` in all, or for a share of its time.

        `races` is how many spend each budget: by default, one for each solver.
        """
        races = races or len(study.solvers)
        chosen = {s: _chosen(s, max(_PROBED_INSTANCES, int((seconds or 0) / 5))) for s in problems}
        allowed = {
            s: seconds / len(problems) if seconds else _raced_share(s, study, races)
            for s in problems
        }
        tag, probes = (seconds, study.check_share), None if seconds else _PROBES

        def requests(
            studied: StudiedProblem, instances: list[StudyInstance], instance_s: float
        ) -> list[_Request]:
            refuted = self.info(studied).inexact - set(dict(studied.rules.parents).values())
            return [
                self._request(
                    studied,
                    (CheckedInstance(instance.name, instance.data.text, instance.optimum),),
                    [name for name in studied.line_up(instance) if name not in refuted],
                    Effort(instance_s, _FEW_ASSIGNMENTS, probes, self._seed + number),
                    instance,
                )
                for number, instance in enumerate(instances)
            ]

        firsts = [
            o for s, c in chosen.items() for o in requests(s, c[:1], allowed[s] / min(len(c), 2))
        ]
        results, rest = self._settle(firsts, tag), []
        for request, result in results.items():
            studied, others = request.studied, chosen[request.studied][1:]
            if not seconds:  # a grid's time is estimated from the first plain solve
                runs = sum(
                    len(studied.line_up(instance)) for instance in studied.instances.values()
                )
                estimate = runs * len(study.solvers) * study.repeats * result["pilot_s"]
                allowed[studied] = max(
                    allowed[studied], _raced_share(studied, study, races, estimate)
                )
            left = allowed[studied] - result["seconds"]
            others = others[: max(0, int(left / 0.4))]
            rest += requests(studied, others, left / max(len(others), 1))
        self._settle(rest, tag)

    def review(
        self, studied: StudiedProblem, instance: StudyInstance, runs: Iterable[Run]
    ) -> list[Run]:
        """Learn from an instance's runs, find who is to blame for conflicts, and judge them."""
        runs = list(runs)
        self._add(studied, refutations(runs))
        planned = instance.planned(studied.name)
        conflicts = open_conflicts(runs, known_of(planned, self.info(studied)))
        if conflicts and self._resolved.get(studied, 0) < _MAX_RESOLVED:
            self._resolved[studied] = self._resolved.get(studied, 0) + self._resolve(
                studied, instance, conflicts
            )
            planned = instance.planned(studied.name)
        judged = crosscheck(runs, known_of(planned, self.info(studied)))
        self._add(studied, refutations(judged))
        _note_stated_optima(studied, instance, judged)
        return judged

    def conclude(self, instances: Sequence[InstanceTasks]) -> dict[str, Run]:
        """Review every instance, and give its runs by key.

        Those with a dispute are looked at again in the light of the rest. What is then still
        disputed counts against both sides.
        """
        stored = self._runner.journal.runs
        judged: dict[str, Run] = {}
        for again in False, True:
            disputed = []
            for entry in instances:
                keys = [task.key for task in entry.solves]
                runs = self.review(entry.studied, entry.instance, map(stored.__getitem__, keys))
                judged.update(zip(keys, runs, strict=True))
                if any(run.status == "disputed" for run in runs):
                    disputed.append(entry)
                self._add(entry.studied, disputes_among(runs) if again else [])
            instances = disputed
        return judged

    def info(self, studied: StudiedProblem) -> ProblemInfo:
        if self._infos.get(studied, (-1,))[0] != len(studied.evidence):
            self._infos[studied] = len(studied.evidence), studied.info()
        return self._infos[studied][1]

    def _add(self, studied: StudiedProblem, evidence: list[Evidence]) -> None:
        if evidence:
            known = {
                (e.formulation, e.against) for e in studied.evidence if e.fault and not e.lesser
            }
            studied.evidence += {
                e.formulation: e for e in evidence[::-1] if (e.formulation, e.against) not in known
            }.values()

    def _resolve(
        self, studied: StudiedProblem, instance: StudyInstance, conflicts: list[Conflict]
    ) -> bool:
        """Put each side's solution to the other's model. Gives whether that was new."""
        witnesses = [witness.run for _, witness in conflicts if witness.run]
        answers = {run.formulation: run.values for run in witnesses if run.values}
        involved = {*answers, *(claim.formulation for claim, _ in conflicts)}
        names = [name for name in studied.formulations if name in involved]
        longest = max(claim.solve_s or 0 for claim, _ in conflicts)
        effort = Effort(min(8 * (1 + 2 * longest), 4 * self._limits.time_limit + 8), 0, 1)
        request = self._request(
            studied,
            (CheckedInstance(instance.name, instance.data.text, instance.optimum),),
            names,
            effort,
            instance,
        )
        request.task = replace(request.task, answers=tuple(sorted(answers.items())))
        new = self._key(request, None) not in self._done
        self._settle([request] if new else [])
        return new

    def _request(
        self,
        studied: StudiedProblem,
        instances: tuple[CheckedInstance, ...],
        names: list[str],
        effort: Effort,
        instance: StudyInstance | None = None,
    ) -> _Request:
        parents = dict(studied.rules.parents)
        wanted = {*names, studied.rules.reference, *(parents.get(name) for name in names)}
        chosen = tuple(name for name in studied.formulations if name in wanted)
        task = CheckTask(studied.source, instances, chosen, studied.rules, effort, self._limits)
        return _Request(studied, task, instance)

    def _key(self, request: _Request, tag: object) -> str:
        task, rules = request.task, request.task.rules
        leeway = sorted(rules.keeps_optimum), sorted(rules.breaks_symmetry)
        about = rules.reference, rules.shared, rules.parents, leeway, task.effort.seed
        return digest(
            "check", request.studied.stamp, task.instances, task.names, about, task.answers, tag
        )

    def _settle(
        self, requests: list[_Request], tag: object = None
    ) -> dict[_Request, dict[str, Any]]:
        """Run those that are not stored, and learn from all. Gives the results."""
        requests = [request for request in requests if request.task.names]
        self._done.update(self._key(request, tag) for request in requests)
        due = requests
        while due := [request for request in due if self._is_due(request, tag)]:
            due = self._run(due, tag)
        results = {}
        for request in requests:
            request.studied.evidence += request.failures
            if result := self._runner.journal.notes.get(self._key(request, tag)):
                results[request] = result
                _learn(request, result)
        return results

    def _is_due(self, request: _Request, tag: object) -> bool:
        stored = self._runner.journal.notes.get(self._key(request, tag))
        return bool(request.task.names) and not _usable(stored)

    def _run(self, requests: list[_Request], tag: object) -> list[_Request]:
        """Run the checks, and return those to try again without the formulation that killed their
        worker.
        """
        by_task, again = {id(request.task): request for request in requests}, []
        for task, outcome in self._runner.untimed([request.task for request in requests]):
            request, failure = by_task[id(task)], outcome.failure
            if not failure:
                self._runner.journal.note(self._key(request, tag), outcome.value)
                continue
            if failure.kind is BadStudy:
                raise BadStudy(failure.message)
            blamed = [outcome.value] if outcome.value else task.names
            request.failures += [Evidence(name, error=failure.message) for name in blamed]
            request.task = replace(task, names=tuple(n for n in task.names if n not in blamed))
            again.append(request)
        return again


def _note_stated_optima(studied: StudiedProblem, instance: StudyInstance, runs: list[Run]) -> None:
    for run in runs if instance.optimum is not None else ():
        objective = run.objective_value if run.status == "solved" else None
        if objective and not objective.differs(stated(instance.optimum or 0.0)):
            studied.matched.setdefault(run.formulation, set()).add(instance.name)


def _learn(request: _Request, result: dict[str, Any]) -> None:
    request.studied.evidence += [Evidence(**fields) for fields in result["evidence"]]
    if request.instance:
        request.instance.objectives |= {
            name: tuple(both) for name, both in result["prices"].items()
        }


def _usable(stored: dict[str, Any] | None) -> bool:
    return stored is not None and not any(fields["error"] for fields in stored["evidence"])


def _empty_instance(problem: Any) -> list[instance_data.Instance]:
    try:
        return [] if problem.generate else [instance_data.draw(problem, {}, 0)]
    except (FormbenchError, LookupError):
        return []


def _raced_share(studied: StudiedProblem, study: Study, races: int, grid_s: float = 0.0) -> float:
    raced_s = sum(block.budget or 0 for block in studied.blocks) * races
    return max(LEAST_S, study.check_share * (raced_s + grid_s))


def _chosen(studied: StudiedProblem, most: int) -> list[StudyInstance]:
    """Return the instances to probe: the largest, then one of each other grid point, and so on."""
    groups: dict[tuple[Any, ...], dict[str, StudyInstance]] = {}
    raced = (
        instance for b in studied.blocks if b.budget for instance in islice(b.instances(), most)
    )
    for instance in (*studied.instances.values(), *raced):
        groups.setdefault((frozenset(instance.blocks), instance.point), {}).setdefault(
            instance.content, instance
        )
    lists = [list(islice(group.values(), most)) for group in groups.values()][::-1]
    lists.sort(
        key=lambda group_list: (group_list[0].data.size, len(group_list[0].data.text)), reverse=True
    )
    return [instance for turn in zip_longest(*lists) for instance in turn if instance][:most]
