"""The neighbourhoods of a large neighbourhood search: which integer variables to leave free.

Each kind puts the integer variables into an order, and the search frees the first of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..model.model import Bools, Floats, Model
from ..structure.structure import Structure

_STRUCTURE_S_PER_NONZERO = 3e-5
"""Finding periods and copies takes roughly this long."""
_LEAST_SUCCESS = 0.1
"""A neighbourhood that has had no success is still drawn now and then."""
_LEAST_S = 0.02
_MOST_CENTRES = 3
_FIRST_SHARE, _LEAST_SHARE = 0.2, 0.002
_GROWTH, _SHRINKAGE = 1.35, 1.7
_MEMORY = 0.7
"""The weight of a neighbourhood's earlier success against its latest."""


@dataclass
class Neighbourhood:
    """One kind, with the size that suits this model and a measure of its success."""

    name: str
    priorities: Callable[[Floats], Floats]
    """For a solution, it gives each column a number. Those with the least are freed."""
    frees_zeros: bool = False
    """If it is true, all integers at 0 are free, and the choice is among the others."""
    share: float = _FIRST_SHARE
    success: float = 1.0
    seconds: float = _LEAST_S
    """Its latest subproblem took so long."""

    @property
    def weight(self) -> float:
        """Return its success per second, by which it is drawn."""
        return max(self.success, _LEAST_SUCCESS) / max(self.seconds, _LEAST_S)

    def fixed_columns(self, model: Model, x: Floats) -> Bools:
        fixed = model.integer & (model.lower < model.upper)
        if self.frees_zeros:
            fixed &= x != 0
        columns = np.flatnonzero(fixed)
        order = np.argsort(self.priorities(x)[columns], kind="stable")
        fixed[columns[order[: 1 + round(self.share * len(columns))]]] = False
        return fixed

    def learn(self, improved: bool, finished: bool, quickly: bool) -> None:
        """Grow if its subproblem was easy, and shrink if that ran out of time."""
        self.success = _MEMORY * self.success + (1 - _MEMORY) * float(improved)
        if finished and (quickly or not improved):
            self.share = min(self.share * _GROWTH, 1.0)
        elif not finished:
            self.share = max(self.share / (_GROWTH if improved else _SHRINKAGE), _LEAST_SHARE)


class Neighbourhoods:
    def __init__(self, model: Model, rng: np.random.Generator, lp: Floats | None) -> None:
        """`lp` is an optimum of the LP relaxation, if one is known."""
        self._model, self._rng, self._lp = model, rng, lp

    def all(self, structure_s: float) -> list[Neighbourhood]:
        """Return the kinds. Periods and copies are among them if finding them takes no longer."""
        kinds = [
            Neighbourhood("ball", self._near_in_the_model),
            Neighbourhood("random nonzeros", self._random, frees_zeros=True),
            Neighbourhood("routes", self._near_in_the_solution, frees_zeros=True),
            Neighbourhood("nonzeros in a ball", self._near_in_the_model, frees_zeros=True),
            Neighbourhood("random", self._random),
        ]
        if self._lp is not None:
            kinds.insert(0, Neighbourhood("disagreement with the LP", self._against_the_lp))
        if _STRUCTURE_S_PER_NONZERO * self._model.nonzeros <= structure_s:
            kinds += [Neighbourhood("periods", self._periods)] if self._structure.units else []
            has_copies = self._structure.symmetries.tables
            kinds += [Neighbourhood("copies", self._copies)] if has_copies else []
        return kinds

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self._model)

    def _random(self, x: Floats) -> Floats:
        return self._rng.random(len(x))

    def _against_the_lp(self, x: Floats) -> Floats:
        """Free those that differ from the LP's values, and their neighbours, much as RINS does."""
        assert self._lp is not None
        differs = self._model.integer & (abs(x - self._lp) > 0.5 * self._rng.random(len(x)))
        return self._distances(differs, np.ones(len(x), dtype=bool)) + self._random(x)

    def _near_in_the_model(self, x: Floats) -> Floats:
        return self._distances(self._centres(x), np.ones(len(x), dtype=bool))

    def _near_in_the_solution(self, x: Floats) -> Floats:
        """Measure along the nonzero integers alone, which follows a route or a machine's jobs."""
        return self._distances(self._centres(x), self._model.integer & (x != 0))

    def _periods(self, x: Floats) -> Floats:
        """Free all units in the periods around one, with what belongs to them."""
        units = self._structure.units
        centre = self._rng.integers(max(len(unit.on) for unit in units))
        priorities = np.full(len(x), -1.0)
        for unit in units:
            away = abs(np.array(list(unit.period_of.values())) - centre)
            priorities[list(unit.period_of)] = away + self._rng.random()
        return self._with_followers(priorities)

    def _copies(self, x: Floats) -> Floats:
        """Free whole copies, such as some of the vehicles or bins."""
        tables = self._structure.symmetries.tables
        table = tables[self._rng.integers(len(tables))]
        priorities = np.full(len(x), -1.0)
        priorities[table] = self._rng.permutation(len(table))[:, None]
        return self._with_followers(priorities)

    def _with_followers(self, priorities: Floats) -> Floats:
        """Give each column that has no priority the least one in its shortest row that has any."""
        row, column, _ = self._model.entries
        of_entry = np.where(priorities[column] < 0, np.inf, priorities[column])
        of_row = np.full(len(self._model.row_lower), np.inf)
        np.minimum.at(of_row, row, of_entry)
        usable = np.flatnonzero(np.isfinite(of_row[row]) & (priorities[column] < 0))
        longest_first = usable[np.argsort(-np.diff(self._model.starts)[row[usable]])]
        priorities[column[longest_first]] = of_row[row[longest_first]]
        return priorities

    def _centres(self, x: Floats) -> Bools:
        """Draw a few integer variables, among those that are not 0 if there are any."""
        in_use = self._model.integer & (x != 0)
        among = np.flatnonzero(in_use if in_use.any() else self._model.integer)
        centres = np.zeros(len(x), dtype=bool)
        centres[self._rng.choice(among, self._rng.integers(1, _MOST_CENTRES + 1))] = True
        return centres

    def _distances(self, centres: Bools, passable: Bools) -> Floats:
        """Return distances in the graph of rows and columns. A long row is a long way round."""
        model, rng, width = self._model, self._rng, len(centres)
        if not centres.any():
            return rng.random(width)
        lengths = np.diff(model.starts)
        weights = (1 + rng.random(len(lengths))) * np.maximum(lengths, 1) ** rng.choice([0, 0.5, 1])
        row, column = (part[passable[model.entries.column]] for part in model.entries[:2])
        size = width + len(lengths)
        graph = csr_array((weights[row], (column, width + row)), shape=(size, size))
        distances = dijkstra(graph, False, np.flatnonzero(centres), min_only=True)[:width]
        reached = np.isfinite(distances)
        beyond = distances[reached].max() + 1 + rng.random(width)
        return np.asarray(np.where(reached, distances, beyond) + 1e-3 * rng.random(width))
