"""Before a study starts: add the derived variants to its formulations, and learn their sense."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import Disjunctive, FormbenchError, Untransformed
from ..execution.task import Failure
from ..problem.digests import digest
from ..storage.manifest import FormulationInfo
from .blocks import StudyBlock
from .file import Limits
from .problems import StudiedProblem
from .runner import Runner
from .tasks.survey import SurveyTask

_ORIGINAL = "the original"
_LEAST_DERIVING_S, _DERIVING_SHARE = 4, 0.04
"""Deriving gets these seconds or this share of a budget. The check and the runs derive again."""


def survey(
    runner: Runner, problems: Sequence[StudiedProblem], limits: Limits, only: str = ""
) -> None:
    """Build each block's first instance, to learn its sense and its variants.

    `only` is the one variant that will be solved, if known.
    """
    planned = {studied: _planned(studied, limits, only) for studied in problems}
    keys = {one.task: one.key for of_problem in planned.values() for one in of_problem}
    notes = runner.journal.notes
    for task, outcome in runner.untimed(task for task in keys if keys[task] not in notes):
        failure = outcome.failure
        if not failure:
            runner.journal.note(keys[task], outcome.value)
        elif failure.status != "unsupported" or issubclass(failure.kind, Untransformed):
            raise _error(task, failure, several=len(keys) > 1)
    for studied, of_problem in planned.items():
        _learn(studied, [(one, notes[one.key]) for one in of_problem if one.key in notes])


class _Planned(NamedTuple):
    block: StudyBlock
    task: SurveyTask
    key: str


def _planned(studied: StudiedProblem, limits: Limits, only: str) -> list[_Planned]:
    planned = []
    for block in studied.blocks:
        recipes = tuple(block.benchmark.derive)
        seconds = max(_LEAST_DERIVING_S, _DERIVING_SHARE * (block.budget or math.inf))
        for name in block.names if studied.source.models or recipes else ():
            text = block.first.data.text
            task = SurveyTask(studied.source, text, name, recipes, limits, only, seconds)
            planned.append(
                _Planned(block, task, digest("survey", studied.stamp, text, name, recipes, seconds))
            )
    return planned


def _error(task: SurveyTask, failure: Failure, several: bool) -> FormbenchError:
    message = failure.message
    if several or not task.source.models:
        message = f"{task.source.problem}, {task.formulation}: {message}"
    if failure.status == "timeout" and any(model.bundle for model in task.source.models):
        message += '; if the file solves its model, put that under `if __name__ == "__main__":`'
    return Disjunctive(message) if failure.kind is Disjunctive else FormbenchError(message)


def _learn(studied: StudiedProblem, surveys: list[tuple[_Planned, dict[str, Any]]]) -> None:
    senses, transformed = {}, []
    first_builds: dict[str, str] = {}
    for (block, task, _), result in surveys:
        name = task.formulation
        senses[result["sense"]] = name
        first_builds |= result["first_builds"]
        for warning in result["warnings"]:
            warnings.warn(f"{name}: {warning}", stacklevel=2)
        _add_variants(studied, block, name, result["distinct"])
        if name not in block.names:
            transformed.append(name)
        studied.unused_recipes |= result["unused"]
        studied.left_out += [f"{name}+{recipe}" for recipe in result["left_out"]]
    if surveys:
        studied.library = surveys[0][1]["library"]
    for info in studied.formulations.values():
        studied.unused_recipes.pop(info.recipe, None)
    for name in transformed:
        studied.formulations.pop(name, None)
    if studied.source.models:
        studied.source = replace(studied.source, first_builds=tuple(first_builds.items()))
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
    studied: StudiedProblem, block: StudyBlock, name: str, stored: list[dict[str, Any]]
) -> None:
    """Add the variants to a block.

    A model with disjunctions cannot run as it is, so its first variant takes its place.
    """
    if not stored:
        return
    from ..reformulate import gdp
    from ..reformulate.chains import FACTORS
    from ..reformulate.recipe import Guarantee
    from ..reformulate.variants import Variant

    variants = [Variant(**fields) for fields in stored]
    info, anchor, rules = studied.formulations[name], name, studied.rules
    if variants[0].recipe.partition("+")[0] in gdp.WAYS:
        anchor = f"{name}+{variants[0].recipe}"
        block.names.remove(name)
        rules = replace(rules, reference=anchor if rules.reference == name else rules.reference)
    levels = [{f"derived_{FACTORS[step]}": step for step in v.recipe.split("+")} for v in variants]
    unchanged = dict.fromkeys((factor for its_levels in levels for factor in its_levels), _ORIGINAL)
    studied.formulations[name] = info.model_copy(update={"factors": unchanged | info.factors})
    parents = dict(rules.parents)
    for variant, its_levels in zip(variants, levels, strict=True):
        if (derived := f"{name}+{variant.recipe}") in block.names:
            continue
        block.names.append(derived)
        parents |= {derived: anchor} if derived != anchor else {}
        studied.formulations[derived] = FormulationInfo(
            name=derived,
            description=" ".join(variant.sentences),
            factors=info.factors | unchanged | its_levels,
            parent=name,
            recipe=variant.recipe,
            proved=variant.guarantee != Guarantee.TESTED,
            guarantee=variant.guarantee,
            meaningless=variant.meaningless,
        )
        if variant.guarantee == Guarantee.SAME_OPTIMUM:
            rules = replace(rules, keeps_optimum=rules.keeps_optimum | {derived})
    studied.rules = replace(rules, parents=tuple(parents.items()))
