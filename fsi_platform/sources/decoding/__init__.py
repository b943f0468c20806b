"""This package holds what every layout shares: it decodes bytes to tables, and cells to their meanings.

A cell may be a label, a unit, a period or a number.
"""
