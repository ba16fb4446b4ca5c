"""All that relies on kafka-python's private parts, or corrects its faults.

tests/connectors/test_*workarounds.py have a test for each, which fails once it is no longer needed.
"""
