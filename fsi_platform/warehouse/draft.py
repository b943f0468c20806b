"""The next `fsi.duckdb`: a copy of the last one, which is brought up to date and then takes its place in one step."""

import json
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.work_done import mark_done, state_of
from fsi_platform.warehouse.workspace import Workspace
from fsi_platform.warehouse.written_files import file_digest, log_of, note_draft, set_aside_if_changed

Part = list[Any]
"""A build's id, followed by whatever else decides that build's rows in one table."""

_MANIFEST = "contents of the database"


class FileInUseError(FsiError):
    """Windows does not let a file be read or replaced while some programs have it open."""


@dataclass
class Manifest:
    """What a draft's large tables hold, so that only what they lack need be written."""

    layout: str = ""
    """This fingerprint changes with the tables' declarations and with the code that writes them."""
    observed: str = ""
    """This fingerprint changes with the table of observations."""
    parts: dict[str, list[Part]] = field(default_factory=dict)
    """These are the parts that each index's tables, and each table of readings, hold in their order."""


@dataclass
class Draft:
    """The file that is being written. With an empty manifest nothing in it is relied on."""

    path: Path
    manifest: Manifest = field(default_factory=Manifest)


@contextmanager
def drafting(workspace: Workspace) -> Iterator[Draft]:
    """Yield a copy of `fsi.duckdb`, and put it in that file's place if the block ends well."""
    with ExitStack() as finishing:
        draft = _copy_of_the_last(workspace, finishing.enter_context(replacing(workspace.published)))
        yield draft
        digest = file_digest(draft.path)
        with workspace.transaction() as database:
            note_draft(database, workspace.published, digest)
            mark_done(database, _MANIFEST, json.dumps({digest: vars(draft.manifest)}))
        try:
            # An analyst who wrote to the old file left a log that DuckDB would replay onto the new one.
            if (log := log_of(workspace.published)).exists():
                log.replace(log.with_suffix(".wal.old"))
            finishing.close()
        except PermissionError as error:
            remedy = (
                "The editions are stored. Close the program that has it open, and run `fsi report` to publish them."
            )
            raise _in_use(workspace, "replaced", error, remedy) from None


def _copy_of_the_last(workspace: Workspace, path: Path) -> Draft:
    """Copy the last publication, if there is one. A file that someone has changed is set aside, and not relied on."""
    if not workspace.published.exists():
        return Draft(path)
    try:
        digest = file_digest(shutil.copyfile(workspace.published, path))
    except PermissionError as error:
        raise _in_use(workspace, "copied", error, "Close the program that has it open, and try again.") from None
    with workspace.connect() as database:
        set_aside_if_changed(database, workspace.published, digest)
        by_digest = json.loads(state_of(database, _MANIFEST) or "{}")
    return Draft(path, Manifest(**by_digest.get(digest, {})))


def _in_use(workspace: Workspace, verb: str, error: PermissionError, remedy: str) -> FileInUseError:
    problem = f"{workspace.published} could not be {verb} ({error.strerror})"
    return FileInUseError(f"{problem}, so it still shows the last publication. {remedy}")
