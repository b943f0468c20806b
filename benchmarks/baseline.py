"""The release that the commands' speed is held against, taken from this repository's history."""

import io
import subprocess
import tarfile
from pathlib import Path

BASELINE = "0ff1ab9"
CHECKOUT = Path(__file__).resolve().parents[1]


def baseline_source(folder: Path) -> Path:
    """Unpack the baseline's package into this folder. It runs on the libraries that are installed now."""
    archive = subprocess.run(
        ["git", "archive", BASELINE, "fsi_platform"], cwd=CHECKOUT, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder
