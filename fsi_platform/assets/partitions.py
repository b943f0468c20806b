"""A partition is an edition, keyed by its day or its first month: `2019-07` is July, or the third quarter."""

from collections.abc import Mapping, Sequence

import dagster as dg

from fsi_platform.catalog.economy import EconomySettings
from fsi_platform.editions.edition import Cadence, Edition, spans

EDITIONS_PER_RUN = 60
"""This many editions share a run's fixed cost, and are few enough to bound its memory and what a kill loses."""

_SINGLE, _OTHERS = "dagster/partition", "fsi/other_editions"
_FIRST, _LAST = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"
_KEY_FORMAT = {"daily": "%Y-%m-%d", "monthly": "%Y-%m", "quarterly": "%Y-%m"}
_CRON = {"daily": "0 0 * * *", "monthly": "0 0 1 * *", "quarterly": "0 0 1 1,4,7,10 *"}


def partition_key(edition: Edition) -> str:
    return edition.start.strftime(_KEY_FORMAT[edition.cadence])


def range_tags(editions: Sequence[Edition]) -> dict[str, str]:
    """Return the tags that make one run cover these editions.

    Dagster plans only consecutive partitions. Where the editions have gaps, as the last days of several months do, it
    plans the last unbroken span, and a tag of our own lists the other editions.
    """
    *earlier, planned = spans(editions)
    others = ",".join(partition_key(edition) for span in earlier for edition in span)
    first, last = partition_key(planned[0]), partition_key(planned[-1])
    tags = {_SINGLE: last} if first == last else {_FIRST: first, _LAST: last}
    if others:
        tags[_OTHERS] = others
    return tags


def editions_of_run(tags: Mapping[str, str], cadence: Cadence) -> list[Edition]:
    """Return the editions whose partitions Dagster planned for the run with these tags."""
    first, last = (tags.get(bound, tags.get(_SINGLE)) for bound in (_FIRST, _LAST))
    return Edition.parse(first, cadence).through(Edition.parse(last, cadence)) if first and last else []


def other_editions(tags: Mapping[str, str], cadence: Cadence) -> list[Edition]:
    """Return the editions that a run covers beyond those that Dagster planned. See `range_tags`."""
    return [Edition.parse(key, cadence) for key in tags.get(_OTHERS, "").split(",") if key]


def partitions(cadence: Cadence, economy: EconomySettings) -> dg.TimeWindowPartitionsDefinition:
    """Return a partition for each edition of this cadence, from the economy's first edition on."""
    start = partition_key(Edition.complete_at(economy.first_edition, cadence))
    return dg.TimeWindowPartitionsDefinition(
        start,
        fmt=_KEY_FORMAT[cadence],
        cron_schedule=_CRON[cadence],
        timezone=economy.time_zone,
        end_offset=int(cadence == "daily"),
    )
