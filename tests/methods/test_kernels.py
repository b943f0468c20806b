import os
import subprocess
import sys
from pathlib import Path

import pytest

import fsi_platform

SOURCES = {
    "__init__": "",
    "constants": "STEP = 1\n",
    "unrelated": "",
    "inner": """
from fsi_platform.methods.compiling import kernel
from .constants import STEP

@kernel()
def step(x):
    return x + STEP
""",
    "outer": """
from fsi_platform.methods.compiling import kernel
from tiny import inner

@kernel()
def twice(x):
    return 2 * inner.step(x)
""",
}
# Each `run` imports the package afresh, as a new process would, without paying again for the import of numba.
RUN = """
import sys
from pathlib import Path

def run():
    for name in [name for name in sys.modules if name.startswith(("tiny", "fsi_platform"))]:
        del sys.modules[name]
    from tiny import outer, unrelated
    print(outer.twice(10), "cached" if outer.twice.stats.cache_hits else "compiled")

def edit(module, old, new):
    path = Path("tiny", module + ".py")
    path.write_text(path.read_text().replace(old, new))
"""


@pytest.fixture
def package(tmp_path):
    (tmp_path / "tiny").mkdir()
    for module, source in SOURCES.items():
        (tmp_path / "tiny" / f"{module}.py").write_text(source)
    return tmp_path / "tiny"


def printed(package, steps, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": ""} | variables
    command = [sys.executable, "-B", "-c", RUN + "\n".join(steps)]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_a_kernel_is_compiled_again_only_when_a_kernel_or_constant_that_it_uses_changes(package):
    steps = [
        "run()",
        "edit('unrelated', '', '# A comment'); run()",
        "edit('inner', 'x + STEP', 'x - STEP'); run()",
        "edit('constants', '1', '3'); run()",
    ]
    assert printed(package, steps) == ["22 compiled", "22 cached", "18 compiled", "14 compiled"]


def test_kernels_run_where_no_cache_folder_can_be_written(package):
    # A file in the folder's place stops even the superuser, whom permissions do not.
    blocked = package / "__pycache__"
    blocked.touch()
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert printed(package, ["run()", "run()"], **folders) == ["22 compiled", "22 compiled"]


def test_no_kernel_is_cached_by_numba_alone():
    sources = Path(fsi_platform.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "njit" in path.read_text(encoding="utf-8")] == ["compiling.py"]
