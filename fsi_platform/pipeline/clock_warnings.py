"""Noticing a clock that disagrees with the record."""

from datetime import datetime, timedelta

from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import spans_label
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.builds import future_editions
from fsi_platform.warehouse.sql import scalar

_MOST_BEHIND = timedelta(hours=1)
"""The end of summer time sets a sound clock back by this much."""
_MOST_AHEAD = timedelta(days=100)
"""A workspace that is used only once a quarter stands idle for a little less."""

_LAST_ENTRY = """
    SELECT greatest(
        (SELECT arg_max(logged_at, rowid) FROM audit_log), (SELECT arg_max(released_at, release_id) FROM releases)
    )
"""


def clock_warnings(pipeline: Pipeline) -> list[str]:
    """Return a warning if the clock is behind the record or months ahead of it, and one for any future editions."""
    with pipeline.workspace.connect() as database:
        last_entry: datetime | None = scalar(database, _LAST_ENTRY)
        future = {name: future_editions(database, index) for name, index in installed_indices().items()}
    now, warnings = pipeline.settings.economy.now(), []
    if last_entry and last_entry - now > _MOST_BEHIND:
        warnings.append(
            f"Warning: the clock reads {now:%Y-%m-%d %H:%M}, which is behind the record's last entry of "
            f"{last_entry:%Y-%m-%d %H:%M}. It is wrong now or was wrong then, or economy.time_zone has changed."
        )
    elif last_entry and now - last_entry > _MOST_AHEAD:
        warnings.append(
            f"Warning: the clock reads {now:%Y-%m-%d}, which is {(now - last_entry).days} days after the record's last "
            "entry. Unless the workspace has stood idle, set the clock right: it dates whatever is stored."
        )
    if listed := "; ".join(f"{name.upper()} {spans_label(editions)}" for name, editions in future.items() if editions):
        warnings.append(f"Warning: these editions lie in the future by the clock, and are passed over: {listed}.")
    return warnings
