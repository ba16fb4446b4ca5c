"""Turning users' own records into events, by rules that are data and never code."""
