"""`fsi ingest` stores files and their observations, or withdraws files that were stored by mistake."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.options import Home, home_of
from fsi_platform.cli.shared.session import check_and_publish, show_receipts, writing
from fsi_platform.cli.shared.terminal import say
from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline.raw import take_in
from fsi_platform.warehouse import ingest as log
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.observations import StoredFile, stored_files
from fsi_platform.warehouse.raw import sha256_of
from fsi_platform.warehouse.workspace import Workspace

_SHORTEST_DIGEST = 8


def ingest(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(help="Files or folders.", metavar="PATH...")],
    known_on: Annotated[
        str | None, typer.Option(help="The day on which the files came out. Else today.", metavar="DATE")
    ] = None,
    as_history: Annotated[
        bool, typer.Option("--as-history", help="Date new periods by their release lags, to catch up after a pause.")
    ] = False,
    correction: Annotated[
        str | None, typer.Option(help="Mend wrong values from their original dates.", metavar="REASON")
    ] = None,
    withdraw: Annotated[
        str | None,
        typer.Option(help="Take out files ingested by mistake, given by path, name or SHA-256.", metavar="REASON"),
    ] = None,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    if withdraw is None:
        _store(home, paths, known_on, correction, as_history)
    elif known_on or correction or as_history:
        raise FsiError("--withdraw takes none of --known-on, --as-history and --correction.")
    else:
        _withdraw(home, paths, withdraw)


def _store(home: Path, paths: Sequence[Path], known_on: str | None, correction: str | None, as_history: bool) -> None:
    terms = log.Terms(parsing.day(known_on) if known_on else None, correction, as_history)
    if not (arrivals := arrivals_from(paths, on_wait=say)):
        raise FsiError(f"There is no data file in {', '.join(map(str, paths))}.")
    with writing(home) as session:
        receipts = take_in(session.pipeline, arrivals, terms)
        show_receipts(session, receipts, each_file=True)
        check_and_publish(session, [receipt.name for receipt in receipts if receipt.status == "stored"])


def _withdraw(home: Path, paths: Sequence[Path], reason: str) -> None:
    with Workspace(home).connect() as database:
        held = [file for file in stored_files(database) if not file.withdrawn]
    wanted = list({file.file_id: file for path in paths for file in _stored_as(path, held)}.values())
    with writing(home) as session:
        pipeline = session.pipeline
        log.withdraw(pipeline.workspace, pipeline.settings, wanted, reason)
        for file in wanted:
            print(f"Withdrew {file.name} ({file.sha256[:12]}). Its bytes and observations stay on record.")
        check_and_publish(session, [])


def _stored_as(path: Path, held: list[StoredFile]) -> list[StoredFile]:
    """Return the stored files that a path means: by content if it exists, else by name or the start of a SHA-256."""
    if path.exists():
        digests = {sha256_of(Path(arrival.origin).read_bytes()) for arrival in arrivals_from([path])}
        matches = [file for file in held if file.sha256 in digests]
    else:
        text = str(path)
        matches = [
            file
            for file in held
            if file.name == text or (len(text) >= _SHORTEST_DIGEST and file.sha256.startswith(text))
        ]
        if len(versions := {file.sha256[:12] for file in matches}) > 1:
            raise FsiError(
                f"Several stored files are called {path}. Give one's SHA-256: {', '.join(sorted(versions))}."
            )
    if not matches:
        raise FsiError(
            f"{path} is not among the stored files, or was withdrawn already. "
            "The table `files` in fsi.duckdb lists their names and SHA-256."
        )
    return matches
