"""Trials and stress scenarios: editions computed in memory under other settings or on other data, and never stored."""
