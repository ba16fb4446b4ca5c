"""The watched folder: event logs are tailed, and changes to graph files become updates."""
