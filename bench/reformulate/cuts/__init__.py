"""Separation of valid inequalities against cycles and for connection, at a point of the LP."""
