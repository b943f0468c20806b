"""`fsi fetch` downloads from the publishers, or with `--check` only tries their services."""

import platform
import ssl
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Annotated
from urllib.request import getproxies

import typer

from fsi_platform.catalog.fetching import FetchSettings
from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.session import check_and_publish, show_receipts, writing
from fsi_platform.cli.shared.terminal import say
from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline import fetching
from fsi_platform.sources.download.check import check as try_services
from fsi_platform.warehouse.workspace import Workspace

_INTERRUPTED = 130


def fetch(
    context: typer.Context,
    sources: Annotated[
        list[str] | None,
        typer.Argument(help="Some of the economy's publishers. Else the usual ones.", metavar="[SOURCE]..."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Ask each service for one small reply, store nothing, and say which work.")
    ] = False,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    if check:
        _check_services(home, sources or [])
    else:
        _download(home, sources or [])


def _download(home: Path, sources: Sequence[str]) -> None:
    with writing(home) as session:
        stored = []
        try:
            for fetched in fetching.fetch(session.pipeline, sources):
                print(f"{fetched.source}: ", end="" if fetched.receipts else "nothing came.\n")
                show_receipts(session, fetched.receipts)
                for remark in fetched.remarks:
                    say(f"Note: {fetched.source}: {remark}")
                session.errors += [f"{fetched.source}: {failure}" for failure in fetched.failures]
                stored += [receipt.name for receipt in fetched.receipts if receipt.status == "stored"]
        except KeyboardInterrupt:
            for error in session.errors:
                say(f"Error: {error}")
            say("Interrupted. The replies that had come are stored, and the next `fsi fetch` resumes after them.")
            raise typer.Exit(_INTERRUPTED) from None
        check_and_publish(session, stored)


def _check_services(home: Path, sources: Sequence[str]) -> None:
    """Print which services work. No workspace is opened and no key or password shown, so it can be passed on."""
    settings = Workspace(home).settings()
    today = settings.economy.today()
    print(
        f"fsi-platform {version('fsi-platform')} on {today}, Python {platform.python_version()}, "
        f"{platform.system()} {platform.release()}, {ssl.OPENSSL_VERSION}"
    )
    print(f"Proxy: {_proxy(settings.fetch)}. Certificates beside the system's: {settings.fetch.ca_file or 'none'}.")
    results = []
    for trial in try_services(settings, sources, today):
        print(f"{trial.result:<9}  {trial.source:<8}  {trial.request.asked}: {trial.detail}", flush=True)
        if trial.result == "fails":
            print(f"{'':<21}{trial.request.url}")
        results.append(trial.result)
    working, failing = results.count("works"), results.count("fails")
    summary = f"{working} of {working + failing} services work. Nothing was stored."
    if failing:
        raise FsiError(summary)
    print(summary)


def _proxy(fetch: FetchSettings) -> str:
    """Return where the proxy is set, and never its address, which may hold a password."""
    if fetch.proxy:
        return "from fetch.proxy"
    return "from the environment" if getproxies().keys() & {"http", "https", "all"} else "none"
