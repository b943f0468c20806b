"""The record of the service's last heartbeat. It is a file, so that `fsi status` need not open Dagster's storage."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime

from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.workspace import Workspace


@dataclass(frozen=True)
class Heartbeat:
    """The moment, on the economy's clock, at which a tick of a schedule was seen to have ended well."""

    at: datetime
    schedule: str
    was_sent: bool
    """This is False where no `alerts.heartbeat_url` was set."""


def record_heartbeat(workspace: Workspace, heartbeat: Heartbeat) -> None:
    """Keep this heartbeat in place of the one before."""
    with replacing(workspace.heartbeat) as draft:
        draft.write_text(json.dumps(asdict(heartbeat), default=str), encoding="utf-8")


def last_heartbeat(workspace: Workspace) -> Heartbeat | None:
    """Return the last heartbeat, or None if there has been none."""
    if not workspace.heartbeat.exists():
        return None
    fields = json.loads(workspace.heartbeat.read_text(encoding="utf-8"))
    return Heartbeat(datetime.fromisoformat(fields["at"]), fields["schedule"], fields["was_sent"])
