"""Settings for running the platform. None of them changes a number."""

from pydantic import Field

from fsi_platform.catalog.entries import Section


class ComputeSettings(Section):
    """The `[compute]` table."""

    threads: int | None = Field(default=None, ge=1, description="Local threads; all cores when unset.")
    dask_address: str | None = Field(default=None, description="A Dask scheduler to use instead.")


class AlertSettings(Section):
    """The `[alerts]` table."""

    webhook_url: str | None = Field(
        default=None, pattern=r"^https?://", description="Receives a JSON POST for each alert."
    )


class DagsterSettings(Section):
    """The `[dagster]` table."""

    postgres_url_env: str | None = Field(
        default=None, description="The environment variable that holds a PostgreSQL URL for the instance."
    )
