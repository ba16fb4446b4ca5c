"""The watched folder: event logs are followed, and graph files are kept true."""
