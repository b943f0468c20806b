"""What tests need to start servers of their own on loopback."""

import os
import socket

import pytest


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def unavailable(what):
    """CI installs everything, so a skip there would hide a gap."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
