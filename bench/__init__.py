"""Check and race mixed-integer formulations.

The names in `__init__.pyi`, `formbench.instances` and the command line are the public API. Every
other module is private. Names load on first use, so that `--help` needs no numerical library.
"""

from lazy_loader import attach_stub

__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
