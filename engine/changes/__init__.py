"""Finding which values each epoch changed, for the change feed."""
