"""Check a formulation's model against the one that an earlier revision builds."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...execution.task import Announce
from ...model.fingerprint import fingerprint
from ...model.model import Model
from ...model.names import match_keys
from ...problem.catalog import Source
from ...problem.instance_data import unpack
from ...verify.answer import Evaluation
from ...verify.check.instance_check import Effort, InstanceCheck, Rules
from ...verify.outcomes import Evidence
from ..file import Limits, plain
from .check import prepare_separation
from .models import built
from .warm_up import WarmUp

BASE, NEW = "the base revision", "the new model"
_SPARE_S = 40
"""A second solver may have to confirm a fault."""
_BY_POSITION = re.compile(r"_?[xCcv]_?\d+")
"""Libraries give such names to variables that have none."""


class Outcome(NamedTuple):
    evidence: Evidence
    """Its fault is one of the new model's, unless it is `lesser`."""
    not_compared: list[str]
    """The groups of discrete variables that only one side has."""


@dataclass(frozen=True)
class RevisionCheck:
    source: Source
    text: str
    base_source: Source
    base_text: str
    instance: str
    formulation: str
    shared: tuple[str, ...] | None
    effort: Effort
    limits: Limits
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> Outcome:
        announce("building the models", 2 * self.limits.build_seconds)
        base = built(self.base_source, self.base_text, self.formulation).model
        new = built(self.source, self.text, self.formulation).model
        if base.omitted or new.omitted:
            return Outcome(Evidence(NEW, doubt=f"the model has {base.omitted or new.omitted}"), [])
        announce("checking", 3 * self.effort.seconds + _SPARE_S + self.limits.build_seconds)
        for model in base, new:
            prepare_separation(model, self.limits.build_seconds, self.effort.seconds)
        with self.source.open() as entry:
            # The base's model is the truth here. The suite holds both to the evaluation.
            problem = replace(entry.problem, evaluate=None, direct=None)
            evaluation = Evaluation(problem, unpack(problem, self.text))
            if not evaluation.variables and _names_may_have_moved(base, new):
                doubt = "its variables have no names, and their order or number has changed"
                return Outcome(Evidence(NEW, doubt=doubt), [])
            rules = Rules(reference=BASE, shared=self.shared)
            models = {BASE: base, NEW: new}
            evidence = self._checked(evaluation, models, rules)
        return Outcome(evidence, [] if evaluation.variables else _unmatched_groups(base, new))

    def _checked(self, evaluation: Evaluation, models: dict[str, Model], rules: Rules) -> Evidence:
        """Look for a solution that only the new model has. One that it lacks is only noted."""
        lenient = replace(rules, keeps_optimum=frozenset([NEW]))
        check = InstanceCheck(
            self.instance, self.instance, evaluation, models, lenient, notes_losses=True
        )
        return next(iter(check.run(self.effort)), Evidence(NEW))


def _names_may_have_moved(base: Model, new: Model) -> bool:
    """Return whether the same name may stand for another variable, since names are positions."""
    if not all(_BY_POSITION.fullmatch(name) for name in (*base.columns.names, *new.columns.names)):
        return False
    if len(base.lower) != len(new.lower) or fingerprint(base) == fingerprint(new):
        return True
    is_reordered = sorted(base.cost) == sorted(new.cost) and (base.cost != new.cost).any()
    return bool(is_reordered or (base.integer != new.integer).any())


def _unmatched_groups(base: Model, new: Model) -> list[str]:
    keys = [match_keys(list(model.columns.names)) for model in (base, new)]
    in_both = set(keys[0]) & set(keys[1])
    return sorted(
        {
            group
            for model, its_keys in zip((base, new), keys, strict=True)
            for key, group, integer in zip(
                its_keys, model.columns.groups, model.integer, strict=True
            )
            if integer and key not in in_both
        }
    )
