"""The problem `onehot`: label groups at least cost, where one agreement forces another."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Annotated

from pydantic import BeforeValidator, Field

from formbench import Infeasible, Planted, Problem, Solution, Variable

from .draws import below, two_of
from .matrix import check_size, rectangular
from .questions import PRODUCT_QUESTIONS

Implication = tuple[int, int, int, int]

_CLUSTERS = 3


@dataclass(frozen=True)
class OneHot:
    """`costs[g][k]` is paid if group g takes label k.

    An implication (a, b, c, d) says: if groups a and b take the same label, so do c and d.
    """

    costs: Annotated[tuple[tuple[int, ...], ...], BeforeValidator(rectangular)]
    implications: tuple[Implication, ...]

    def __post_init__(self) -> None:
        check_size(len(self.implications), len(self.labels))
        for implication in self.implications:
            if not all(group in self.groups for group in implication):
                last = self.groups[-1]
                raise ValueError(f"implication {list(implication)}: groups count from 0 to {last}")

    @property
    def groups(self) -> range:
        return range(len(self.costs))

    @property
    def labels(self) -> range:
        return range(len(self.costs[0]))


def _evaluate(instance: OneHot, solution: Solution) -> int:
    label = []
    for g in instance.groups:
        taken = [k for k in instance.labels if solution["x"][g, k]]
        if len(taken) != 1:
            raise Infeasible(f"group {g} takes {len(taken)} labels")
        label += taken
    for a, b, c, d in instance.implications:
        if label[a] == label[b] and label[c] != label[d]:
            raise Infeasible(f"groups {a} and {b} agree, but groups {c} and {d} do not")
    return sum(instance.costs[g][label[g]] for g in instance.groups)


def _generate(
    rng: Random,
    groups: Annotated[int, Field(ge=_CLUSTERS + 1)] = 8,
    labels: Annotated[int, Field(ge=1)] = 6,
    implications: Annotated[int, Field(ge=0)] | None = None,
) -> Planted[OneHot]:
    """Draw an instance, by default with twice as many implications as groups.

    With independent costs hardly any implication would bind. Here the groups of a cluster like the
    same labels, and an agreement within a cluster forces one across clusters.
    """
    count = 2 * groups if implications is None else implications
    check_size(max(groups, count), labels)
    profiles = [[3 * below(rng, 100) for _ in range(labels)] for _ in range(_CLUSTERS)]
    costs = [[base + below(rng, 60) for base in profiles[g % _CLUSTERS]] for g in range(groups)]
    label = _labelling(rng, groups, labels)
    clusters = [range(first, groups, _CLUSTERS) for first in range(_CLUSTERS)]
    crowded = [cluster for cluster in clusters if len(cluster) > 1]
    kept: list[Implication] = []
    while len(kept) < count:
        a, b = two_of(rng, crowded[below(rng, len(crowded))])
        c, d = (cluster[below(rng, len(cluster))] for cluster in two_of(rng, clusters))
        if label[a] != label[b] or label[c] == label[d]:
            kept.append((a, b, c, d))
    x = [[int(k == chosen) for k in range(labels)] for chosen in label]
    return Planted(OneHot(tuple(map(tuple, costs)), tuple(kept)), {"x": x})


def _labelling(rng: Random, groups: int, labels: int) -> list[int]:
    """Draw a labelling, but none with a label for each cluster, which would break every
    implication.
    """
    while True:
        label = [below(rng, labels) for _ in range(groups)]
        if len(set(label[:_CLUSTERS])) < _CLUSTERS or label[_CLUSTERS:] != label[:-_CLUSTERS]:
            return label


def _small(rng: Random) -> Iterator[OneHot]:
    """Yield small instances: one implication alone, then chains, cycles, shared pairs and repeated
    groups.
    """
    shapes: list[tuple[int, int, list[Implication]]] = [
        (2, 2, []),
        *((4, labels, [(0, 1, 2, 3)]) for labels in (1, 2, 3)),
        (3, 4, [(0, 1, 1, 2)]),
        (4, 3, [(0, 1, 2, 3), (2, 3, 0, 2)]),
        (4, 3, [(1, 0, 3, 2), (0, 1, 0, 2), (3, 2, 1, 0)]),
        (4, 3, [(0, 1, 2, 3), (0, 2, 3, 2)]),
        (4, 3, [(0, 0, 1, 2), (1, 3, 2, 2)]),
        (6, 2, [(0, 1, 2, 3), (4, 5, 0, 2), (3, 5, 1, 4)]),
    ]
    for groups, labels, implications in shapes:
        costs = tuple(tuple(1 + below(rng, 9) for _ in range(labels)) for _ in range(groups))
        yield OneHot(costs, tuple(implications))


ONEHOT = Problem(
    "onehot",
    description=(
        "Give each group one label, at least cost. An implication says that if two groups share a "
        "label, two others must too."
    ),
    instance=OneHot,
    generate=_generate,
    variables=lambda instance: {"x": Variable(instance.groups, instance.labels)},
    evaluate=_evaluate,
    small=_small,
    preferred="shared-flags-binary",
    questions=PRODUCT_QUESTIONS
    | {"linking": "Should β ≤ v and β ≤ w stay separate rows, or be aggregated into their sum?"},
)
