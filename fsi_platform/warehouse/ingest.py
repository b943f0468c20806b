"""Appending to the log of ingests: new files, revisions, corrections and withdrawals. Nothing is deleted.

Only values that differ from their source's last word are stored. So when that last word changes in hindsight,
by a withdrawal or a backdated file, the later files are read again for the values that were passed over.
A vintage is stored whole, unless an earlier file had it.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.compute import fingerprint
from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import phrase
from fsi_platform.common.versions import source_digest
from fsi_platform.editions.cells import subject_of
from fsi_platform.editions.in_memory import observation_frame
from fsi_platform.editions.ledger import Ledger
from fsi_platform.editions.novelty import (
    CELL,
    false_steps,
    latest_versions,
    novel,
    repeating_late_releases,
    with_assumed_bases,
)
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import read_bytes
from fsi_platform.warehouse import raw
from fsi_platform.warehouse.arrivals import Arrival, Candidate, Receipt, in_batches, objections
from fsi_platform.warehouse.audit_log import log_action
from fsi_platform.warehouse.observations import StoredFile, last_ingest, live_since, read_ledger, stored_files
from fsi_platform.warehouse.settings_log import record_settings, recorded_settings
from fsi_platform.warehouse.sql import append, scalar
from fsi_platform.warehouse.vetting import Vetting
from fsi_platform.warehouse.vintages import new_vintage_rows, rewritten_vintage
from fsi_platform.warehouse.work_done import mark_done, state_of
from fsi_platform.warehouse.workspace import Workspace

_READ_AGAIN = "files read again"


@dataclass(frozen=True)
class Terms:
    """What the user says about an ingest."""

    known_on: date | None = None
    correction: str | None = None
    as_history: bool = False

    def __post_init__(self) -> None:
        if self.known_on and self.as_history:
            raise FsiError("--known-on dates the data by their arrival, and --as-history by their lags. Give one.")
        if self.correction is not None and not self.correction.strip():
            raise FsiError("A correction or a withdrawal needs a reason, for the record.")


@dataclass(frozen=True)
class _KnownFiles:
    """The stored files. Years of them may lie in the inbox, so no version of the reader parses one twice."""

    copies: dict[str, list[StoredFile]]
    """By SHA-256, these are the times that a file was stored, oldest first."""
    reader_version: str
    read_again: set[str]
    """These are the digests of the files that an earlier version stored, and in which this one has found no more."""

    @classmethod
    def of(cls, files: Iterable[StoredFile], reader_version: str, read_again: Iterable[str]) -> "_KnownFiles":
        copies: dict[str, list[StoredFile]] = {}
        for file in files:
            copies.setdefault(file.sha256, []).append(file)
        return cls(copies, reader_version, set(read_again))


def ingest(
    workspace: Workspace, settings: Settings, arrivals: Sequence[Arrival], terms: Terms | None = None
) -> list[Receipt]:
    """Store what is new in these files, all in one transaction. A file that is refused leaves no trace."""
    terms = terms or Terms()
    if terms.known_on and terms.known_on > settings.economy.today():
        raise FsiError(f"--known-on {terms.known_on} is in the future. Give the day on which the data came out.")
    with workspace.write_lock():
        with workspace.connect() as database:
            files, version = stored_files(database), _reader_version(settings)
            read_again = json.loads(state_of(database, _READ_AGAIN) or "{}").get(version, [])
        known = _KnownFiles.of(files, version, read_again)
        receipts, candidates = [], dict[str, Candidate]()
        for arrival in progress.tracked("Reading files", arrivals):
            read = _read(workspace, arrival, known, settings, terms)
            if isinstance(read, Receipt):
                receipts.append(read)
            elif candidates.setdefault(read.sha256, read) is not read:
                receipts.append(Receipt(arrival.name, "unchanged"))
        if len(known.read_again) > len(read_again):
            with workspace.connect() as database:
                mark_done(database, _READ_AGAIN, json.dumps({version: sorted(known.read_again)}))
        refused = objections(list(candidates.values()), files[0].synthetic if files else None)
        receipts += [Receipt(candidates.pop(sha256).arrival.name, "refused", why) for sha256, why in refused.items()]
        if candidates:
            with workspace.transaction() as database:
                receipts += _store(workspace, database, list(candidates.values()), files, settings, terms)
    return receipts


def withdraw(workspace: Workspace, settings: Settings, wanted: Sequence[StoredFile], reason: str) -> None:
    """Take files out of every edition, as if they had never come. Their bytes and observations stay on record."""
    terms = Terms(correction=reason)
    with workspace.write_lock(), workspace.transaction() as database:
        ingest_id = _log(database, "withdrawal", terms, settings)
        for file in wanted:
            append(database, "withdrawals", [{"file_id": file.file_id, "ingest_id": ingest_id}])
            log_action(database, settings, "withdrawal", _named(file.name, file.sha256), reason)
        since = min(file.ingest_id for file in wanted)
        later = [file for file in stored_files(database) if file.ingest_id >= since]
        _restore(workspace, database, _overlapping(later, wanted), ingest_id, settings)


def reread(workspace: Workspace, file: StoredFile, settings_then: Settings) -> pd.DataFrame:
    """Return the observations that a stored file gave, by reading its raw copy under the settings of that time."""
    rows = observation_frame(read_bytes(raw.recall(workspace, file.sha256, file.name), file.name, settings_then))
    return rows[rows["series"].isin(file.series)]


def _reader_version(settings: Settings) -> str:
    """Return a fingerprint of the code and the settings that decide how a file is read."""
    labels = {series: (entry.name_zh, entry.aliases) for series, entry in settings.series.items()}
    return fingerprint(labels, settings.reading, settings.economy, source_digest())[:16]


def _read(
    workspace: Workspace, arrival: Arrival, known: _KnownFiles, settings: Settings, terms: Terms
) -> Candidate | Receipt:
    """Return a file as a candidate to be stored, or its receipt if it is unchanged, withdrawn or unreadable."""
    try:
        content = arrival.read(settings)
        sha256 = raw.sha256_of(content)
        earlier_copies = [] if terms.correction else known.copies.get(sha256, [])
        if earlier_copies:
            raw.keep(workspace, content)
            if earlier_copies[-1].withdrawn:
                message = f"{arrival.name} was withdrawn. To bring it back, ingest it with --correction."
                return Receipt(arrival.name, "withdrawn", message)
            if terms.as_history or (terms.known_on and terms.known_on < min(file.known_on for file in earlier_copies)):
                earlier_copies = []
            elif earlier_copies[-1].reader_version == known.reader_version or sha256 in known.read_again:
                return Receipt(arrival.name, "unchanged")
        file_contents = read_bytes(content, arrival.name, settings)
    except UnreadableFileError as error:
        return Receipt(arrival.name, "refused", str(error))
    rows, file_contents = observation_frame(file_contents), replace(file_contents, observations=[])
    # A known file may give series that the catalog has gained since. Its other values may have been revised.
    if earlier_copies:
        rows = rows[~rows["series"].isin({series for file in earlier_copies for series in file.series})]
        if rows.empty:
            known.read_again.add(sha256)
    coded = rows.astype({name: "category" for name in rows if rows[name].dtype == object}, copy=False)
    return (
        Receipt(arrival.name, "unchanged") if rows.empty else Candidate(arrival, content, sha256, file_contents, coded)
    )


def _store(
    workspace: Workspace,
    database: DuckDBPyConnection,
    candidates: list[Candidate],
    files: list[StoredFile],
    settings: Settings,
    terms: Terms,
) -> list[Receipt]:
    """Store the candidates' bytes and their new observations as one ingest, and return their receipts."""
    ingest_id = last_ingest(database) + 1
    known_digests = {file.sha256 for file in files if not file.withdrawn}
    held = read_ledger(
        database, settings, series={name for candidate in candidates for name in candidate.coded["series"].unique()}
    )
    vetting = Vetting(held.rows, settings, bool(terms.correction))
    refused = {candidate.sha256: why for candidate in candidates if (why := vetting.objection(candidate))}
    receipts = [
        Receipt(file.arrival.name, "refused", refused[file.sha256]) for file in candidates if file.sha256 in refused
    ]
    candidates = [candidate for candidate in candidates if candidate.sha256 not in refused]
    action = "correction" if terms.correction else "ingest"
    for candidate, new_rows in _with_new_rows(candidates, held, files, terms, ingest_id):
        # This is asked file by file, so that the files of one ingest are held against one another too.
        if not terms.correction and (rewritten := rewritten_vintage(database, candidate.vintages)):
            receipts.append(Receipt(candidate.arrival.name, "refused", f"{candidate.arrival.name}: {rewritten}"))
            continue
        new_vintages = new_vintage_rows(database, candidate.vintages)
        if new_rows.empty and new_vintages.empty and candidate.sha256 in known_digests:
            receipts.append(Receipt(candidate.arrival.name, "unchanged"))
            continue
        if last_ingest(database) < ingest_id:
            _log(database, action, terms, settings)
        raw.keep(workspace, candidate.content)
        file_id = _log_file(database, candidate, ingest_id, settings)
        for rows in (new_rows, new_vintages):
            _append_observations(database, rows, file_id, ingest_id)
        log_action(database, settings, action, _named(candidate.arrival.name, candidate.sha256), terms.correction)
        contents = candidate.file_contents
        receipts.append(
            Receipt(
                candidate.arrival.name,
                "stored",
                "",
                contents.source,
                len(new_rows) + len(new_vintages),
                contents.ignored_columns,
                contents.warnings,
            )
        )
    if terms.known_on and not terms.correction:
        later = [file for file in files if file.known_on > terms.known_on]
        added = stored_files(database)[len(files) :]
        _restore(workspace, database, _overlapping(later, added), ingest_id, settings)
    return receipts


def _with_new_rows(
    candidates: list[Candidate], ledger: Ledger, files: list[StoredFile], terms: Terms, ingest_id: int
) -> Iterator[tuple[Candidate, pd.DataFrame]]:
    """Yield each file with those of its rows that are to be stored.

    A file gains a warning for each series that is shifted against earlier files.
    """
    held, settings = ledger.rows, ledger.settings
    latest = latest_versions(held, terms.known_on)
    mixed = [] if terms.correction else _mixed_series(candidates, held)
    for batch in in_batches(candidates):
        rows = pd.concat([candidate.rows.assign(sha256=candidate.sha256) for candidate in batch], ignore_index=True)
        rows, rebased = with_assumed_bases(rows, latest, settings, None if terms.correction else ingest_id)
        remarks = dict.fromkeys(mixed, "mixed") | dict.fromkeys(rebased, "rebased")
        if not terms.correction:
            remarks |= dict.fromkeys(false_steps(rows, latest, settings), "step")
        rows = rows.sort_values("value", key=pd.isna, kind="stable").drop_duplicates(CELL).sort_index()
        corrected_ids = [
            file.file_id for file in files if terms.correction and file.sha256 in set(rows["sha256"].unique())
        ]
        wanted = novel(rows, latest, backdating=corrected_ids)
        if terms.as_history and not terms.correction:
            # A known file's other values may have been revised since, and must not come back.
            read_before = {(file.sha256, series) for file in files if not file.withdrawn for series in file.series}
            unread = ~pd.MultiIndex.from_frame(wanted[["sha256", "series"]]).isin(read_before)
            wanted = rows.loc[wanted.index[unread].union(repeating_late_releases(rows, held).index)]
        new_rows = dict(iter(wanted.groupby("sha256")))
        for candidate in batch:
            file_contents = replace(
                candidate.file_contents, warnings=(*candidate.file_contents.warnings, *_remarks(candidate, remarks))
            )
            yield replace(candidate, file_contents=file_contents), new_rows.get(candidate.sha256, rows[:0])


def _named(name: str, sha256: str) -> str:
    return f"{name} ({sha256[:12]})"


def _mixed_series(candidates: list[Candidate], held: pd.DataFrame) -> list[tuple[str, str]]:
    """Return each series and entity that has both vintages and other values, in these files or the earlier ones."""
    frames = [held, *(file.coded[CELL[1:3]].assign(is_vintage=file.coded["released"].notna()) for file in candidates)]
    if not any(frame["is_vintage"].any() for frame in frames):
        return []
    kinds = pd.concat([frame[[*CELL[1:3], "is_vintage"]].drop_duplicates().astype(object) for frame in frames])
    kinds = kinds.drop_duplicates()[CELL[1:3]]
    return list(kinds[kinds.duplicated()].itertuples(index=False, name=None))


def _remarks(candidate: Candidate, remarks: dict[tuple[str, str], str]) -> list[str]:
    """Return a warning for each series that this file holds and that has a remark, which is its wording's key."""
    keys_in_file = set(zip(candidate.coded["series"], candidate.coded["entity"], strict=True)) if remarks else set()
    return [
        phrase(f"file_warning.{remark}", series=subject_of(*key))
        for key, remark in remarks.items()
        if key in keys_in_file
    ]


def _log(database: DuckDBPyConnection, action: str, terms: Terms, settings: Settings) -> int:
    """Add an entry to the log of ingests, and return its id."""
    entry = {
        "ingest_id": last_ingest(database) + 1,
        "ingested_at": settings.economy.now(),
        "action": action,
        "reason": terms.correction,
        "known_on": terms.known_on or settings.economy.today(),
        "dated": terms.known_on is not None,
        "first_load": live_since(database) is None,
        "as_history": terms.as_history,
        "settings_id": record_settings(database, settings),
    }
    append(database, "ingests", [entry])
    return last_ingest(database)


def _log_file(database: DuckDBPyConnection, candidate: Candidate, ingest_id: int, settings: Settings) -> int:
    """Add a file to the table `files`, and return its id."""
    file_id, file_contents = int(scalar(database, "SELECT count(*) + 1 FROM files")), candidate.file_contents
    entry = {
        "file_id": file_id,
        "ingest_id": ingest_id,
        "sha256": candidate.sha256,
        "name": candidate.arrival.name,
        "origin": candidate.arrival.origin,
        "bytes": len(candidate.content),
        "source": file_contents.source,
        "layout": file_contents.layout,
        "synthetic": file_contents.synthetic,
        "series": sorted(candidate.coded["series"].unique()),
        "ignored_columns": list(file_contents.ignored_columns),
        "warnings": list(file_contents.warnings),
        "reader_version": _reader_version(settings),
    }
    append(database, "files", [entry])
    return file_id


def _append_observations(database: DuckDBPyConnection, rows: pd.DataFrame, file_id: int, ingest_id: int) -> None:
    stored = rows.drop(columns=["source", "sha256"], errors="ignore")
    append(database, "observations", stored.assign(file_id=file_id, stored_by=ingest_id))


def _overlapping(files: Iterable[StoredFile], others: Sequence[StoredFile]) -> list[StoredFile]:
    """Return the `files` that are not withdrawn and share a source's series with any of the `others`."""
    touched = {(other.source, series) for other in others for series in other.series}
    return [
        file for file in files if not file.withdrawn and any((file.source, series) in touched for series in file.series)
    ]


def _restore(
    workspace: Workspace, database: DuckDBPyConnection, files: list[StoredFile], ingest_id: int, settings: Settings
) -> None:
    """Store the values of `files` that were passed over as repeats, and are repeats no longer."""
    for file in progress.tracked("Reading later files again", files):
        rows = reread(workspace, file, recorded_settings(database, file.settings_id))
        is_vintage = rows["released"].notna()
        passed_over = new_vintage_rows(database, rows[is_vintage], up_to_file=file.file_id)
        _append_observations(database, passed_over, file.file_id, ingest_id)
        rows = rows[~is_vintage]
        held = read_ledger(database, settings, series=file.series).rows
        backdated = held["dated"] & ~held["by_lag"] & ~held["correction"]
        earlier = held[(held["ingest_id"] <= file.ingest_id) | backdated]
        latest = latest_versions(earlier, file.known_on)
        rows = novel(with_assumed_bases(rows, latest, settings, None)[0], latest)
        from_this_file = held[(held["file_id"] == file.file_id) & ~held["is_vintage"]]
        place = CELL[1:5]
        stored_already = pd.MultiIndex.from_frame(rows[place]).isin(pd.MultiIndex.from_frame(from_this_file[place]))
        _append_observations(database, rows[~stored_already], file.file_id, ingest_id)
