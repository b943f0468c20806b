"""The `fsi` command."""

from fsi_platform.cli.app import main

__all__ = ["main"]
