"""The graph as a program on the runtime: its master, and a worker for each partition's store."""
