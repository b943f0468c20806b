"""Plug-ins on the path of a process of their own, so that no other test sees them."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.commands import Printed, fsi

CHECKOUT = Path(__file__).resolve().parents[2]
EXAMPLE = CHECKOUT / "examples" / "credit_gap"
PAGE = (CHECKOUT / "docs/adding-an-index.md").read_text("utf-8")


def install(folder, distribution, entry_points):
    """What pip leaves behind. It hides an installed distribution of the same name."""
    info = folder / f"{distribution}-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1\n")
    groups = [f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in some.items()) for group, some in entry_points.items()]
    (info / "entry_points.txt").write_text("\n".join(groups))


def fsi_with(path, home, **commands):
    """What each command printed, by its keyword. They share one process, which imports Dagster once."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", "tests.contract.plugging", home, json.dumps(commands, default=str)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [*path, CHECKOUT]))},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return {name: Printed(**one) for name, one in json.loads(done.stdout.splitlines()[-1]).items()}


if __name__ == "__main__":
    asked = json.loads(sys.argv[2])
    print(json.dumps({name: vars(fsi(sys.argv[1], *words, code=None)) for name, words in asked.items()}))
