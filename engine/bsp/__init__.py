"""The bulk-synchronous runtime, on which every change to the graph and every analytic runs."""
