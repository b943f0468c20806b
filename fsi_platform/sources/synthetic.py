"""The mark that tells invented data from real data."""

MARK = "SYNTHETIC SAMPLE"
"""This text stands in a title line above a synthetic table's header, or in the first 2 kB of a JSON file."""
