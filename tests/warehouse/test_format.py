"""A workspace that one release stored opens in every later one."""

import hashlib
from dataclasses import replace

import duckdb
import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.common.tables import Column
from fsi_platform.contract.registry import installed_indices
from fsi_platform.warehouse import builds, schema
from fsi_platform.warehouse.sql import ensure_table, read_table, scalar
from tests.commands import fsi

RELEASED_STEPS = ["752f156f5de168b6", "c5d88bac559887de"]


def observations_and_format(database):
    return scalar(database, "SELECT count(*) FROM observations"), schema.stored_format(database)


def test_a_released_migration_is_never_edited():
    digests = [hashlib.sha256(step.encode()).hexdigest()[:16] for step in schema.MIGRATIONS]
    assert digests[: len(RELEASED_STEPS)] == RELEASED_STEPS, "change the format by adding a step"


def test_an_older_workspace_is_backed_up_and_migrated_whole(workspace, monkeypatch):
    with workspace.connect() as database:
        count, version = observations_and_format(database)
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "ALTER TABLE files ADD COLUMN licence VARCHAR"))
    with workspace.connect() as database:
        assert observations_and_format(database) == (count, version + 1)
        assert scalar(database, "SELECT count(licence) FROM files") == 0
    with duckdb.connect(workspace.home / f"pipeline.format-{version}.duckdb", read_only=True) as backup:
        assert observations_and_format(backup) == (count, version)
    assert "Verified" in fsi(workspace.home, "verify", "--only", "fvi").out


def test_a_migration_that_fails_changes_nothing(workspace, monkeypatch):
    with workspace.connect() as database:
        before = observations_and_format(database)
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "DELETE FROM observations; SELECT no_such_column"))
        with pytest.raises(duckdb.Error), workspace.connect():
            pass
    with workspace.connect() as database:
        assert observations_and_format(database) == before


def test_a_newer_format_is_refused(workspace):
    with workspace.transaction() as database:
        database.execute("INSERT INTO workspace_format VALUES (99)")
    with pytest.raises(FsiError, match=r"format 99.*Upgrade fsi-platform"):
        workspace.create()


def test_a_column_that_a_later_release_declares_is_null_in_older_builds(workspace):
    old = installed_indices()["tfsi"].readings
    new = replace(old, columns=(*old.columns, Column("band", "DOUBLE", "", nullable=True)))
    with workspace.connect() as database:
        build_id = next(iter(builds.releases(database, installed_indices()["tfsi"]).values())).build_id
        before = read_table(database, new, [build_id])[build_id]
        ensure_table(database, new)
        assert read_table(database, new, [build_id])[build_id].equals(before)
    assert len(before) > 100
    assert before["band"].isna().all()
