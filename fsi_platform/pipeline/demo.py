"""Setting a workspace up for the synthetic sample, without harming one that is in use."""

import tomllib
from pathlib import Path

from fsi_platform.demo.sample import SETTINGS_TOML, write_sample
from fsi_platform.errors import FsiError
from fsi_platform.sources.folders import candidate_files
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.observations import is_synthetic, last_ingest
from fsi_platform.warehouse.workspace import Workspace


def prepare_demo(workspace: Workspace) -> list[Path]:
    """The sample's files. Settings that the user has changed in an earlier demo are kept."""
    workspace.settings()
    with workspace.create().turn():
        with workspace.connect() as database:
            synthetic, used = is_synthetic(database), last_ingest(database)
        if not synthetic:
            own_settings = tomllib.loads(workspace.settings_file.read_text(encoding="utf-8-sig"))
            if used or candidate_files([workspace.inbox]) or own_settings not in ({}, tomllib.loads(SETTINGS_TOML)):
                raise FsiError(
                    f"{workspace.home} holds real data or settings of your own, and synthetic data never mixes with "
                    "those. Give the demo another --home."
                )
            with replacing(workspace.settings_file) as draft:
                draft.write_text(SETTINGS_TOML, encoding="utf-8")
        return write_sample(workspace.home / "synthetic-sample")
