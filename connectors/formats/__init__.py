"""Readers for files, shared by the watched folder and the command line."""
