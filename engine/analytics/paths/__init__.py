"""`bfs` and `sssp`: incremental shortest paths from a source. See `program`."""
