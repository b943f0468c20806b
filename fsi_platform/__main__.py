"""`python -m fsi_platform` is `fsi`."""

from fsi_platform.cli import main

main()
