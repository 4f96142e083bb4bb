"""Before a study starts: add the derived variants to its formulations, and learn their sense."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..errors import Disjunctive, FormbenchError, Untransformed
from ..problem.digests import digest
from ..storage.manifest import FormulationInfo
from .blocks import Block
from .file import Limits
from .problems import StudiedProblem
from .runner import Runner
from .tasks.survey import SurveyTask

_ORIGINAL = "the original"


def survey(
    runner: Runner, problems: Sequence[StudiedProblem], limits: Limits, only: str = ""
) -> None:
    """On each block's first instance. `only` is the one variant that will be solved, if known."""
    tasks = {
        SurveyTask(
            s.source, block.first.data.text, name, tuple(block.benchmark.derive), limits, only
        ): s
        for s in problems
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
        elif failure.status != "unsupported" or issubclass(failure.kind, Untransformed):
            solves = failure.status == "timeout" and any(m.bundle for m in task.source.models)
            advice = (
                '; if the file solves its model, put that under `if __name__ == "__main__":`'
                * solves
            )
            where = f"{task.source.problem}, {task.formulation}: " * (
                len(tasks) > 1 or not task.source.models
            )
            kind = Disjunctive if failure.kind is Disjunctive else FormbenchError
            raise kind(f"{where}{failure.message}{advice}")
    found = {
        (t.source, t.text, t.formulation, t.recipes): runner.journal.notes.get(keys[t])
        for t in tasks
    }
    for studied in problems:
        senses, transformed = dict[str, str](), []
        for block in studied.blocks:
            for name in list(block.names):
                key = studied.source, block.first.data.text, name, tuple(block.benchmark.derive)
                if answer := found.get(key):
                    studied.library = studied.library if senses else answer["library"]
                    senses[answer["sense"]] = name
                    _add_variants(studied, block, name, answer["found"])
                    transformed += [name] * (name not in block.names)
                    studied.unused_recipes |= answer["unused"]
                    studied.left_out += [f"{name}+{recipe}" for recipe in answer["left_out"]]
        for info in studied.formulations.values():
            studied.unused_recipes.pop(info.recipe, None)
        for name in transformed:
            studied.formulations.pop(name, None)
        if studied.source.models:
            _set_sense(studied, senses)


def _set_sense(studied: StudiedProblem, senses: dict[str, str]) -> None:
    if {"min", "max"} <= senses.keys():
        raise FormbenchError(
            f"{studied.name}: {senses['max']} maximises, but {senses['min']} minimises; "
            "give them the same sense"
        )
    sense = next((sense for sense in ("min", "max") if sense in senses), "none")
    studied.source = replace(studied.source, sense=sense)  # type: ignore[arg-type]
    with studied.source.open() as entry:
        studied.problem = entry.problem


def _add_variants(
    studied: StudiedProblem, block: Block, name: str, found: list[dict[str, Any]]
) -> None:
    """A model with disjunctions cannot run as it is, so its first variant takes its place."""
    if not found:
        return
    from ..reformulate import gdp
    from ..reformulate.chains import FACTORS, Variant
    from ..reformulate.recipe import Guarantee

    variants = [Variant(**fields) for fields in found]
    info, anchor, rules = studied.formulations[name], name, studied.rules
    if variants[0].recipe.partition("+")[0] in gdp.WAYS:
        anchor = f"{name}+{variants[0].recipe}"
        block.names.remove(name)
        rules = replace(rules, reference=anchor if rules.reference == name else rules.reference)
    levels = [{f"derived_{FACTORS[step]}": step for step in v.recipe.split("+")} for v in variants]
    unchanged = dict.fromkeys((factor for own in levels for factor in own), _ORIGINAL)
    studied.formulations[name] = info.model_copy(update={"factors": unchanged | info.factors})
    parents = dict(rules.parents)
    for variant, own in zip(variants, levels, strict=True):
        if (derived := f"{name}+{variant.recipe}") in block.names:
            continue
        block.names.append(derived)
        parents |= {derived: anchor} if derived != anchor else {}
        studied.formulations[derived] = FormulationInfo(
            name=derived,
            description=" ".join(variant.sentences),
            factors=info.factors | unchanged | own,
            parent=name,
            recipe=variant.recipe,
            proved=variant.guarantee != Guarantee.TESTED,
            guarantee=variant.guarantee,
            meaningless=variant.meaningless,
        )
        if variant.guarantee == Guarantee.SAME_OPTIMUM:
            rules = replace(rules, keeps_optimum=rules.keeps_optimum | {derived})
    studied.rules = replace(rules, parents=tuple(parents.items()))
