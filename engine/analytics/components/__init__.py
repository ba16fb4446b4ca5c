"""`components`: incremental weakly connected components. See `program`."""
