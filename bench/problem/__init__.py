"""What a user declares: problems, variables and instances, and the loading of their files."""
