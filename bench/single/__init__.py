"""One instance at a time, outside a study."""
