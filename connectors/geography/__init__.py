"""Coordinates: lines, their junctions, reference systems, and the nearest vertex to a point."""
