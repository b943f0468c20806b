"""The workspace's Dagster instance, which the command line and the UI share."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import dagster as dg
import yaml

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.resources import liveness
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.workspace import Workspace


def configure_instance(workspace: Workspace, settings: Settings) -> None:
    """Write the workspace's `dagster.yaml` where there is none, and keep it in line with the settings.

    The user may edit the file, except for a PostgreSQL `storage` whose URL is in a variable, which follows
    `dagster.postgres_url_env`.
    """
    path = workspace.dagster_home / "dagster.yaml"
    template = files("fsi_platform.resources").joinpath("dagster.yaml")
    text = (path if path.exists() else template).read_text(encoding="utf-8")
    try:
        config = yaml.safe_load(text) or {}
    except yaml.YAMLError as error:
        raise FsiError(f"{path} is not valid YAML: {error}") from None
    wanted = dict(config)
    if variable := settings.dagster.postgres_url_env:
        _require_postgres(variable)
        wanted["storage"] = {"postgres": {"postgres_url": {"env": variable}}}
    elif isinstance(config.get("storage", {}).get("postgres", {}).get("postgres_url"), dict):
        del wanted["storage"]
    if "instance_class" not in config:  # An earlier release wrote the file.
        wanted["instance_class"] = yaml.safe_load(template.read_text(encoding="utf-8"))["instance_class"]
    if wanted != config or not path.exists():
        with workspace.write_lock(), replacing(path) as draft:
            draft.write_text(text if wanted == config else yaml.safe_dump(wanted), encoding="utf-8")


def open_instance(workspace: Workspace, settings: Settings) -> dg.DagsterInstance:
    """Return the user's Dagster instance at `dagster.home` if that is set, or else the workspace's own."""
    if settings.dagster.home:
        return _existing_instance(workspace.home / Path(settings.dagster.home).expanduser())
    configure_instance(workspace, settings)
    try:
        return dg.DagsterInstance.from_config(str(workspace.dagster_home), _config_pattern(workspace.dagster_home))
    except dg.DagsterInvalidConfigError as error:
        raise FsiError(str(error)) from None
    except Exception as error:
        if not (variable := settings.dagster.postgres_url_env):
            raise
        # The driver's own message may quote the URL, password and all.
        cause = type(error.__cause__ or error).__name__
        raise FsiError(f"PostgreSQL at the URL in {variable} cannot be used ({cause}). Check that it is up.") from None


def require_plain_path(dagster_home: Path) -> None:
    """Refuse a `DAGSTER_HOME` in which Dagster's own programs would pass over `dagster.yaml` without a word."""
    config = str(dagster_home / "dagster.yaml")
    if Path(config).exists() and config not in glob.glob(config):  # noqa: PTH207 (as Dagster does)
        raise FsiError(
            f"Dagster's UI and daemon cannot serve {dagster_home}. They take the square brackets in its path for a "
            "pattern and ignore dagster.yaml, which turns telemetry on and lifts the limit of one run. Rename the "
            "folder, as to FSI (2026): a workspace may be moved. The other fsi commands work here as they are."
        )


def _config_pattern(dagster_home: Path) -> str:
    """Return the path of `dagster.yaml` as a pattern that matches only itself, because Dagster globs it."""
    return glob.escape(str(dagster_home.absolute() / "dagster.yaml"))


def _existing_instance(home: Path) -> dg.DagsterInstance:
    """Open a user's own Dagster instance. Its configuration is its owner's, and is never written."""
    if not home.is_dir():
        raise FsiError(f"dagster.home is {home}, which is not a folder. Give your instance's DAGSTER_HOME.")
    try:
        return dg.DagsterInstance.from_config(str(home))
    except Exception as error:
        raise FsiError(f"The Dagster instance at {home} cannot be opened ({type(error).__name__}).") from None


@contextmanager
def noting_writer(workspace: Workspace, instance: dg.DagsterInstance, run_id: str) -> Iterator[list[str]]:
    """Keep this run's id in a file while it writes, and yield the ids of the killed runs, for the block to reconcile.

    A killed run that Dagster takes to be unfinished is marked as failed, or it would stall the queue.
    """
    abandoned_ids = [run.run_id for run in liveness.abandoned_runs(workspace, instance)]
    noted_ids = [other for other in dict.fromkeys(liveness.writers_noted(workspace) + abandoned_ids) if other != run_id]
    killed = [run for noted_id in noted_ids if (run := instance.get_run_by_id(noted_id))]
    for run in killed:
        if not run.is_finished:
            instance.report_run_failed(run, liveness.PROCESS_DIED)
    workspace.writing_run.write_text(" ".join([*(run.run_id for run in killed), run_id]), encoding="ascii")
    try:
        yield [run.run_id for run in killed]
    finally:
        workspace.writing_run.unlink(missing_ok=True)
    for noted_id in noted_ids:
        liveness.forget(workspace, noted_id)


def _require_postgres(variable: str) -> None:
    if not os.environ.get(variable):
        raise FsiError(f"dagster.postgres_url_env names {variable}, which is not set. Set it to a postgresql:// URL.")
    if find_spec("dagster_postgres") is None:
        raise FsiError("PostgreSQL needs an extra: pip install 'fsi-platform[postgres]'.")
