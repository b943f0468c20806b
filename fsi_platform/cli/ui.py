"""`fsi ui` starts Dagster's webserver and daemon. They listen on loopback only, because the UI has no login."""

import os
import runpy
import signal
import socket
import subprocess
import sys
import threading
from typing import Annotated

import typer

from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.terminal import say
from fsi_platform.common.errors import FsiError
from fsi_platform.resources.instance import open_instance, require_plain_path
from fsi_platform.warehouse.workspace import Workspace

_HOST = "127.0.0.1"


def ui(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="On 127.0.0.1.")] = 3000,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    workspace = Workspace(home)
    settings = workspace.settings()
    if settings.dagster.home:
        raise FsiError("dagster.home names an instance that has its own UI and daemon. Open that one, or unset it.")
    _require_free(port)
    # Made before the webserver and the daemon both try to.
    open_instance(workspace.create(), settings).dispose()
    require_plain_path(workspace.dagster_home)
    # Dagster's advice to use `dg dev` is not something that a user of this command can act on.
    command = [sys.executable, "-W", "ignore:Function `dev_command` is superseded"]
    command += ["-m", __name__, "dev", "--module-name", "fsi_platform.definitions"]
    command += ["--host", _HOST, "--port", str(port), "--log-level", "warning"]
    environment = os.environ | {"FSI_HOME": str(home), "DAGSTER_HOME": str(workspace.dagster_home), "FSI_UI": "1"}
    say(f"Starting the Dagster UI for {home} at http://{_HOST}:{port} (Ctrl-C stops it)")
    for stop in (signal.SIGINT, signal.SIGTERM):  # A background job ignores SIGINT, and Dagster would inherit that.
        signal.signal(stop, signal.default_int_handler)
    # In a group of its own, so that it is told to stop only once: a second interrupt would cut its clean-up short.
    with subprocess.Popen(
        command,
        env=environment,
        cwd=workspace.dagster_home,
        stdin=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as server:
        try:
            server.wait()
        except KeyboardInterrupt:
            return
    if server.returncode:
        raise FsiError(f"Dagster stopped with code {server.returncode}. Its messages are above.")


def _serve_while_the_parent_lives() -> None:
    """Run `dagster dev` until standard input ends, as it does on every system however the parent process dies."""
    parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(parent, 1)
        if sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        else:
            os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=watch, daemon=True).start()
    runpy.run_module("dagster", run_name="__main__")


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise FsiError(f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Give another --port.") from None


if __name__ == "__main__":
    _serve_while_the_parent_lives()
