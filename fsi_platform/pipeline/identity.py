"""An edition's fingerprint, and whether a stored edition still has it."""

from collections.abc import Iterable, Mapping

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.compute import fingerprint
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import snapshot_for, upstream_edition
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.editions.ledger import Ledger
from fsi_platform.warehouse.builds import Identity, Release
from fsi_platform.warehouse.settings_log import settings_id


def settings_version(index: Index, settings: Settings) -> str:
    """Release lags and the ranks of sources are not here, because they act through the inputs."""
    kinds = {
        series: settings.series[series].kind for series in index.inputs(settings).series if series in settings.series
    }
    return fingerprint(index.fingerprinted(settings), kinds)[:16]


def inputs_fingerprint(index: Index, ledger: Ledger, edition: Edition) -> str:
    """Of its observations, and of all that the other indices' editions that it reads depend on."""
    own = snapshot_for(index, ledger, edition).fingerprint()
    upstream = [
        identities(other, ledger, [upstream_edition(other, edition)]) for other in upstream_of(index, ledger.settings)
    ]
    return fingerprint(own, upstream) if upstream else own


def identities(index: Index, ledger: Ledger, editions: Iterable[Edition]) -> dict[Edition, Identity]:
    settings, code = settings_version(index, ledger.settings), str(index.version)
    return {edition: Identity(inputs_fingerprint(index, ledger, edition), settings, code) for edition in editions}


def may_be_stale(index: Index, settings: Settings, last_ingest: int, stored: Iterable[Release]) -> list[Release]:
    """Leaves out those that were built after the last ingest, with these settings and this code alone."""
    if index.inputs(settings).tables:
        return list(stored)
    unchanged = (last_ingest, settings_id(settings), str(index.version))
    return [one for one in stored if (one.last_ingest, one.settings_id, one.identity.code) != unchanged]


def what_changed(then: Identity, now: Identity) -> str:
    return " and ".join(part for part in ("inputs", "settings", "code") if getattr(now, part) != getattr(then, part))


def stale_spans(stale: Mapping[Edition, str]) -> dict[str, str]:
    """The editions, in words, by what has changed."""
    return {
        changed: spans_label(edition for edition in stale if stale[edition] == changed)
        for changed in dict.fromkeys(stale.values())
    }
