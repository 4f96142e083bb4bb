"""What an adapter declares as worth tuning. None of it may change the answer or the resources."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from .options import Options

OPTION_SUFFIXES = ".opt", ".set", ".cbc", ".txtpb", ".prm"
"""The option files of all solvers end in one of these."""

_SMALL_TREE, _LARGE_TREE = 30, 3000
_LARGE_MODEL = 50_000
"""A model is large from so many nonzeros. The first LP of a smaller one takes no time."""


@dataclass(frozen=True)
class Setting:
    """A few options that go together."""

    name: str
    reason: str
    options: Options
    suits: Literal["root", "tree", "any"] = "any"
    """The setting helps only if a solve spends its time in this phase."""
    finds_answers: bool = False
    """It helps to find good answers early, more than to prove them."""
    large_models: bool = False
    start: str | None = None
    method: str | None = None
    """These two are as in a solver setup."""


@dataclass(frozen=True)
class Tuning:
    settings: Sequence[Setting] = ()
    """The most promising first."""
    recipes: Sequence[str] = ()
    """This solver needs these recipes more than other solvers do."""
    suffix: str = ".opt"
    """This and the rest describe the solver's own file of options."""
    line: str = "{} = {}"
    truth: tuple[str, str] = ("false", "true")

    def for_model(self, nonzeros: int, advised: Options) -> "Tuning":
        """Return the settings that suit the size, after any scaling that the solver's log has
        advised.
        """
        fitting = [s for s in self.settings if not s.large_models or nonzeros >= _LARGE_MODEL]
        first = [Setting("scaling", "the solver's log advises it", advised)] if advised else []
        return replace(self, settings=[*first, *fitting])

    def with_methods(self, methods: Sequence[Setting], answers_first: bool) -> "Tuning":
        settings = [*self.settings, *methods]
        if answers_first:
            settings.sort(key=lambda setting: (setting not in methods, not setting.finds_answers))
        return replace(self, settings=settings)

    def suited(self, nodes: int, set_by_user: Options) -> list[Setting]:
        """Return the settings that suit this number of nodes, and keep the user's options."""
        taken = {name.lower() for name in set_by_user}
        free = [s for s in self.settings if taken.isdisjoint(map(str.lower, s.options))]
        useful = [s for s in free if s.suits != "tree" or nodes >= _SMALL_TREE]
        return sorted(useful, key=lambda s: s.suits == "root" and nodes >= _LARGE_TREE)
