"""What the last `fsi run` that ended well has left done."""

from collections.abc import Mapping

from duckdb import DuckDBPyConnection

from fsi_platform.common.compute import fingerprint
from fsi_platform.common.versions import libraries, plugins_digest, source_digest
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.publishing import is_behind, stored_state
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.observations import last_ingest
from fsi_platform.warehouse.settings_log import settings_id
from fsi_platform.warehouse.user_checks import results_of
from fsi_platform.warehouse.work_done import is_done, mark_done


def note_run(pipeline: Pipeline, editions: Mapping[str, Edition]) -> None:
    """Mark a run that ended well as done, together with the edition that it built of each index."""
    with pipeline.workspace.transaction() as database:
        mark_done(database, "run", stored_state(pipeline, database))
        for name, edition in editions.items():
            mark_done(database, f"run of {name}", _state_of_an_edition(pipeline, database, name, edition))


def is_built(pipeline: Pipeline, name: str, edition: Edition) -> bool:
    """Return whether building this edition again would neither change it, close it, nor check it differently."""
    with pipeline.workspace.connect() as database:
        if results_of(database, installed_indices()[name]):  # Only Dagster knows what a user's check has said since.
            return False
        return is_done(database, f"run of {name}", _state_of_an_edition(pipeline, database, name, edition))


def has_run_today(pipeline: Pipeline) -> bool:
    """Return whether a run has finished today, and nothing has been stored, killed or removed since."""
    with pipeline.workspace.connect() as database:
        is_unchanged = is_done(database, "run", stored_state(pipeline, database))
    is_whole = is_unchanged and not pipeline.workspace.writing_run.exists()
    return is_whole and not is_behind(pipeline, "report")


def _state_of_an_edition(pipeline: Pipeline, database: DuckDBPyConnection, name: str, edition: Edition) -> str:
    """Return a fingerprint of an edition's stored builds and of everything that could change a rebuild."""
    settings, index = pipeline.settings, installed_indices()[name]
    stored = builds.releases(database, index).get(edition), builds.blocked_builds(database, index).get(edition)
    inputs = last_ingest(database), settings_id(settings), settings.expectations, settings.dagster
    method_versions = {installed.name: installed.version for installed in installed_indices().values()}
    code = source_digest(), plugins_digest(), libraries(), method_versions
    return fingerprint(edition, settings.economy.today() > edition.cutoff, stored, inputs, code)
