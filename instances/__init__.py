"""The built-in problems: data, generators, readers and exact evaluation. No Pyomo, no solver."""

from .bilinear import BILINEAR, BILINEAR_MAX
from .bilinear_form import Bilinear, BilinearMax
from .onehot import ONEHOT, OneHot
from .readers.matrix_files import read_matrix

__all__ = ["BILINEAR", "BILINEAR_MAX", "ONEHOT", "Bilinear", "BilinearMax", "OneHot", "read_matrix"]
