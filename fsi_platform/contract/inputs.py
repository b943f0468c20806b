"""What an edition of an index reads: its snapshot of the observations, and editions of other indices."""

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.text import Text, listed, phrase
from fsi_platform.contract.index import Index, Inputs
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger
from fsi_platform.editions.snapshot import Snapshot


def snapshot_for(index: Index, ledger: Ledger, edition: Edition) -> Snapshot:
    """Return the series that the index declares as its inputs, as this edition knew them."""
    inputs = index.inputs(ledger.for_edition(edition).settings)
    return Snapshot(ledger, edition, inputs.series, inputs.entities)


def upstream_edition(upstream: Index, edition: Edition) -> Edition:
    """Return the last edition of another index that has ended, and been cut off, no later than `edition`."""
    theirs = Edition.containing(edition.end, upstream.cadence)
    while theirs.end > edition.end or theirs.cutoff > edition.cutoff:
        theirs = theirs.shifted(-1)
    return theirs


def series_read(index: Index, settings: Settings) -> set[str]:
    """Return the series that the index itself reads, before or after any dated change."""
    return {series for in_force in settings.ever_in_force() for series in index.inputs(in_force).series}


def series_behind(index: Index, settings: Settings) -> set[str]:
    """Return the series that the index reads, either itself or through other indices."""
    upstream = (series_behind(other, settings) for other in upstream_of(index, settings))
    return series_read(index, settings).union(*upstream)


def lacking_inputs(index: Index, ledger: Ledger) -> list[str]:
    """Name the index's required series of which the ledger holds nothing at all.

    Where dated changes alter what it requires, it lacks nothing if it can be computed on either side of one.
    """
    for in_force in ledger.settings.ever_in_force():
        inputs = index.inputs(in_force)
        held = {series for series, _ in ledger.keys(inputs.series, inputs.entities)}
        if not (lacking := lacking_series(inputs, held, in_force)):
            break
    return lacking


def is_expected(index: Index, settings: Settings) -> bool:
    """Return whether it is a fault to lack the index's inputs. It is not if the catalog does not declare them."""
    return any(
        inputs.expected and all(settings.series.keys() & set(group) for group in inputs.required)
        for inputs in map(index.inputs, settings.ever_in_force())
    )


def lacking_series(inputs: Inputs, present: set[str], settings: Settings) -> list[str]:
    """Name each required series that is not `present`, and say where it is published."""
    return [_any_of(group, settings) for group in inputs.required if present.isdisjoint(group)]


def _any_of(group: tuple[str, ...], settings: Settings) -> Text:
    if not group:
        return phrase("reason.undeclared")
    if len(group) >= 4:
        return phrase("reason.any_of", count=len(group), series=settings.where_to_get(group[0]))
    return listed(map(settings.where_to_get, group), " or ", "或")
