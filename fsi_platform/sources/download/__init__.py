"""This package downloads from the publishers. A reply is kept raw, and read like any other file."""
