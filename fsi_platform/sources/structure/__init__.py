"""This package finds the tables of a sheet, and which of their cells are titles, headers and data."""
