"""Answers for an auditor: where a number came from, why it changed, and whether it can be had again."""
