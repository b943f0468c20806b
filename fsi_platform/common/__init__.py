"""What every package uses: errors, the clock, declared tables, check results, workers and plug-ins."""
