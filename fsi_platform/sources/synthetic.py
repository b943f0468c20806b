"""The mark that tells invented data from real data."""

MARK = "SYNTHETIC SAMPLE"
"""Stands in a title line above a table's header, or in the first 2 kB of a JSON file."""
