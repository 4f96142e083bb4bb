"""`history`: time a range of git revisions in one job, and name those where something stepped."""
