"""While a user's script runs, keep what a library would free, or would not give out again."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

ORDERED_SETS = "_ordered_sets_for_formbench"
"""The attribute of a python-mip model that has the arguments of each `add_sos`."""

Method = Callable[..., Any]


def _skipped(_: Method) -> Method:
    """Return a no-op in place of a method that frees a model, as at the end of a `with` block.

    Garbage collection does that.
    """
    return lambda *_: None


def _recorded(add_sos: Method) -> Method:
    def add_and_record(model: Any, sos: Any, sos_type: int) -> None:
        add_sos(model, sos, sos_type)
        vars(model).setdefault(ORDERED_SETS, []).append((list(sos), sos_type))

    return add_and_record


_REPLACED: list[tuple[str, str, tuple[str, ...], Callable[[Method], Method]]] = [
    ("gurobipy", "Model", ("__exit__", "dispose", "close"), _skipped),
    ("gurobipy", "Env", ("__exit__", "dispose", "close"), _skipped),
    ("docplex.mp.model", "Model", ("__exit__", "end"), _skipped),
    ("mip", "Model", ("add_sos",), _recorded),
]


@contextmanager
def intercepting(sources: Iterable[bytes]) -> Iterator[None]:
    """Replace some methods inside the block, for the libraries that these sources import."""
    imported = re.findall(rb"^\s*(?:import|from) +(\w+)", b"\n".join(sources), re.MULTILINE)
    with ExitStack() as stack:
        for module, name, methods, replacement in _REPLACED:
            if module.partition(".")[0].encode() not in imported:
                continue
            with suppress(ImportError, AttributeError, TypeError):  # the reader says what is wrong
                kind = getattr(import_module(module), name)
                for method in methods:
                    usual = getattr(kind, method)
                    setattr(kind, method, replacement(usual))
                    stack.callback(setattr, kind, method, usual)
        yield
