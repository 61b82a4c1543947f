"""When each sector emits."""
