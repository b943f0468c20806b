"""This package describes what exists, as data: series, indicators, firms, crisis dates and default settings."""
