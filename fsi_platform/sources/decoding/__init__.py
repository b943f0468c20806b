"""What every layout shares: bytes to tables, and cells to labels, units, periods and numbers."""
