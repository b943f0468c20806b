"""Editions, and the observations as each edition could know them at its cut-off."""
