"""Constraints that are not rows. Each kind is one file, behind `construct.Construct`."""
