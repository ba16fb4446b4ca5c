"""The partitioned store: each partition's vertices and edges, and how they change."""
