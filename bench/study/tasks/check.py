"""The check as a task for a worker: build the formulations on some instances, and compare them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from time import monotonic
from typing import Any, NamedTuple

from ...errors import BadSeparation, FormbenchError, Infeasible, Unsupported, describe
from ...execution.task import Announce
from ...judge.polishing import best_point, polished
from ...model.model import Floats, Model
from ...problem import exact_json
from ...problem.catalog import Source
from ...problem.instance_data import unpack
from ...problem.problem import Problem
from ...solvers.cutting_planes import cuts_of_the_lp
from ...verify.answer import Evaluation
from ...verify.check.carrying import lost_solution
from ...verify.check.counterexamples import laid_out
from ...verify.check.instance_check import Effort, InstanceCheck, Rules, require_shared
from ...verify.check.verdicts import totals
from ...verify.outcomes import Evidence
from ..file import Limits, plain
from .models import Built, built
from .run import unpacked
from .warm_up import WarmUp

_MAX_SHOWN = 400
_SPARE_S = 20
"""Each model gets so many spare seconds, since a second solver may have to confirm a fault."""
_CUTTING_SHARE = 0.2
"""The cuts of a formulation are collected for this share of the check's time on an instance."""
_CARRYING_SHARE = 0.2
"""Finding a solution of an original may take this share of the check's time on an instance."""


class CheckedInstance(NamedTuple):
    name: str
    text: str
    optimum: float | None = None
    small: bool = False


@dataclass(frozen=True)
class CheckTask:
    source: Source
    instances: tuple[CheckedInstance, ...]
    names: tuple[str, ...]
    rules: Rules
    effort: Effort
    limits: Limits
    answers: tuple[tuple[str, str], ...] | None = None
    """These formulations, each with the packed values of its run, are to settle a conflict."""
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> dict[str, Any]:
        evidence: list[Evidence] = []
        start, pilot_s, objectives = monotonic(), 0.0, {}
        for instance in self.instances:
            made, failures = self._built(instance, self._still_open(evidence), announce)
            seconds = 3 * (self.effort.seconds + self.effort.patience) + _SPARE_S * len(made)
            while True:
                announce("checking", seconds + self.limits.build_seconds)
                try:
                    check, compared = self._compared(instance, made)
                    break
                except BadSeparation as fault:
                    failures += _evidence_of(fault, instance, made)
            evidence = totals([*evidence, *failures, *map(Evidence, made), *compared])
            pilot_s = max(pilot_s, check.pilot_s)
            objectives = {
                name: [float(objective.value), objective.slack]
                for name, objective in check.objectives.items()
                if float(objective.value) == objective.value
            }
        return {
            "evidence": list(map(asdict, evidence)),
            "seconds": monotonic() - start,
            "pilot_s": pilot_s,
            "prices": objectives,
        }

    def _compared(
        self, instance: CheckedInstance, made: dict[str, Built]
    ) -> tuple[InstanceCheck, list[Evidence]]:
        models = {name: one.model for name, one in made.items()}
        for model in models.values():
            prepare_separation(model, self.limits.build_seconds, self.effort.seconds)
        points = None if self.answers is None else list(self._points(models))
        with self.source.open() as entry:
            check = self._check(entry.problem, instance, models, points)
            compared = check.run(self.effort)
        carried = self._carried(instance, made) if points is None else []
        return check, [*compared, *carried]

    def _still_open(self, evidence: list[Evidence]) -> list[str]:
        """Return the formulations with no verdict yet, and those that others are compared with."""
        needed = {self.rules.reference, *dict(self.rules.parents).values()}
        settled = {e.formulation for e in evidence if e.error or (e.fault and not e.lesser)}
        return [name for name in self.names if name in needed or name not in settled]

    def _built(
        self, instance: CheckedInstance, names: list[str], announce: Announce
    ) -> tuple[dict[str, Built], list[Evidence]]:
        """Return the models that build, and evidence on the others.

        While a model is built, its formulation is announced, to be blamed if that kills us.
        """
        successes, failures = {}, []
        for name in names:
            announce("building the model", self.limits.build_seconds, name)
            made = self._model(instance, name)
            if isinstance(made, Built):
                successes[name] = made
            else:
                failures.append(made)
        return successes, failures

    def _check(
        self,
        problem: Problem[Any],
        instance: CheckedInstance,
        models: dict[str, Model],
        points: list[tuple[Model, Floats]] | None,
    ) -> InstanceCheck:
        evaluation = Evaluation(problem, unpack(problem, self.source.located(instance.text)))
        if models and not instance.small:
            require_shared(self.rules, evaluation, models)
        content = exact_json.loads(instance.text)
        planted = content.pop("planted", None)
        label = exact_json.dumps(content) if instance.small else instance.name
        if len(label) > _MAX_SHOWN:
            label = f"{instance.name}: {label[:_MAX_SHOWN]}…"
        about = instance.name, label, evaluation, models, self.rules
        return InstanceCheck(*about, planted, instance.optimum, points)

    def _carried(self, instance: CheckedInstance, made: dict[str, Built]) -> Iterator[Evidence]:
        """Carry a solution of each original over to its variants. Runs carry theirs back."""
        if instance.small:
            return
        solutions: dict[str, Floats | None] = {}
        for name, parent in self.rules.parents:
            derivation = name in made and made[name].derivation
            if not derivation:
                continue
            original = derivation.original
            if original.digest not in solutions:
                seconds = _CARRYING_SHARE * self.effort.seconds
                solutions[original.digest] = best_point(original, seconds).x
            x = solutions[original.digest]
            if x is not None and (lost := lost_solution(derivation, [x])):
                fault = f"fails on {instance.name}"
                yield Evidence(
                    name, parent, fault=fault, counterexample=lost, instance=instance.name
                )

    def _model(self, instance: CheckedInstance, name: str) -> Built | Evidence:
        try:
            made = built(self.source, instance.text, name)
        except Unsupported as reason:
            return Evidence(name, doubt=str(reason))
        except Exception as error:
            lacks_data = isinstance(error.__cause__ or error, KeyError)
            return Evidence(name, error=describe(error), lacks_data=lacks_data)
        omitted = made.model.omitted
        return Evidence(name, doubt=f"the model has {omitted}") if omitted else made

    def _points(self, models: Mapping[str, Model]) -> Iterator[tuple[Model, Floats]]:
        for name, values in self.answers or ():
            with suppress(Infeasible, FormbenchError, KeyError):
                is_checked = name in self.names  # a direct search is not, and has an answer too
                text = self.instances[0].text
                model = models[name] if is_checked else built(self.source, text, name).model
                yield model, polished(model, unpacked(values))


def prepare_separation(model: Model, call_s: float, check_s: float) -> None:
    """Limit each call of the separation functions, and collect cuts to hold solutions against."""
    for separator in model.separators:
        separator.limit_s = call_s
    if model.separators:
        cuts_of_the_lp(model, _CUTTING_SHARE * check_s)


def _evidence_of(
    fault: BadSeparation, instance: CheckedInstance, made: dict[str, Built]
) -> list[Evidence]:
    """Return the evidence against all that use the function, and take them out of `made`."""
    users = [
        name
        for name, one in made.items()
        if any(separator.formulation == fault.formulation for separator in one.model.separators)
    ]
    if not users:
        raise fault
    for name in users:
        del made[name]
    if not fault.wrong:
        return [Evidence(name, error=str(fault)) for name in users]
    shown = laid_out([("instance", instance.name), ("fault", str(fault))])
    where = f"fails on {instance.name}"
    return [Evidence(n, fault=where, counterexample=shown, instance=instance.name) for n in users]
