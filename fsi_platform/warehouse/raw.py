"""The raw store: every ingested file, unchanged, under its SHA-256."""

import hashlib
from pathlib import Path

from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.workspace import Workspace


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def raw_path(workspace: Workspace, sha256: str) -> Path:
    return workspace.raw / sha256[:2] / sha256


def keep(workspace: Workspace, content: bytes) -> None:
    """Store a file's bytes under their SHA-256. This also mends a copy that was lost or damaged."""
    path = raw_path(workspace, sha256_of(content))
    if path.exists() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


def recall(workspace: Workspace, sha256: str, name: str) -> bytes:
    """Return a stored file's bytes, and raise an error if its copy is missing or has been altered."""
    path = raw_path(workspace, sha256)
    remedy = "Ingest the original file again, or restore it from a backup."
    if not path.exists():
        raise FsiError(f"The raw copy of {name} is missing ({path}). {remedy}")
    content = path.read_bytes()
    if sha256_of(content) != sha256:
        raise FsiError(f"The raw copy of {name} has been altered: it no longer has its SHA-256 ({path}). {remedy}")
    return content
