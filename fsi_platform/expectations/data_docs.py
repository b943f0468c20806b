"""Great Expectations' own site of suites and results."""

import html
import re
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger
from fsi_platform.expectations.bounds import bounds_suite, impossible_values
from fsi_platform.expectations.engine import Expectation, batch_of, gx_context, gx_expectation
from fsi_platform.expectations.oddities import beyond_bounds
from fsi_platform.expectations.screening import history_of

_SITE = "fsi"
# Each page asks its maker's server for the logo, with the time and an id in the address, and so counts its readers.
_REMOTE_LOGO = re.compile(r"https://great-expectations-web-assets[^\"']*")
_NO_IMAGE = "data:,"


@dataclass(frozen=True)
class Validation:
    """Some rows and the suite that judges them, which make one page of results."""

    table: str
    label: str
    """The edition that the rows belong to, as the page names it."""
    rows: pd.DataFrame
    suite: list[Expectation]
    shown_columns: tuple[str, ...] = ()
    """The columns that identify an offending row on the page. Without any, only its value is shown."""


def observations_validation(index: Index, ledger: Ledger, edition: Edition, label: str) -> Validation | None:
    """Return the observations that an edition reads with the catalog's bounds on them, or None if it reads none."""
    data = snapshot_for(index, ledger, edition)
    inputs = index.inputs(data.ledger.settings)
    impossible = impossible_values(ledger, data.keys(), [edition])
    frames = []
    for series, entity in data.keys():  # noqa: SIM118 (not a mapping)
        try:
            history, positions = history_of(data, (series, entity), inputs.since)
        except FsiError:  # Bases that cannot be linked give no values, and `fsi status` reports them.
            continue
        frame = pd.DataFrame({"series": series, "value": history.value, "observation": "", "cell": ""})
        # A page shows only the offending rows, so only those are given names.
        offending = [place for place, _ in beyond_bounds(history, impossible.get(series, {}))]
        for place, row in zip(offending, ledger.rows_at(positions[offending]).to_dict("records"), strict=True):
            name = f"{subject_of(series, entity)} {label_at(row['period'], row['frequency'])}"
            frame.loc[place, ["observation", "cell"]] = [name, cell_of(row)]
        frames.append(frame)
    if not any(len(frame) for frame in frames):
        return None
    entries = {series: ledger.settings.series[series] for series, _ in ledger.keys(inputs.series, inputs.entities)}
    rows = pd.concat(frames, ignore_index=True)
    return Validation(f"{index.name}_observations", label, rows, bounds_suite(entries), ("observation", "cell"))


def write_site(folder: Path, validations: Iterable[Validation]) -> None:
    """Write a site with a page for each table's suite, and a page for each validation."""
    context = gx_context()
    backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder.resolve())}
    index = {"class_name": "DefaultSiteIndexBuilder"}
    site = {"class_name": "SiteBuilder", "show_how_to_buttons": False, "store_backend": backend}
    with ExitStack() as cleanup:
        context.add_data_docs_site(_SITE, site | {"site_index_builder": index})
        cleanup.callback(context.delete_data_docs_site, _SITE)
        suites: dict[str, Any] = {}
        for validation in validations:
            table = validation.table
            if table not in suites:
                suites[table] = context.suites.add(_suite(validation))
                cleanup.callback(context.suites.delete, table)
            cleanup.callback(context.validation_results_store.remove_key, _store_result(suites[table], validation))
        context.build_data_docs(site_names=[_SITE])
    for page in folder.rglob("*.html"):
        page.write_text(_REMOTE_LOGO.sub(_NO_IMAGE, page.read_text(encoding="utf-8")), encoding="utf-8")


def _suite(validation: Validation) -> Any:
    import great_expectations as gx

    expectations = []
    for expectation in validation.suite:
        severity = "critical" if expectation.severity == "blocks" else "warning"
        expectations.append(gx_expectation(expectation, severity=severity, notes=f"Fails when {expectation.problem}."))
    return gx.ExpectationSuite(validation.table, expectations=expectations)


def _store_result(suite: Any, validation: Validation) -> Any:
    """Judge the rows, put the result in the store that the site is built from, and return its key there."""
    from great_expectations.core import RunIdentifier
    from great_expectations.data_context.types import resource_identifiers as keys

    detail: dict[str, Any] = {"result_format": "SUMMARY"}
    if validation.shown_columns:
        # A page shows these columns only from a complete result.
        detail = {"result_format": "COMPLETE", "unexpected_index_column_names": list(validation.shown_columns)}
    result = batch_of(validation.rows).validate(suite, result_format=detail)
    for outcome in result.results:
        outcome.result = _as_text(outcome.result)
    run = RunIdentifier(run_name=validation.label)
    result.meta |= {"run_id": run, "expectation_suite_name": validation.table}
    result.meta["active_batch_definition"] = {"data_asset_name": validation.table}
    key = keys.ValidationResultIdentifier(keys.ExpectationSuiteIdentifier(validation.table), run, "rows")
    gx_context().validation_results_store.set(key, result)
    return key


def _as_text(value: Any) -> Any:
    """Return the value with its strings escaped. The pages show them as they are, and a file may hold markup."""
    if isinstance(value, dict):
        return {key: _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return html.escape(value) if isinstance(value, str) else value
