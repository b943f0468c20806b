"""This package downloads publishers' files, and reads their bytes into observations."""
