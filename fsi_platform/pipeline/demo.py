"""Setting a workspace up for the synthetic sample, without harming one that is in use."""

import tomllib
from datetime import date
from pathlib import Path

from fsi_platform.catalog.economy import DEFAULT_BASE, economy_module
from fsi_platform.common.errors import FsiError
from fsi_platform.sources.folders import candidate_files
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.observations import is_synthetic, last_ingest
from fsi_platform.warehouse.workspace import Workspace


def prepare_demo(workspace: Workspace) -> tuple[list[Path], date]:
    """Set the workspace up for the demo, write the sample, and return the sample's files and its last month.

    Settings that the user has changed in an earlier demo are kept.
    """
    workspace.settings()
    if not (sample := economy_module(DEFAULT_BASE, "sample")):
        raise FsiError(f"The economy {DEFAULT_BASE} has no synthetic sample.")
    with workspace.create().write_lock():
        with workspace.connect() as database:
            synthetic, has_ingested = is_synthetic(database), last_ingest(database)
        if not synthetic:
            user_settings = tomllib.loads(workspace.settings_file.read_text(encoding="utf-8-sig"))
            if (
                has_ingested
                or candidate_files([workspace.inbox])
                or user_settings not in ({}, tomllib.loads(sample.SETTINGS_TOML))
            ):
                raise FsiError(
                    f"{workspace.home} holds real data or settings of your own, and synthetic data never mixes with "
                    "those. Give the demo another --home."
                )
            with replacing(workspace.settings_file) as draft:
                draft.write_text(sample.SETTINGS_TOML, encoding="utf-8")
        return sample.write_sample(workspace.home / "synthetic-sample"), sample.LAST_MONTH
