"""The work of each asset, with no Dagster in it: load, call a pure function, check, record."""
