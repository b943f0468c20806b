"""A workspace in a folder whose name Dagster would take for a pattern."""

import runpy

import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.resources.instance import open_instance
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.servers import free_port


def test_square_brackets_leave_commands_configured_and_the_service_says_why_it_refuses(tmp_path, monkeypatch):
    workspace = Workspace(tmp_path / "FSI [2026]").create()
    with open_instance(workspace, workspace.settings()) as instance:
        assert not instance.telemetry_enabled
        assert instance.get_concurrency_config().run_queue_config.max_concurrent_runs == 1
    assert "square brackets" in fsi(workspace.home, "ui", "--port", free_port(), code=1).err
    monkeypatch.setenv("DAGSTER_HOME", str(workspace.dagster_home))
    with pytest.raises(FsiError, match="square brackets"):
        runpy.run_module("fsi_platform.definitions")
