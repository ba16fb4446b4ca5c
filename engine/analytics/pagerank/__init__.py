"""`pagerank`: incremental PageRank, within a stated error. See `program`."""
