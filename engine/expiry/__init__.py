"""Edges that go at their deadline: the clock, and what its steps do to a batch."""
