"""Finds the files in a folder that are worth reading."""

from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

from fsi_platform.common.errors import FsiError

_LOCKS_AND_HIDDEN = ("~$", ".")
_UNFINISHED = {".crdownload", ".part", ".partial", ".download", ".opdownload", ".tmp", ".temp", ".swp", ".bak", ".lock"}
_NOT_DATA = {".md", ".rst", ".pdf", ".doc", ".docx", ".odt", ".rtf", ".log", ".toml", ".ini", ".lnk", ".url"}
_NOTES = {"readme", "note", "notes", "license", "licence", "changelog", "說明", "備註", "筆記"}
_LEFT_BY_THE_SYSTEM = {"thumbs.db", "__macosx", "$recycle.bin", "__pycache__"}


def is_clutter(name: str) -> bool:
    """Return whether a file or folder of this name is a lock, a note, a partial download or the like."""
    path = PurePath(name.lower())
    return (
        name.startswith(_LOCKS_AND_HIDDEN)
        or name.endswith("~")
        or path.name in _LEFT_BY_THE_SYSTEM
        or path.suffix in _UNFINISHED | _NOT_DATA
        or (path.stem in _NOTES and path.suffix in ("", ".txt"))
    )


def candidate_files(paths: Iterable[Path]) -> list[Path]:
    """Return the files under `paths`, sorted. A file that is named outright is a candidate whatever it is called."""
    by_real_path: dict[Path, Path] = {}
    for path in paths:
        try:
            if not path.exists():
                raise FsiError(f"{path} does not exist. Check the path.")
            for file in _files_under(path, set()) if path.is_dir() else [path]:
                by_real_path.setdefault(file.resolve(), file)
        except OSError as error:
            raise FsiError(f"{error.filename} cannot be listed: {error.strerror}. Check its permissions.") from None
    return sorted(by_real_path.values())


def _files_under(folder: Path, seen: set[Path]) -> Iterator[Path]:
    # A link may lead back to a folder above it.
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    for entry in sorted(folder.iterdir()):
        if is_clutter(entry.name):
            continue
        if entry.is_dir():
            yield from _files_under(entry, seen)
        elif entry.is_file():
            yield entry
