"""The separation of valid inequalities at a point of the LP relaxation, and the loop around it."""
