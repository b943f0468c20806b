"""What the replies of Taiwan's services say about themselves."""

import json
from urllib.parse import urlencode

from fsi_platform.sources.download.errors import DownloadError, NotSubscribedError, PassingError, RefusedError
from fsi_platform.sources.download.pages import (
    TURNED_AWAY,
    Page,
    found_at,
    json_page,
    parsed,
    quoted,
    refuse_status,
    rows_in,
)

TWSE_NO_DATA = "沒有符合條件的資料"


def twse_page(status: int, content: bytes) -> Page:
    reply = parsed(status, content)
    refuse_status(status)
    if isinstance(reply, list):
        return Page(content, empty=not reply)
    stat = str(found_at(reply, "stat"))
    if stat.upper() != "OK" and TWSE_NO_DATA not in stat:
        # It says that a date is out of range for valid dates too, and then answers the next try.
        raise PassingError(f"the TWSE answered {quoted(stat)}. Try again later.")
    return Page(content, empty=not reply.get("data") and not any(reply.get("tables") or ()))


def tej_page(status: int, content: bytes) -> Page:
    reply = parsed(status, content)
    if error := found_at(reply, "error"):
        code = str(found_at(error, "code"))
        kind, remedy = {
            "A": (RefusedError, "Check your key."),
            "L": (RefusedError, "The key's quota is spent. The next fetch resumes where this one stopped."),
            "P": (NotSubscribedError, "Your subscription lacks this table. `fsi fetch finmind twse` has free sources."),
            "M": (PassingError, "Try again later."),
            "X": (PassingError, "Try again later."),
        }.get(code[:1], (DownloadError, "Export the series from TEJ Pro, and ingest it."))
        raise kind(f"TEJ answered {code} {quoted(found_at(error, 'message'))}. {remedy}")
    refuse_status(status)
    cursor = found_at(reply, "meta", "next_cursor_id")
    return Page(
        content,
        not rows_in(found_at(reply, "datatable", "data")),
        urlencode({"opts.cursor_id": cursor}) if cursor else None,
    )


def finmind_page(status: int, content: bytes) -> Page:
    reply = parsed(status, content)
    stated = status if status != 200 else found_at(reply, "status")
    if stated == 200:
        return Page(content, empty=not rows_in(found_at(reply, "data")))
    said = f"FinMind answered {stated} {quoted(found_at(reply, 'msg') or found_at(reply, 'detail'))}."
    if stated in TURNED_AWAY or "token" in said.lower():
        raise RefusedError(f"{said} Check your token, or wait an hour: the next fetch resumes where this one stopped.")
    raise DownloadError(f"{said} Supply the series as a file.")


def listed_address(file_format: str, status: int, content: bytes) -> str:
    """Where an entry of the open-data catalog says that its file is."""
    listed = found_at(json.loads(json_page(status, content).content), "result", "distribution")
    files = [one for one in listed if found_at(one, "resourceDownloadUrl")] if isinstance(listed, list) else []
    fitting = [one for one in files if str(one.get("resourceFormat")).lower() == file_format] or files
    if not fitting:
        raise DownloadError("the open-data catalog lists no file for it. Download it yourself, and ingest it.")
    return str(fitting[0]["resourceDownloadUrl"]).strip()
