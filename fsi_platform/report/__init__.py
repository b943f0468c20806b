"""The HTML report and the exports, both drawn from `fsi.duckdb` alone."""
