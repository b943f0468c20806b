"""The settings that a trial lays over a workspace's own."""

import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from fsi_platform.catalog.settings import Settings, overlay, read_overrides, settings_from
from fsi_platform.common.errors import FsiError

Overrides = Mapping[str, Any]
"""Settings that are laid out like the tables of `fsi.toml`."""


def overrides_from(source: Overrides | Path | str | None, assignments: Iterable[str] = ()) -> Overrides:
    """Return the settings of a mapping or a TOML file, with each `KEY=VALUE` laid over them.

    A key of the mapping may be dotted, as a key of the file may.
    """
    if source is None or isinstance(source, Mapping):
        overrides = _as_tables((source or {}).items())
    elif (path := Path(source).expanduser()).is_file():
        overrides = read_overrides(path)
    else:
        raise FsiError(f"There is no settings file at {path}. Give the path of a file that is laid out like fsi.toml.")
    return _over_every_edition(overrides, _as_tables(map(_key_and_value, assignments)))


def settings_under(overrides: Overrides, workspace_tables: Overrides, origin: str) -> Settings:
    """Return the settings that a workspace would have if the overrides applied to every edition."""
    return settings_from(_over_every_edition(workspace_tables, overrides), origin)


def as_assignments(overrides: Overrides, prefix: str = "") -> Iterator[str]:
    """Yield each of the settings as a line such as `table.key = 63`."""
    for key, value in overrides.items():
        if isinstance(value, Mapping):
            yield from as_assignments(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value, ensure_ascii=False, default=str)}"


def _key_and_value(assignment: str) -> tuple[str, object]:
    """Return both sides of `KEY=VALUE`. A value that is not TOML is text, so that a word needs no quotes."""
    key, equals, written = assignment.partition("=")
    if not equals or not written.strip():
        raise FsiError(f"{assignment!r} sets nothing. Write KEY=VALUE, with a key of docs/reference/settings.md.")
    try:
        (value,) = tomllib.loads(f"value = {written}").values()
    except ValueError:
        return key.strip(), written.strip()
    return key.strip(), value


def _as_tables(settings: Iterable[tuple[str, object]]) -> dict[str, Any]:
    """Return pairs of a dotted key and a value as nested tables. A key that is given twice is an error."""
    tables: dict[str, Any] = {}
    seen = set[tuple[str, ...]]()
    for key, value in settings:
        if (parts := _parts_of(key)) in seen:
            raise FsiError(f"{key} is set twice. Try one value at a time.")
        seen.add(parts)
        for part in reversed(parts[1:]):
            value = {part: value}
        tables = overlay(tables, {parts[0]: value})
    return tables


def _parts_of(key: str) -> tuple[str, ...]:
    """Return the parts of a dotted key, any of which may be in quotes as in TOML."""
    try:
        table, parts = tomllib.loads(f"{key} = 0"), []
        while isinstance(table, dict):
            ((part, table),) = table.items()
            parts.append(part)
    except ValueError:
        raise FsiError(f"{key!r} is not a key. Write it as in fsi.toml, with a dot after each table's name.") from None
    return tuple(parts)


def _over_every_edition(tables: Overrides, overrides: Overrides) -> dict[str, Any]:
    """Return the tables with the overrides laid over them. Their dated changes keep every other key."""
    dated_changes = tables.get("changes")
    if overrides and isinstance(dated_changes, list):
        remaining = (_without(change, overrides) for change in dated_changes)
        still_changing = [change for change in remaining if any(isinstance(part, dict) for part in change.values())]
        tables = {**tables, "changes": still_changing}
    return overlay(tables, overrides)


def _without(tables: Overrides, overrides: Overrides) -> dict[str, Any]:
    """Return the tables without the keys that the overrides set, and without any table that this leaves empty."""
    kept = {}
    for key, value in tables.items():
        if key not in overrides:
            kept[key] = value
        elif isinstance(value, Mapping) and isinstance(overrides[key], Mapping):
            kept[key] = _without(value, overrides[key])
    return {key: value for key, value in kept.items() if value != {}}
