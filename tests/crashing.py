"""`fsi` in a process of its own, which can be killed at a chosen write or given a disk that fills."""

import contextlib
import io
import itertools
import multiprocessing
import os
import pathlib
import sys
from importlib.metadata import entry_points

import psutil

from fsi_platform.cli import main
from fsi_platform.warehouse import approvals, builds, chain, checks, ingest, publish, sql
from fsi_platform.warehouse.workspace import Workspace

_SLOW_IMPORTS = (
    "great_expectations",
    *(f"fsi_platform.{module}" for module in ("cli.run", "assets.launcher", "report.html")),
    *(one.module for one in entry_points(group="fsi_platform.indices")),
)


def start(home, *arguments, die_at=None, largest_file=None):
    """Returns the process and a pipe that yields what it printed. Forking spares each one the heavy imports."""
    context = multiprocessing.get_context("forkserver" if sys.platform != "win32" else "spawn")
    if sys.platform != "win32":
        context.set_forkserver_preload([__name__, *_SLOW_IMPORTS])
    receiver, sender = context.Pipe(duplex=False)
    command = [*map(str, arguments), "--home", str(home)]
    process = context.Process(target=_run, args=(command, die_at, largest_file, sender))
    process.start()
    return process, receiver


def _run(command, die_at, largest_file, sender):
    os.environ.pop("FSI_DEBUG", None)
    if die_at is not None:
        _die_at_write(die_at)
    if largest_file is not None:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    sys.argv, printed = ["fsi", *command], io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            main()
    finally:
        sender.send(printed.getvalue()[-5000:])


def _die_at_write(number):
    writes = itertools.count(1)
    after_each_write(lambda: next(writes) == number and psutil.Process().kill(), setattr)


def after_each_write(wrote, patch):
    """Calls `wrote` after every append inside a transaction, commit, published index and replaced file."""

    def counted(function):
        def wrapper(*arguments, **keywords):
            result = function(*arguments, **keywords)
            wrote()
            return result

        return wrapper

    @contextlib.contextmanager
    def transaction(self, begin=Workspace.transaction):
        with begin(self) as database:
            yield database
        wrote()

    for module in (approvals, builds, chain, checks, ingest):
        patch(module, "append", counted(sql.append))
    patch(publish._Writer, "index_tables", counted(publish._Writer.index_tables))
    patch(pathlib.Path, "replace", counted(pathlib.Path.replace))
    patch(Workspace, "transaction", transaction)
