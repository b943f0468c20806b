"""An edition's fingerprint, and whether a stored edition still has it."""

import json
from collections.abc import Iterable, Mapping
from datetime import date

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.compute import fingerprint
from fsi_platform.common.ordering import holds_salted_set
from fsi_platform.common.versions import plugins_digest, source_digest
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import snapshot_for, upstream_edition
from fsi_platform.contract.registry import installed_indices, upstream_of
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.editions.ledger import Ledger
from fsi_platform.warehouse.builds import Identity, Release
from fsi_platform.warehouse.settings_log import settings_id
from fsi_platform.warehouse.work_done import mark_done, state_of


def settings_version(index: Index, settings: Settings) -> str:
    """Return the fingerprint of the settings that can change the index's results.

    Release lags and the ranks of sources are not among them, because they act through the inputs.
    """
    read = index.inputs(settings).series
    if holds_salted_set(settings.indices[index.name]):
        # Series that come from a union of sets are in no fixed order. Other indices' stored fingerprints keep theirs.
        read = tuple(sorted(read))
    kinds = {series: settings.series[series].kind for series in read if series in settings.series}
    return fingerprint(index.fingerprinted(settings), kinds)[:16]


def inputs_fingerprint(index: Index, ledger: Ledger, edition: Edition) -> str:
    """Return the fingerprint of an edition's observations, and of the other indices' editions that it reads."""
    observations = snapshot_for(index, ledger, edition).fingerprint()
    others = upstream_of(index, ledger.for_edition(edition).settings)
    upstream = [identities(other, ledger, [upstream_edition(other, edition)]) for other in others]
    return fingerprint(observations, upstream) if upstream else observations


def identities(index: Index, ledger: Ledger, editions: Iterable[Edition]) -> dict[Edition, Identity]:
    """Return the inputs, settings and code that each edition would have if it were built now."""
    current: dict[Edition, Identity] = {}
    for in_force, alike in ledger.by_settings(editions).items():
        settings, code = settings_version(index, in_force.settings), str(index.version)
        current |= {edition: Identity(inputs_fingerprint(index, ledger, edition), settings, code) for edition in alike}
    return current


def note_identities(
    database: DuckDBPyConnection, index: Index, ledger: Ledger, known: Mapping[Edition, Identity]
) -> None:
    """Store the identities that editions have on this ledger, in place of those that were noted before."""
    rows = [[str(edition.start), *vars(identity).values()] for edition, identity in known.items()]
    mark_done(database, f"identities of {index.name}", json.dumps({_state_of(ledger): rows}))


def noted_identities(database: DuckDBPyConnection, index: Index, ledger: Ledger) -> dict[Edition, Identity]:
    """Return the identities that were noted for these very observations, settings and code."""
    by_state = json.loads(state_of(database, f"identities of {index.name}") or "{}")
    rows = by_state.get(_state_of(ledger), [])
    return {Edition(date.fromisoformat(start), index.cadence): Identity(*parts) for start, *parts in rows}


def _state_of(ledger: Ledger) -> str:
    """Return a fingerprint of everything that any edition's identity depends on."""
    observations = ledger.row_hashes, ledger.columns.available_on, ledger.columns.arrived_on
    versions = {name: index.version for name, index in installed_indices().items()}
    code = source_digest(), plugins_digest(), versions
    return fingerprint(*observations, ledger.live_since, settings_id(ledger.settings), code)


def may_be_stale(index: Index, settings: Settings, last_ingest: int, stored: Iterable[Release]) -> list[Release]:
    """Return the stored releases whose fingerprints must be computed again to tell whether they are stale.

    A release that was built after the last ingest, with these settings and this code, cannot be stale, unless its
    index reads another index.
    """
    if any(index.inputs(in_force).tables for in_force in settings.ever_in_force()):
        return list(stored)
    unchanged = (last_ingest, settings_id(settings), str(index.version))
    return [
        release for release in stored if (release.last_ingest, release.settings_id, release.identity.code) != unchanged
    ]


def what_changed(then: Identity, now: Identity) -> str:
    """Return the parts in which two identities differ, such as `inputs and code`."""
    return " and ".join(part for part in ("inputs", "settings", "code") if getattr(now, part) != getattr(then, part))


def stale_spans(stale: Mapping[Edition, str]) -> dict[str, str]:
    """Return the stale editions as spans in words, grouped by what has changed in them."""
    return {
        changed: spans_label(edition for edition in stale if stale[edition] == changed)
        for changed in dict.fromkeys(stale.values())
    }
