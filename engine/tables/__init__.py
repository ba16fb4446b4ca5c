"""Keyed rows that give edges and vertices, as a compacted topic or a database table holds them."""
