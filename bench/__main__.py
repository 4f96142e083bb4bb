"""`python -m formbench`."""

from .cli import main

main()
