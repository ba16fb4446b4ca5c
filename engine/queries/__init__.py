"""Questions that are answered from the graph on demand, and keep no state between epochs."""
