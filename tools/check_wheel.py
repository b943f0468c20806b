"""Builds the wheel, installs it in a clean environment, and runs the demo from a folder outside the checkout."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
_LOAD_DEFINITIONS = "import dagster, fsi_platform.definitions as d; dagster.Definitions.validate_loadable(d.defs)"


def main() -> None:
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "FSI_HOME")}
    with tempfile.TemporaryDirectory(prefix="金融 穩定 ") as scratch:
        folder = Path(scratch)
        scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")

        def call(*command: str | Path) -> None:
            subprocess.run(command, cwd=folder, env=environment, check=True)

        uv = (sys.executable, "-m", "uv", "--quiet")
        call(*uv, "build", "--wheel", "--python", sys.executable, "--out-dir", folder, CHECKOUT)
        call(*uv, "venv", "--python", sys.executable, folder / "env")
        [wheel] = folder.glob("*.whl")
        call(*uv, "pip", "install", "--python", folder / "env", "--constraint", CHECKOUT / "constraints.txt", wheel)
        call(scripts / "fsi", "demo", "--months", "1")
        call(scripts / "python", "-c", _LOAD_DEFINITIONS)
        if "SYNTHETIC" not in (folder / "fsi-demo" / "report.html").read_text(encoding="utf-8").upper():
            sys.exit("The wheel's report is not marked as synthetic.")


if __name__ == "__main__":
    main()
