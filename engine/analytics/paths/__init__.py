"""`bfs` and `sssp`: incremental shortest paths from the nearest source. See `program`."""
