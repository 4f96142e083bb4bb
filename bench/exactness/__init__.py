"""`check`: compare a formulation with its problem on every assignment of small instances."""
