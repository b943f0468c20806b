"""The resource through which a scheduled run downloads from the publishers."""

import dagster as dg

from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.fetching import Fetched, fetch


class Publishers(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The economy's publishers. Addresses and limits are in `[fetch]`, keys in the environment."""

    sources: list[str] = []  # noqa: RUF012 (a pydantic field)
    """These are the sources to download. An empty list stands for the default sources."""

    def fetch_into(self, pipeline: Pipeline) -> list[Fetched]:
        """Download the sources into the pipeline's workspace, and return what each ingest brought."""
        return list(fetch(pipeline, self.sources))
