"""The frame of every command that writes: take the write lock, show progress, and fail at the end if anything did."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from fsi_platform.cli.shared.summary import print_source_warnings, print_stale
from fsi_platform.cli.shared.terminal import counted, say, showing_progress
from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline.clock_warnings import clock_warnings
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.publishing import is_behind
from fsi_platform.warehouse.arrivals import Receipt
from fsi_platform.warehouse.workspace import Workspace
from fsi_platform.warehouse.written_files import SET_ASIDE

if TYPE_CHECKING:
    from fsi_platform.assets.launcher import Launcher

_IGNORED_SHOWN = 8


@dataclass
class Session:
    """One command's hold on a workspace that it writes to."""

    pipeline: Pipeline
    _closing: ExitStack
    errors: list[str] = field(default_factory=list)
    """One failure does not stop the rest, so failures gather here."""

    @cached_property
    def launcher(self) -> "Launcher":
        """Import Dagster and start the workers on first use, so that a command with nothing to do waits for neither."""
        from fsi_platform.assets.launcher import launching
        from fsi_platform.resources.workers import workers_for

        self.pipeline.workers = self._closing.enter_context(workers_for(self.pipeline.settings.compute))
        return self._closing.enter_context(launching(self.pipeline, self.errors))


@contextmanager
def writing(home: Path) -> Iterator[Session]:
    """Yield a session that holds the write lock throughout, so that a command's runs all see the same observations."""
    workspace = Workspace(home)
    workspace.settings()
    with workspace.create().write_lock(on_wait=say), showing_progress(), ExitStack() as closing:
        session = Session(Pipeline(workspace, workspace.settings()), closing)
        for warning in clock_warnings(session.pipeline):
            say(warning)
        set_aside_before = set(home.glob(f"{SET_ASIDE}/*"))
        yield session
        for path in sorted(set(home.glob(f"{SET_ASIDE}/[!.]*")) - set_aside_before):
            say(f"The file that was replaced had been changed, or was an earlier release's. It is kept as {path}")
    if errors := list(dict.fromkeys(session.errors)):
        raise FsiError(errors[0] if len(errors) == 1 else f"{len(errors)} things failed:\n  " + "\n  ".join(errors))


def show_receipts(session: Session, receipts: Sequence[Receipt], each_file: bool = False) -> None:
    """Print what became of the files of an ingest, and add each refusal to the session's errors."""
    stored = [receipt for receipt in receipts if receipt.status == "stored"]
    for receipt in stored if each_file else ():
        print(f"{receipt.name}: {counted(receipt.observations, 'new observation')} from {receipt.source}")
        if ignored := receipt.ignored_columns:
            unlisted = len(ignored) - _IGNORED_SHOWN
            more = f", and {unlisted} more (`fsi read` lists all)" if unlisted > 0 else ""
            print(f"  ignored columns: {', '.join(ignored[:_IGNORED_SHOWN])}{more}")
    for receipt in receipts:
        if receipt.status == "refused":
            session.errors.append(f"Not stored: {receipt.message}")
        elif receipt.status == "withdrawn":
            say(receipt.message)
        for warning in receipt.warnings:
            say(f"Warning: {receipt.name}: {warning}")
    if receipts:
        known = sum(receipt.status == "unchanged" for receipt in receipts)
        new = counted(sum(receipt.observations for receipt in stored), "new observation")
        unchanged = f"; {known} had nothing new" if known else ""
        print(f"Stored {counted(len(stored), 'file')} with {new}{unchanged}.")
    if stored:
        _print_late(session.pipeline)


def _print_late(pipeline: Pipeline) -> None:
    """Print how many values of the last ingest came later than their release lags expect."""
    late = pipeline.ledger.late()
    late = late[late["ingest_id"] == pipeline.last_ingest]
    if len(late):
        print(
            f"Came later than usual: {counted(len(late), 'value')}, from {late['period'].min():%Y-%m} on. Real-time "
            "editions that were cut off by then stay as they are. To catch up a workspace that stood idle, give the "
            "same files to `fsi ingest --as-history`."
        )


def check_and_publish(session: Session, new_files: Sequence[str]) -> None:
    """If the publication is behind, check the sources, publish, and print the new warnings and stale editions."""
    pipeline = session.pipeline
    if pipeline.last_ingest and is_behind(pipeline, "report"):
        session.launcher.check_sources()
        session.launcher.publish()
        print_source_warnings(pipeline, new_files)
        print_stale(pipeline)
