import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from tests.support import evaluate
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.workspace import Workspace

def compiled():
    kernels = [one for one in gc.get_objects() if type(one) is not type and isinstance(one, Dispatcher)]
    return {one.__name__: len(one.signatures) for one in kernels if one.signatures and "fsi_" in one.__module__}

workspace = Workspace.at(sys.argv[1])
ledger = Pipeline(workspace, workspace.settings()).ledger
for index in map(installed_indices().get, ("fsri", "srisk")):
    assert not evaluate(index, snapshot_for(index, ledger, Edition.parse("2006-06", "monthly"))).reason
assert set(compiled().values()) == {1}, compiled()
"""


def test_the_indices_compile_each_kernel_for_one_set_of_types(demo_workspace):
    """Two processes that compile one kernel for different types can mix up their files in numba's cache."""
    done = subprocess.run([sys.executable, "-c", SCRIPT, demo_workspace.home], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
