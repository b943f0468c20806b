"""Reads SDMX data in its CSV, XML and JSON forms, with no structure file, for any economy."""
