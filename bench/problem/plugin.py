"""Run a user's Python file, keep its modules apart from others, and locate its mistakes."""

import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import TextIO

from ..errors import BadSeparation, FormbenchError, describe
from .bundle import Bundle
from .interception import intercepting
from .problem import Formulation, declared
from .watching import watching

_MODULE = "__formbench_plugin__"
_NEVER_SHADOWED = {"formbench", "numpy", "pyomo", *sys.stdlib_module_names}


def _aside() -> TextIO:
    """Return the stream for what the user's code prints.

    Standard output is for results, except in a worker, where it is the log.
    """
    return sys.stdout if "FORMBENCH_SCRATCH" in os.environ else sys.stderr


@contextmanager
def _as_a_script(file: str) -> Iterator[None]:
    """Run the block as a script with no arguments on its command line.

    It may end with `sys.exit()`.
    """
    arguments, sys.argv = sys.argv, [file]
    try:
        yield
    except (SystemExit, IndexError, ValueError) as error:
        if isinstance(error, SystemExit) and not error.code:
            return
        if re.search(r"argv|argparse|click|typer", Path(file).read_text(errors="replace")):
            raise FormbenchError(
                f"{describe(error)}. The file is run with no command-line arguments; give them "
                "defaults, or build the model in a function and name it, as in "
                f"{Path(file).name}:build"
            ) from None
        raise
    finally:
        sys.argv = arguments


class Plugin:
    """A bundle whose main file has been run."""

    def __init__(self, bundle: Bundle, root: Path | None) -> None:
        if _MODULE in sys.modules:
            raise FormbenchError(
                'put the call that starts a run under `if __name__ == "__main__":`'
            )
        self.path = bundle.path
        self._folder, self._sources = bundle.unpack(root), list(bundle.sources.values())
        self.opened: dict[str, str] = {}
        """The files that its code has read, with their digests."""
        self._names = {_MODULE, *bundle.top_names} - _NEVER_SHADOWED
        module = ModuleType(_MODULE)
        module.__file__ = str(self._folder / bundle.path.name)
        self._modules, self.namespace = {_MODULE: module}, vars(module)
        self._is_active = False
        before = len(declared)
        invalidate_caches()
        try:
            with self.active(), _as_a_script(module.__file__):
                source = bundle.sources[Path(bundle.path.name)]
                exec(compile(source, module.__file__, "exec"), vars(module))
            self.formulations: list[Formulation] = declared[before:]
        finally:
            del declared[before:]

    @contextmanager
    def active(self) -> Iterator[None]:
        """Make the file's neighbours importable, and give its exceptions their file and line."""
        try:
            with nullcontext() if self._is_active else self._with_its_modules():
                yield
        except (MemoryError, BadSeparation):
            raise
        except (Exception, SystemExit) as error:
            place = self._place(error)
            if place is None and isinstance(error, FormbenchError):
                raise
            raise FormbenchError(f"{place or self.path}: {describe(error)}") from error

    @contextmanager
    def _with_its_modules(self) -> Iterator[None]:
        hidden = self._take_modules()
        sys.modules.update(self._modules)
        sys.path.insert(0, str(self._folder))
        no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        self._is_active = True
        try:
            with watching(self.opened), redirect_stdout(_aside()), intercepting(self._sources):
                yield
        finally:
            self._is_active = False
            sys.dont_write_bytecode = no_bytecode
            sys.path.remove(str(self._folder))
            self._modules = self._take_modules()
            sys.modules.update(hidden)

    def _take_modules(self) -> dict[str, ModuleType]:
        names = [name for name in list(sys.modules) if name.partition(".")[0] in self._names]
        return {name: sys.modules.pop(name) for name in names}

    def _place(self, error: BaseException) -> str | None:
        """Return the innermost line of the user's code on the way to this exception."""
        places = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError):
            places.append((error.filename or "", error.lineno))
        for filename, line in reversed(places):
            if Path(filename).is_relative_to(self._folder):
                file = Path(filename).relative_to(self._folder)
                if file.parts[0].removesuffix(".py") in self._names or len(file.parts) == 1:
                    return f"{self.path.parent / file}, line {line}"
        return None
