"""An edition's fingerprint, and whether a stored edition still has it."""

from collections.abc import Iterable, Mapping

from fsi_platform.catalog.settings import Settings
from fsi_platform.compute import fingerprint
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.editions.ledger import Ledger
from fsi_platform.indices.evaluate import snapshot_for
from fsi_platform.indices.recipe import Recipe
from fsi_platform.versions import code_version
from fsi_platform.warehouse.builds import Identity, Release
from fsi_platform.warehouse.settings_log import settings_id


def recipe_code_version(recipe: Recipe) -> str:
    return code_version(f"fsi_platform.indices.{recipe.name}", "fsi_platform.indices.evaluate")


def settings_version(recipe: Recipe, settings: Settings) -> str:
    """Release lags and the ranks of sources are not here, because they act through the inputs."""
    kinds = {series: settings.series[series].kind for series in recipe.inputs(settings).series}
    return fingerprint(recipe.choices(settings), kinds)[:16]


def identities(recipe: Recipe, ledger: Ledger, editions: Iterable[Edition]) -> dict[Edition, Identity]:
    settings, code = settings_version(recipe, ledger.settings), recipe_code_version(recipe)
    return {
        edition: Identity(snapshot_for(recipe, ledger, edition).fingerprint(), settings, code) for edition in editions
    }


def stale_editions(recipe: Recipe, ledger: Ledger, last_ingest: int, stored: Iterable[Release]) -> dict[Edition, str]:
    """What has changed for each edition that would now come out otherwise: its inputs, settings or code."""
    settings, code = settings_version(recipe, ledger.settings), recipe_code_version(recipe)
    unchanged = (last_ingest, settings_id(ledger.settings), code)
    stale = {}
    for release in stored:
        then = release.identity
        if (release.last_ingest, release.settings_id, then.code) == unchanged:
            continue
        now = Identity(snapshot_for(recipe, ledger, release.edition).fingerprint(), settings, code)
        if changed := [part for part in ("inputs", "settings", "code") if getattr(now, part) != getattr(then, part)]:
            stale[release.edition] = " and ".join(changed)
    return stale


def stale_spans(stale: Mapping[Edition, str]) -> dict[str, str]:
    """The editions, in words, by what has changed."""
    return {
        changed: spans_label(edition for edition in stale if stale[edition] == changed)
        for changed in dict.fromkeys(stale.values())
    }
