"""How many mechanical slips the check catches in 5 s, at sizes that cannot be enumerated.

python tests/kit/mutants.py [MUTANTS PER PROBLEM AND KIND] [SEED]

A mutant is known to differ once CBC, which the check does not use, or the evaluation has confirmed
a counterexample. It is known to be the same if SCIP proves that each of the two models implies the
other's rows; for lot sizing also if its M still covers the remaining demand. Those that are neither
get 20 s more; any that are left count as missed.
"""

import re
import sys
from collections import Counter
from collections.abc import Callable
from itertools import combinations, permutations
from pathlib import Path
from random import Random
from time import perf_counter
from typing import Any

import numpy as np

from formbench.model.draft import Draft, Row, Terms
from formbench.model.model import Model
from formbench.problem.catalog import find_one
from formbench.problem.instance_data import draw, unpack
from formbench.solvers.base import Settings
from formbench.solvers.call import solve
from formbench.study.tasks.models import built
from formbench.verify.answer import Evaluation
from formbench.verify.check.comparison import Checked, Comparison
from formbench.verify.check.instance_check import Effort, InstanceCheck, Rules
from formbench.verify.restriction import Side

CLASSICS = Path(__file__).parents[2] / "benchmarks/classics"
PROBLEMS = {
    "lots.py": "total",
    "plants.py": "weak",
    "machine.py": "horizon",
    "tours.py": "mtz",
    "packing.py:bins": "switched",
    "packing.py:colours": "edges",
}
"""Each with the formulation that is mutated. It is also the mutant's rival, or its reference."""


def _row(draft: Draft, rng: Random, fits: Callable[[Row], Any] = bool) -> Row:
    """Each group of rows is as likely as any other."""
    rows = list(filter(fits, draft.rows))
    group = rng.choice(sorted({row.group for row in rows}))
    return rng.choice([row for row in rows if row.group == group])


def drop_a_row(draft: Draft, rng: Random) -> None:
    draft.rows.remove(_row(draft, rng))


def shrink_a_big_m(draft: Draft, rng: Random) -> None:
    def big(row: Row) -> int | None:
        j = max(row.terms.linear, key=lambda j: abs(row.terms.linear[j]))
        return (
            j
            if draft.columns[j].binary and abs(row.terms.linear[j]) > 2 and row.lower != row.upper
            else None
        )

    row = _row(draft, rng, lambda row: big(row) is not None)
    j = big(row) or 0
    less = row.terms.linear[j] * rng.uniform(0.3, 0.8)
    row.terms.linear[j] -= less
    if (less > 0) == (row.upper < np.inf):  # M·(1 − y): the side holds M too
        row.lower, row.upper = row.lower - less, row.upper - less


def shift_an_index(draft: Draft, rng: Random) -> None:
    terms = _row(draft, rng).terms
    j = rng.choice(list(terms.linear))
    group = [k for k, column in enumerate(draft.columns) if column.group == draft.columns[j].group]
    terms.add(group[(group.index(j) + 1) % len(group)], terms.linear.pop(j))


def flip_a_sign(draft: Draft, rng: Random) -> None:
    linear = _row(draft, rng).terms.linear
    linear[rng.choice(list(linear))] *= -1


def change_a_bound(draft: Draft, rng: Random) -> None:
    group = rng.choice(sorted({column.group for column in draft.columns}))
    column = rng.choice([column for column in draft.columns if column.group == group])
    if rng.random() < 0.5:
        column.lower += 1
    else:
        column.upper = column.lower + min(column.upper - column.lower, 20) // 2


def change_a_cost(draft: Draft, rng: Random) -> None:
    costs = draft.objective.linear
    group = rng.choice(sorted({draft.columns[j].group for j in costs}))
    j = rng.choice([j for j in costs if draft.columns[j].group == group])
    costs[j] += rng.choice([-1, 1]) * max(1, round(0.1 * costs[j]))


KINDS = [drop_a_row, shrink_a_big_m, shift_an_index, flip_a_sign, change_a_bound, change_a_cost]


class Mutated:
    def __init__(self, file: str, seed: int, **size: int) -> None:
        self.source = find_one(file, CLASSICS)
        with self.source.open() as entry:
            self.text = draw(entry.problem, size, seed).text
            self.evaluation = Evaluation(entry.problem, unpack(entry.problem, self.text))
            self.names = list(entry.formulations)
        self.original = self.model(PROBLEMS[file])
        self.tightest = self.model("remaining") if file == "lots.py" else self.original

    def model(self, name: str) -> Model:
        return built(self.source, self.text, name).model

    def mutant(self, kind: Callable[[Draft, Random], None], rng: Random) -> Model:
        draft = self.original.draft()
        kind(draft, rng)
        return Model.of(draft)

    def with_short_subtours_only(self, most: int) -> Model:
        """Of a tour: it forbids subtours of up to so many cities, and no others."""
        draft = self.original.draft()
        draft.rows = [row for row in draft.rows if row.lower == row.upper]
        arcs = {
            tuple(re.findall(r"\d+", c.name)): j for j, c in enumerate(draft.columns) if c.binary
        }
        cities = sorted({city for city, _ in arcs})
        for chosen in (c for size in range(2, most + 1) for c in combinations(cities, size)):
            within = Terms({arcs[arc]: 1.0 for arc in permutations(chosen, 2)})
            draft.rows.append(Row("subtour", "subtour", -np.inf, within, len(chosen) - 1))
        return Model.of(draft)

    def same(self, mutant: Model) -> bool:
        """Whether the mutant's points lie between the original's and an exact, tighter model's."""
        between = _implies(mutant, self.original) and _implies(self.tightest, mutant)
        return bool((self.original.cost == mutant.cost).all()) and between

    def may_add_solutions(self, mutant: Model) -> bool:
        return not _implies(mutant, self.original)

    def blamed(
        self, model: Model, seconds: float, seed: int = 0, other: Model | None = None
    ) -> bool:
        """Whether the check finds a fault. One that CBC does not confirm stops the benchmark."""
        models = {"original": other or self.original, "other": model}
        rules = Rules(None if self.evaluation.problem.evaluate else "original")
        check = _Audited("", "", self.evaluation, models, rules)
        found = check.run(Effort(seconds, 0, None, seed))
        assert not any(e.fault for e in found if e.formulation == "original")
        return any(evidence.fault for evidence in found)


class _Audited(InstanceCheck):
    def _evidence(self, comparison: Comparison, checked: Checked) -> Any:
        if (found := checked.fault or checked.lost) and comparison.allows(found.assignment):
            truth = (
                _by_cbc(comparison.anchor, found.assignment)
                if comparison.anchor
                else found.truth.objective and float(found.truth.objective.value)
            )
            ours = _by_cbc(checked.side, found.assignment)
            assert (ours is None) != (truth is None) or abs(ours - truth) > 1e-6, (ours, truth)  # type: ignore[operator]
        return super()._evidence(comparison, checked)


def _by_cbc(side: Side, assignment: Any) -> float | None:
    values, model = side.values_for(assignment), side.model
    if (values < model.lower[side.columns]).any() or (values > model.upper[side.columns]).any():
        return None
    answer = solve("cbc", side.at(assignment), Settings(30))
    if "unbounded" in answer.claim:
        return -np.inf
    return None if answer.values is None else model.objective_at(np.asarray(answer.values))


def _implies(one: Model, other: Model) -> bool:
    def halves(model: Model) -> list[tuple[dict[int, float], float]]:
        draft = model.draft()
        bounds = [
            Row("", "", c.lower, Terms({j: 1.0}), c.upper) for j, c in enumerate(draft.columns)
        ]
        return [half for row in (*draft.rows, *bounds) for half in row.halves()]

    known = {(frozenset(factors.items()), limit) for factors, limit in halves(one)}
    for factors, limit in halves(other):
        if (frozenset(factors.items()), limit) not in known:
            cost = np.zeros(len(one.lower))
            cost[list(factors)] = list(factors.values())
            answer = solve(
                "scip",
                one.minimising(-cost),
                Settings(10, options={"display/verblevel": 0}),
            )
            if answer.claim != "optimal" or cost @ np.asarray(answer.values) > limit + 1e-5:
                return False
    return True


def _outcome(mutated: Mutated, mutant: Model, times: list[float]) -> str:
    if mutated.same(mutant):
        return "same"
    start = perf_counter()
    if mutated.blamed(mutant, 4.5):
        times.append(perf_counter() - start)
        return "caught" if times[-1] <= 5 else "missed"
    return "missed" if mutated.blamed(mutant, 20, seed=1) else "unknown"


def _correct_pairs(file: str, mutated: Mutated) -> list[tuple[str, str]]:
    pairs = [(name, PROBLEMS[file]) for name in mutated.names if name != PROBLEMS[file]]
    return [*pairs, ("gdp-hull", "gdp-bigm")] if file == "machine.py" else pairs


def _print_rates(tally: Counter[tuple[str, str]]) -> None:
    for name in ("long subtours", *(kind.__name__ for kind in KINDS), "all"):
        counts = {word: tally[name, word] for word in ("caught", "missed", "unknown", "same")}
        rate = counts["caught"] / (sum(counts.values()) - counts["same"])
        print(f"{name}: {counts}: at least {rate:.1%}", file=sys.stderr)


def main(per_kind: int = 5, seed: int = 0) -> None:
    tally: Counter[tuple[str, str]] = Counter()
    blamed, correct, times = [], 0, list[float]()
    for file in PROBLEMS:
        mutated = Mutated(file, seed)
        for kind, number in ((kind, number) for kind in KINDS for number in range(per_kind)):
            mutant = mutated.mutant(kind, Random(f"{seed} {file} {kind.__name__} {number}"))
            outcome = _outcome(mutated, mutant, times)
            if outcome in ("missed", "unknown"):
                print(file, kind.__name__, number, outcome, file=sys.stderr)
            tally.update([(kind.__name__, outcome), ("all", outcome)])
        for name, other in _correct_pairs(file, mutated):
            correct += 1
            if mutated.blamed(mutated.model(name), 5, other=mutated.model(other)):
                blamed.append(name)
    for cities, most in (10, 4), (12, 4), (12, 5), (16, 4):
        tours = Mutated("tours.py", seed, cities=cities)
        outcome = "caught" if tours.blamed(tours.with_short_subtours_only(most), 4.5) else "missed"
        tally.update([("long subtours", outcome), ("all", outcome)])
    _print_rates(tally)
    print(
        f"seconds to catch: median {np.median(times):.2f}, most {max(times):.2f}", file=sys.stderr
    )
    print(f"blamed {len(blamed)} of {correct} correct reformulations: {blamed}", file=sys.stderr)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
