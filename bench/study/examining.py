"""The check as a task for a worker: build the formulations on some instances, and hold hearings."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from time import monotonic
from typing import Any, NamedTuple

from ..errors import Infeasible, Unsupported, describe
from ..execution.task import Announce
from ..judging.answer import Evaluation
from ..judging.hearing import Effort, Hearing, Rules, require_shared
from ..judging.polishing import polished
from ..judging.records import Evidence
from ..judging.verdicts import totals
from ..model.model import Floats, Model
from ..problem import exact_json
from ..problem.catalog import Source
from ..problem.instances import unpack
from ..problem.problem import DIRECT
from ..solvers.direct import search_model
from .building import built
from .file import Limits, plain
from .jobs import unpacked
from .warm_up import WarmUp

_MAX_SHOWN = 400


class Sample(NamedTuple):
    name: str
    text: str
    optimum: float | None = None
    small: bool = False


@dataclass(frozen=True)
class Examination:
    source: Source
    samples: tuple[Sample, ...]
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
        for sample in self.samples:
            done = {e.formulation for e in found if e.error or (e.fault and not e.lesser)} - needed
            models: dict[str, Model] = {}
            for name in (name for name in self.names if name not in done):
                announce("building the model", self.limits.build_seconds, name)
                if isinstance(made := self._model(sample, name), Model):
                    models[name] = made
                else:
                    found.append(made)
            seconds = 3 * (self.effort.seconds + self.effort.patience) + 20 * len(models)
            announce("checking", seconds + self.limits.build_seconds)
            with self.source.open() as entry:
                instance = unpack(entry.problem, self.source.located(sample.text))
                evaluation, content = (
                    Evaluation(entry.problem, instance),
                    exact_json.loads(sample.text),
                )
                if models and not sample.small:
                    require_shared(self.rules, evaluation, models)
                planted = content.pop("planted", None)
                label = exact_json.dumps(content) if sample.small else sample.name
                label = (
                    label if len(label) <= _MAX_SHOWN else f"{sample.name}: {label[:_MAX_SHOWN]}…"
                )
                points = None if self.answers is None else list(self._points(evaluation, models))
                about = sample.name, label, evaluation, models, self.rules
                hearing = Hearing(*about, planted, sample.optimum, points)
                found = totals([*found, *map(Evidence, models), *hearing.hold(self.effort)])
            pilot_s = max(pilot_s, hearing.pilot_s)
            prices = {
                name: [float(p.value), p.slack]
                for name, p in hearing.prices.items()
                if float(p.value) == p.value
            }
        evidence = list(map(asdict, found))
        return {
            "evidence": evidence,
            "seconds": monotonic() - start,
            "pilot_s": pilot_s,
            "prices": prices,
        }

    def _model(self, sample: Sample, name: str) -> Model | Evidence:
        try:
            model = built(self.source, sample.text, name).model
        except Unsupported as reason:
            return Evidence(name, doubt=str(reason))
        except Exception as error:
            return Evidence(name, error=describe(error))
        return Evidence(name, doubt=f"the model has {model.omitted}") if model.omitted else model

    def _points(
        self, evaluation: Evaluation, models: dict[str, Model]
    ) -> Iterator[tuple[Model, Floats]]:
        for name, values in self.answers or ():
            direct = name == DIRECT and search_model(evaluation.problem, evaluation.instance)
            if model := direct or models.get(name):
                try:
                    yield model, polished(model, unpacked(values))
                except Infeasible:
                    continue
