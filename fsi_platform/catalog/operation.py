"""Settings for running the platform. None of them changes a number."""

from typing import Annotated, Literal

from pydantic import Field

from fsi_platform.catalog.entries import Section

KEY_PREFIX = r"^[A-Za-z][A-Za-z0-9_]*(/[A-Za-z0-9_]+)*$"
_CheckName = Annotated[str, Field(pattern=r"^\w+:[^:]+$")]


class ComputeSettings(Section):
    """The `[compute]` table."""

    threads: int | None = Field(default=None, ge=1, description="How many local cores to use; all when unset.")
    dask_address: str | None = Field(default=None, description="A Dask scheduler to use instead.")


class AlertSettings(Section):
    """The `[alerts]` table."""

    webhook_url: str | None = Field(
        default=None, pattern=r"^https?://", description="Receives a JSON POST for each alert."
    )
    format: Literal["json", "teams"] = Field(
        default="json", description="What is posted: the alert's fields, or an Adaptive Card for a Teams workflow."
    )
    heartbeat_url: str | None = Field(
        default=None, pattern=r"^https?://", description="Receives a GET after each scheduled tick that ended well."
    )


class ApprovalSettings(Section):
    """The `[approval]` table."""

    four_eyes: bool = Field(
        default=False, description="Whoever corrected an input or changed a method of an edition cannot approve it."
    )
    backup_to: str | None = Field(
        default=None,
        min_length=1,
        exclude=True,
        description="A folder to back up to after each approval. A relative path starts at the workspace.",
    )


class DagsterSettings(Section):
    """The `[dagster]` table."""

    postgres_url_env: str | None = Field(
        default=None, description="The environment variable that holds a PostgreSQL URL for the instance."
    )
    home: str | None = Field(
        default=None, description="The `DAGSTER_HOME` of an existing instance, for the command line to record its runs."
    )
    key_prefix: str | None = Field(default=None, pattern=KEY_PREFIX, description="Put before every asset key.")
    required_checks: tuple[_CheckName, ...] = Field(
        default=(), description="Your own checks, as `asset:check`, that hold back the command line's editions too."
    )
    retired_checks: tuple[_CheckName, ...] = Field(
        default=(), description="Checks that you have removed, and that should no longer hold back any edition."
    )
