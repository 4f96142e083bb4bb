"""What `improve` and `diagnose` say."""
