"""The configuration: its keys, and reading them from YAML and from flags."""
