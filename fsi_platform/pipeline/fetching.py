"""Downloading from the publishers into the raw store."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field

from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.raw import take_in
from fsi_platform.warehouse.arrivals import Arrival, Receipt
from fsi_platform.warehouse.observations import last_periods

REPLIES_PER_INGEST = 100
"""Replies are ingested this many at a time, which is the most that a power cut can cost.

An interruption costs nothing.
"""


@dataclass(frozen=True)
class Fetched:
    """What one ingest brought from one source, and which downloads failed."""

    source: str
    receipts: list[Receipt]
    failures: list[str]
    remarks: list[str] = field(default_factory=list)
    """These say what did not come, where that is no failure."""


def fetch(pipeline: Pipeline, sources: Sequence[str]) -> Iterator[Fetched]:
    """Download these sources, or the default ones, and yield what each ingest brought.

    Each source is ingested separately, so that one's failure costs the others nothing.
    """
    from fsi_platform.sources.download.fetch import chosen_sources, downloads_of

    settings = pipeline.settings
    # Whoever lists the sources may have reasons, such as a licence, to ask no others.
    is_free_to_choose = not (sources or settings.fetch.sources)
    for source in chosen_sources(settings, sources):
        stand_ins = downloads_of(settings)[source].falls_back_on if is_free_to_choose else ()
        yield from _fetch_source(pipeline, source, stand_ins)


def _fetch_source(
    pipeline: Pipeline, source: str, stand_ins: Sequence[str] = (), only: Set[str] | None = None
) -> Iterator[Fetched]:
    """Download and ingest one source, and ask its `stand_ins` for the series that a subscription leaves out."""
    from fsi_platform.sources.download.fetch import NotSubscribed, Reply, Skipped, download

    with pipeline.workspace.connect() as database:
        held = last_periods(database, source)
    arrivals: list[Arrival] = []
    pages: list[Arrival] = []
    failures: list[str] = []
    remarks: list[str] = []
    needed: set[str] = set()
    try:
        for outcome in download(source, pipeline.settings, held, pipeline.settings.economy.today(), only):
            if isinstance(outcome, Reply):
                if len(arrivals) >= REPLIES_PER_INGEST:
                    receipts, arrivals = take_in(pipeline, arrivals), []
                    yield Fetched(source, receipts, [])
                pages.append(Arrival(outcome.name, outcome.url, outcome.content))
                if outcome.is_last_page:
                    arrivals, pages = arrivals + pages, []
            elif isinstance(outcome, NotSubscribed) and stand_ins:
                needed |= outcome.needed
                remarks.append(f"{outcome.asked} is outside your subscription. Trying {' and '.join(stand_ins)}.")
            elif isinstance(outcome, Skipped):
                remarks.append(str(outcome))
            else:
                failures.append(str(outcome))
    finally:
        receipts = take_in(pipeline, arrivals)
    if receipts or failures or only is None:
        yield Fetched(source, receipts, failures, remarks)
    for stand_in in stand_ins if needed else ():
        yield from _fetch_source(pipeline, stand_in, only=needed)
