"""Backing a workspace up to a folder, which is then a workspace itself.

The copy is made and checked in a scratch folder beside the backup, and only then takes the place of its files.
"""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.publishing import publish_database, publish_report
from fsi_platform.warehouse import raw
from fsi_platform.warehouse.approvals import read_approvals, restore_archives
from fsi_platform.warehouse.atomic import copy_permissions, flush, scratch_folder
from fsi_platform.warehouse.backup_checks import loss_by_replacing
from fsi_platform.warehouse.chain import head
from fsi_platform.warehouse.damage import DamagedRecordError
from fsi_platform.warehouse.guard import record_problems
from fsi_platform.warehouse.observations import stored_files
from fsi_platform.warehouse.workspace import Workspace

_HARMLESS = ("raw", "lost+found")
"""A folder with only these and hidden files counts as empty. A first backup that was killed leaves its raw files."""


@dataclass(frozen=True)
class Backup:
    """A finished backup: where it is, what it holds, and how many raw files it was given this time."""

    home: Path
    head: str | None
    raw_files: int
    copied_raw_files: int

    def __str__(self) -> str:
        return (
            f"Backed up to {self.home}, and verified the copy. Raw files: {self.raw_files:,}, "
            f"of which {self.copied_raw_files:,} had to be copied.\nThe head of its record: {self.head}"
        )


def back_up(workspace: Workspace, folder: Path) -> Backup:
    """Copy the workspace to a folder that is empty or holds an earlier backup of it.

    It does not wait for a run to finish. A raw file is stored before the transaction that names it, and never changes,
    so every file that the copied database names can be fetched afterwards.
    """
    workspace.require().settings()  # An error in them must name the original file, and not its copy.
    backup = _destination(workspace, folder.resolve())
    with backup.excluding_writers(), scratch_folder(backup.home / ".backing-up") as scratch:
        copy = _snapshot(workspace, scratch)
        _require_sound(workspace, copy, backup)
        with copy.connect() as database:
            approvals, record_head = read_approvals(database), head(database)
            names = {file.sha256: file.name for file in stored_files(database)}
        names |= {approval.report_sha256: approval.report for approval in approvals if approval.report_sha256}
        copied = _copy_raw_files(workspace, backup, names)
        # A run may have stored more than it has published so far.
        with copy.kept_open():
            pipeline = Pipeline(copy, copy.settings())
            publish_database(pipeline)
            publish_report(pipeline)
        _move_in(workspace, copy, backup)
        restore_archives(backup, approvals)
    return Backup(backup.home, record_head, len(names), copied)


def back_up_after_approval(pipeline: Pipeline) -> Backup | None:
    """Make the backup that `approval.backup_to` asks for, or return None if it is not set."""
    if (folder := pipeline.settings.approval.backup_to) is None:
        return None
    try:
        return back_up(pipeline.workspace, pipeline.workspace.home / Path(folder).expanduser())
    except (FsiError, OSError) as error:
        raise FsiError(
            f"The approval stands, but its backup failed. Mend this, and run `fsi backup`: {error}"
        ) from None


def _destination(workspace: Workspace, folder: Path) -> Workspace:
    """Return the folder as a workspace, and raise an error if a backup has no place there."""
    backup = Workspace(folder)
    if folder.is_relative_to(workspace.home.resolve()):
        raise FsiError(f"{folder} is within the workspace, and would be lost with it. Give a folder elsewhere.")
    if folder.is_file():
        raise FsiError(f"{folder} is a file, and a backup is a folder. Give another.")
    if not folder.exists():
        folder.mkdir(parents=True)
        copy_permissions(workspace.home, folder, writable=True)
    others = sorted(path.name for path in folder.iterdir() if path.name[0] != "." and path.name not in _HARMLESS)
    if others and not backup.exists():
        raise FsiError(
            f"{folder} holds {others[0]} and no {backup.database.name}, so it is not a backup, and was left as it is. "
            "Give a new or empty folder."
        )
    return backup


def _snapshot(workspace: Workspace, folder: Path) -> Workspace:
    """Copy the settings, the seal, the last publication and then the database, so that none is ahead of the record."""
    for path in (workspace.settings_file, workspace.seal, workspace.published):
        if path.exists():
            shutil.copyfile(path, folder / path.name)
    return workspace.copy_to(folder)


def _require_sound(workspace: Workspace, copy: Workspace, backup: Workspace) -> None:
    """Raise an error if the copy is damaged, or if it lacks anything that the earlier backup holds."""
    if problems := record_problems(copy):
        raise DamagedRecordError.of(workspace.home, f"No backup was made. {' '.join(problems)}")
    with copy.connect() as database, backup.closed():
        loss = backup.exists() and loss_by_replacing(database, backup.database)
    if loss:
        raise FsiError(f"{backup.home} was left as it is, because {loss}. Keep it, and back up to another folder.")


def _copy_raw_files(workspace: Workspace, backup: Workspace, names: Mapping[str, str]) -> int:
    """Copy those of these raw files, named by SHA-256, that the backup lacks or holds damaged. Return their number."""
    copied = 0
    for sha256, name in progress.tracked("Raw files", list(names.items())):
        kept = raw.raw_path(backup, sha256)
        if not kept.exists() or raw.sha256_of(kept.read_bytes()) != sha256:
            raw.keep(backup, raw.recall(workspace, sha256, name))
            raw.recall(backup, sha256, name)  # This reads it back, and raises an error if it differs.
            copy_permissions(raw.raw_path(workspace, sha256), kept, writable=True)
            copied += 1
    return copied


def _move_in(workspace: Workspace, copy: Workspace, backup: Workspace) -> None:
    """Put the copy's files in the backup's place, each in one step and with the original's permissions.

    The database goes first, so a kill leaves a workspace whose publication is merely behind.
    """
    with backup.closed():
        for path in (copy.database, copy.settings_file, copy.published, copy.report):
            if path.exists():
                flush(path)
                copy_permissions(workspace.home / path.name, path, writable=True)
                # DuckDB would replay the old file's log onto the new one.
                if (log := backup.home / f"{path.name}.wal").exists():
                    log.replace(log.with_suffix(".wal.old"))
                path.replace(backup.home / path.name)
