"""The check: a formulation against the truth, one assignment at a time."""
