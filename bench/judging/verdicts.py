"""Check one formulation on all small instances, and put the finding into words."""

from collections.abc import Iterable

from ..errors import Unsupported
from ..execution.task import Announce
from ..problem import exact_json
from ..problem.instances import small_instances
from ..problem.problem import Formulation
from ..problem.variables import assemble, to_json
from .enumeration import MAX_ASSIGNMENTS, Disagreement, Space, Tally, examine, space_of
from .records import Exactness, Verdict

_ENUMERATION_S = 60.0
_MAX_HELPERS = 60


def decide(formulation: Formulation, announce: Announce, build_limit: float) -> Verdict:
    problem = formulation.problem

    def verdict(finding: Exactness, coverage: str, counterexample: str = "") -> Verdict:
        return Verdict(problem.name, formulation.name, finding, coverage, counterexample)

    if problem.evaluate is None:
        return verdict("unchecked", "the problem has no evaluation")
    announce("making the small instances", build_limit)
    spaces = [space_of(problem, instance.text) for instance in small_instances(problem)]
    done: list[tuple[Space, Tally]] = []
    for space in (space for space in spaces if space.size <= MAX_ASSIGNMENTS):
        announce("building a small model", build_limit)
        model = formulation.builder()(space.fresh_instance())
        announce("going through the assignments", _ENUMERATION_S)
        try:
            tally = examine(formulation, model, space)
        except Unsupported as reason:
            return verdict("unchecked", str(reason))
        if tally.disagreement:
            coverage = (
                f"fails on small instance {len(done) + 1} of {len(spaces)}, where it accepts "
                f"{tally.accepted:,} of {space.size:,} assignments "
                f"and {tally.feasible:,} are feasible"
            )
            return verdict("inexact", coverage, _explain(space, tally.disagreement))
        done.append((space, tally))
    if not done:
        lack = f"no instance with at most {MAX_ASSIGNMENTS:,} assignments"
        return verdict("unchecked", f"{lack}; give the problem `small` ones")
    unlisted = sorted({name for space, _ in done for name in space.unlisted})
    coverage = _coverage(done, len(spaces), unlisted, formulation.breaks_symmetry)
    return verdict("partial" if unlisted else "exact", coverage)


def _coverage(
    done: list[tuple[Space, Tally]], offered: int, unlisted: list[str], mirrors: bool
) -> str:
    feasible = sum(tally.feasible for _, tally in done)
    text = (
        f"all {sum(space.size for space, _ in done):,} assignments "
        f"({feasible:,} {'accepted' if unlisted else 'feasible'}) of {len(done)} small instances "
        f"with up to {max(len(space.domains) for space, _ in done)} variables"
    )
    if mirrors:
        text += ", up to symmetry"
    if len(done) < offered:
        text += f"; {offered - len(done)} with over {MAX_ASSIGNMENTS:,} assignments left out"
    if unlisted:
        text += (
            f"; {', '.join(unlisted)} cannot be enumerated, so the model's best values were "
            "verified, and a solution that the model wrongly rejects would go unnoticed"
        )
    return text


def _explain(space: Space, found: Disagreement) -> str:
    instance = exact_json.loads(space.text)
    instance.pop("planted", None)
    lines = {"instance": exact_json.dumps(instance)}
    x = found.point.x if found.point else None
    if x is None:
        variables = {name: v for name, v in space.variables.items() if name not in space.unlisted}
        values: Iterable[float] = found.assignment
    else:
        variables, values = dict(space.variables), (_tidy(t.at(x)) for t in found.model.own)
    if x is not None or found.assignment:
        solution = to_json(variables, assemble(variables, values))
        lines["assignment"] = ", ".join(f"{n} = {exact_json.dumps(v)}" for n, v in solution.items())
    if x is not None:
        helpers = [
            f"{column.var.name} = {_tidy(value)}"
            for column, value in zip(found.model.columns, x, strict=False)
            if column.var is not None and column.var.parent_component().name not in variables
        ]
        more = f", and {len(helpers) - _MAX_HELPERS} more" if len(helpers) > _MAX_HELPERS else ""
        lines["helpers"] = (", ".join(helpers[:_MAX_HELPERS]) or "none") + more
    lines["fault"] = found.reason
    return "\n".join(f"{label + ':':<12}{text}" for label, text in lines.items())


def _tidy(value: float) -> float:
    rounded = round(value, 6)
    return int(rounded) if rounded == int(rounded) else rounded
