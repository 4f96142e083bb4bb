"""Models from and to Pyomo, other libraries and files."""
