"""Functions of the user's that a worker calls: separation functions, and methods."""

import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any

from ..errors import BadSeparation, FormbenchError, about, describe, unknown
from .bundle import Bundle
from .digests import digest
from .plugin import Plugin
from .watching import is_the_users

PluginOf = Callable[[Bundle], Plugin]
_pickling = Lock()


@dataclass(frozen=True)
class UserFunction:
    function: Callable[..., Any]
    code_digest: str
    plugin: Plugin | None = None

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__name__", "function"))

    def active(self) -> AbstractContextManager[None]:
        """Return a block in which its imports work, and its exceptions get a file and a line."""
        return self.plugin.active() if self.plugin else _with_last_line()


@contextmanager
def _with_last_line() -> Iterator[None]:
    try:
        yield
    except (FormbenchError, BadSeparation):
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = next((f for f in reversed(frames) if is_the_users(f.filename)), frames[-1])
        raise FormbenchError(f"{frame.filename}, line {frame.lineno}: {describe(error)}") from error


@dataclass(frozen=True)
class InFile:
    """A function as `file.py:name` names it."""

    bundle: Bundle
    attribute: str

    @classmethod
    def read(cls, place: str, folder: Path) -> "InFile":
        file, colon, attribute = place.rpartition(":")
        if not (colon and file.endswith(".py") and attribute):
            raise FormbenchError(f"name a function as FILE.py:FUNCTION, not {place!r}")
        return cls(Bundle.read(folder / file), attribute)

    @property
    def code_digest(self) -> str:
        return digest(self.bundle.digest, self.attribute)

    def load(self, plugin_of: PluginOf) -> UserFunction:
        plugin = plugin_of(self.bundle)
        functions = {name: one for name, one in plugin.namespace.items() if callable(one)}
        if self.attribute not in functions:
            with about(self.bundle.path):
                raise unknown("function", self.attribute, functions)
        return UserFunction(functions[self.attribute], self.code_digest, plugin)


@dataclass(frozen=True)
class Pickled:
    """One of several objects that were pickled together, and so share their variables."""

    key: str
    code_digest: str
    content: bytes = field(compare=False, repr=False)

    @classmethod
    def together(cls, objects: Mapping[str, Any]) -> dict[str, "Pickled"]:
        content = _pickled_with_the_users_code(dict(objects))
        content_digest = digest(content)
        return {key: cls(key, content_digest, content) for key in objects}

    @property
    def value(self) -> Any:
        return _unpickled(self.content)[self.key]

    def load(self, _: PluginOf) -> UserFunction:
        return UserFunction(self.value, self.code_digest)


FunctionSource = InFile | Pickled


def _pickled_with_the_users_code(objects: object) -> bytes:
    """Pickle the objects.

    A worker cannot import the user's modules, so their functions travel by value.
    """
    import cloudpickle

    modules = [
        module
        for name, module in list(sys.modules.items())
        if is_the_users(getattr(module, "__dict__", {}).get("__file__") or "/dev/null")
        and name == module.__name__
        and name.partition(".")[0] != "formbench"
    ]
    with _pickling:
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            return bytes(cloudpickle.dumps(objects))
        except Exception as error:  # each library fails in a way of its own
            raise FormbenchError(
                f"the model and its functions cannot be sent to a worker ({describe(error)}). "
                'Put them into a file, and name them as "FILE.py:NAME"'
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


@lru_cache(maxsize=1)
def _unpickled(content: bytes) -> Any:
    import cloudpickle

    return cloudpickle.loads(content)
