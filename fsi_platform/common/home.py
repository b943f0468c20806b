"""Where the workspace is."""

import os
from pathlib import Path

SETTINGS_FILE = "fsi.toml"


def locate_home(home: Path | str | None = None) -> Path:
    """Return the workspace's absolute path: `home` if it is given, else `FSI_HOME`, else `./fsi-home`."""
    return Path(home or os.environ.get("FSI_HOME") or "fsi-home").expanduser().resolve()
