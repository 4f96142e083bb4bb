"""What the recipes for schedules and for unit commitment share."""
