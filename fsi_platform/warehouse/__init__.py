"""The workspace on disk: raw files, the pipeline's DuckDB database, and the published one."""
