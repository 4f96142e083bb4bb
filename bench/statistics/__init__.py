"""Pure functions from tables of runs to tables of findings. docs/method.md gives the reasons."""
