"""What only a built model can tell before a study starts: its sense, and its derived variants."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..derive import gdp
from ..derive.recipe import Change
from ..derive.variants import FACTORS, Variant, variants_of
from ..errors import FormbenchError, Unsupported
from ..execution.task import Announce
from ..model.model import Model
from ..problem.catalog import Source
from ..problem.digests import digest
from ..storage.manifest import FormulationInfo
from .building import original
from .cases import Block
from .file import Limits, plain
from .planning import Subject
from .runner import Runner
from .warm_up import WarmUp

_ORIGINAL = "the original"


@dataclass(frozen=True)
class Survey:
    source: Source
    text: str
    formulation: str
    recipes: tuple[str, ...]
    limits: Limits
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> dict[str, Any]:
        announce("building the model", self.limits.build_seconds * (25 if self.recipes else 1))
        models: list[Model] = []

        def start(way: str) -> tuple[Model, list[Change]]:
            made, changes = original(self.source, self.text, self.formulation, way)
            models.append(made.model)
            return made.model, changes

        try:
            disjunctive = not start("")
        except Unsupported as reason:
            if not (disjunctive := bool(self.recipes) and "Disjunct" in str(reason)):
                raise
        variants, unused = (
            variants_of(start, disjunctive, self.recipes) if self.recipes else ([], {})
        )
        if not models:
            raise FormbenchError(
                f"its disjunctions cannot be transformed: {next(iter(unused.values()))}"
            )
        sense = (
            ("max" if models[0].maximize else "min")
            if models[0].has_objective or models[0].omitted
            else "none"
        )
        return {"sense": sense, "variants": list(map(asdict, variants)), "unused": unused}


def survey(runner: Runner, subjects: Sequence[Subject], limits: Limits) -> None:
    """On each block's first instance."""
    tasks = {
        Survey(s.source, block.first.instance.text, name, tuple(block.benchmark.derive), limits): s
        for s in subjects
        for block in s.blocks
        for name in block.names
        if s.source.models or block.benchmark.derive
    }
    keys = {
        t: digest("survey", s.stamp, t.text, t.formulation, t.recipes) for t, s in tasks.items()
    }
    for task, outcome in runner.untimed(t for t in tasks if keys[t] not in runner.journal.notes):
        if not (failure := outcome.failure):
            runner.journal.note(keys[task], outcome.value)
        elif failure.status != "unsupported" or "untransformed" in failure.message:
            raise FormbenchError(f"{task.source.problem}, {task.formulation}: {failure.message}")
    found = {
        (t.source, t.text, t.formulation, t.recipes): runner.journal.notes.get(keys[t])
        for t in tasks
    }
    for subject in subjects:
        senses, transformed = {}, []
        for block in subject.blocks:
            for name in list(block.names):
                key = subject.source, block.first.instance.text, name, tuple(block.benchmark.derive)
                if answer := found.get(key):
                    senses[answer["sense"]] = name
                    _add_variants(subject, block, name, [Variant(**v) for v in answer["variants"]])
                    transformed += [name] * (name not in block.names)
                    subject.unused_recipes |= answer["unused"]
        for info in subject.formulations.values():
            subject.unused_recipes.pop(info.recipe, None)
        for name in transformed:
            subject.formulations.pop(name, None)
        if subject.source.models:
            _set_sense(subject, senses)


def _set_sense(subject: Subject, senses: dict[str, str]) -> None:
    if {"min", "max"} <= senses.keys():
        raise FormbenchError(
            f"{subject.name}: {senses['max']} maximises, but {senses['min']} minimises; "
            "give them the same sense"
        )
    sense = next((sense for sense in ("min", "max") if sense in senses), "none")
    subject.source = replace(subject.source, sense=sense)  # type: ignore[arg-type]
    with subject.source.open() as entry:
        subject.problem = entry.problem


def _add_variants(subject: Subject, block: Block, name: str, variants: list[Variant]) -> None:
    """A model with disjunctions cannot run as it is, so its first variant takes its place."""
    if not variants:
        return
    info, anchor, rules = subject.formulations[name], name, subject.rules
    if variants[0].recipe.partition("+")[0] in gdp.WAYS:
        anchor = f"{name}+{variants[0].recipe}"
        block.names.remove(name)
        rules = replace(rules, reference=anchor if rules.reference == name else rules.reference)
    levels = [{f"derived_{FACTORS[step]}": step for step in v.recipe.split("+")} for v in variants]
    unchanged = dict.fromkeys((factor for own in levels for factor in own), _ORIGINAL)
    subject.formulations[name] = info.model_copy(update={"factors": unchanged | info.factors})
    parents = dict(rules.parents)
    for variant, own in zip(variants, levels, strict=True):
        if (derived := f"{name}+{variant.recipe}") in block.names:
            continue
        block.names.append(derived)
        parents |= {derived: anchor} if derived != anchor else {}
        subject.formulations[derived] = FormulationInfo(
            name=derived,
            description=" ".join(variant.sentences),
            factors=info.factors | unchanged | own,
            parent=name,
            recipe=variant.recipe,
            proved=variant.proved,
        )
    subject.rules = replace(rules, parents=tuple(parents.items()))
