"""The built-in formulations. Importing this package declares them."""

from . import bilinear, onehot

__all__ = ["bilinear", "onehot"]
