"""`pcst`: the tree that is least in edge cost plus the prizes left out. See `program`."""
