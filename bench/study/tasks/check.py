"""The check as a task for a worker: build the formulations on some instances, and compare them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from time import monotonic
from typing import Any, NamedTuple

from ...errors import FormbenchError, Infeasible, Unsupported, describe
from ...execution.task import Announce
from ...model.model import Floats, Model
from ...problem import exact_json
from ...problem.catalog import Source
from ...problem.instance_data import unpack
from ...verify.answer import Evaluation
from ...verify.check.instance_check import Effort, InstanceCheck, Rules, require_shared
from ...verify.check.verdicts import totals
from ...verify.outcomes import Evidence
from ...verify.polishing import polished
from ..file import Limits, plain
from .models import built
from .run import unpacked
from .warm_up import WarmUp

_MAX_SHOWN = 400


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
    """To settle a conflict: formulations with the packed values of their runs."""
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> dict[str, Any]:
        """While a model is built, its formulation is announced, to be blamed if that kills us."""
        found: list[Evidence] = []
        start, pilot_s, prices = monotonic(), 0.0, {}
        needed = {self.rules.reference, *dict(self.rules.parents).values()}
        for instance in self.instances:
            done = {e.formulation for e in found if e.error or (e.fault and not e.lesser)} - needed
            models: dict[str, Model] = {}
            for name in (name for name in self.names if name not in done):
                announce("building the model", self.limits.build_seconds, name)
                if isinstance(made := self._model(instance, name), Model):
                    models[name] = made
                else:
                    found.append(made)
            seconds = 3 * (self.effort.seconds + self.effort.patience) + 20 * len(models)
            announce("checking", seconds + self.limits.build_seconds)
            points = None if self.answers is None else list(self._points())
            with self.source.open() as entry:
                data = unpack(entry.problem, self.source.located(instance.text))
                evaluation, content = (
                    Evaluation(entry.problem, data),
                    exact_json.loads(instance.text),
                )
                if models and not instance.small:
                    require_shared(self.rules, evaluation, models)
                planted = content.pop("planted", None)
                label = exact_json.dumps(content) if instance.small else instance.name
                label = (
                    label if len(label) <= _MAX_SHOWN else f"{instance.name}: {label[:_MAX_SHOWN]}…"
                )
                about = instance.name, label, evaluation, models, self.rules
                check = InstanceCheck(*about, planted, instance.optimum, points)
                found = totals([*found, *map(Evidence, models), *check.run(self.effort)])
            pilot_s = max(pilot_s, check.pilot_s)
            prices = {
                name: [float(p.value), p.slack]
                for name, p in check.prices.items()
                if float(p.value) == p.value
            }
        evidence = list(map(asdict, found))
        return {
            "evidence": evidence,
            "seconds": monotonic() - start,
            "pilot_s": pilot_s,
            "prices": prices,
        }

    def _model(self, instance: CheckedInstance, name: str) -> Model | Evidence:
        try:
            model = built(self.source, instance.text, name).model
        except Unsupported as reason:
            return Evidence(name, doubt=str(reason))
        except Exception as error:
            lacks_data = isinstance(error.__cause__ or error, KeyError)
            return Evidence(name, error=describe(error), lacks_data=lacks_data)
        return Evidence(name, doubt=f"the model has {model.omitted}") if model.omitted else model

    def _points(self) -> Iterator[tuple[Model, Floats]]:
        for name, values in self.answers or ():
            with suppress(Infeasible, FormbenchError):
                model = built(self.source, self.instances[0].text, name).model
                yield model, polished(model, unpacked(values))
