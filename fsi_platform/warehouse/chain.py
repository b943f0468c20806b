"""The audit log as a hash chain.

An entry's hash is made from its own columns and the hash of the entry before it. One of those columns is a digest of
the rows that the entry *covers*: whatever the tables in `COVERED` have gained since the entry before. The last hash,
which is called the head, therefore stands for the whole record.

Nulls are left out of every digest, so a later format may add a column, provided that it is null in the older rows.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from fsi_platform.warehouse.sql import append, records, scalar

COVERED = {
    "ingests": "*",
    "files": "*",
    "withdrawals": "*",
    "acknowledgements": "*",
    # The archived report shows the head that its approval made, so that head cannot depend on the report.
    "approvals": "* EXCLUDE (report_sha256)",
}
"""The tables whose rows the entries cover, each with the columns that count. Rows are only ever added to them."""

BEGINNING = "chain"
"""The action of the entry that marks where a migration chained the entries of an earlier release."""

_Row = dict[str, Any]


def head(database: DuckDBPyConnection) -> str | None:
    """Return the hash of the last entry, or None while the record is empty."""
    return _last_entry(database).get("entry_hash")


def entry_with_hash(database: DuckDBPyConnection, entry_hash: str) -> _Row | None:
    """Return the entry whose hash is this one or begins with it, or None if the record has no such entry."""
    entries = records(database, "FROM audit_log WHERE starts_with(entry_hash, ?) ORDER BY sequence", entry_hash)
    return entries[0] if entries else None


def add_entry(database: DuckDBPyConnection, entry: _Row) -> None:
    """Add an entry to the end of the chain. It covers the rows that no earlier entry covers."""
    last = _last_entry(database)
    covered_before = json.loads(last.get("covers", "{}"))
    [all_lengths] = records(database, "SELECT " + ", ".join(f"(SELECT count(*) FROM {t}) AS {t}" for t in COVERED))
    lengths = {table: length for table, length in all_lengths.items() if length}
    new_rows = {
        table: _rows(database, table, skipping=covered_before.get(table, 0))
        for table, length in lengths.items()
        if length > covered_before.get(table, 0)
    }
    append(database, "audit_log", [_linked(entry, last, lengths, new_rows)])


def begin_chain(database: DuckDBPyConnection) -> None:
    """Chain the entries that an earlier release wrote, and add one that marks the place and covers all of their rows.

    The mark takes the time of the entry before it, so that every copy of a workspace migrates to the same head.
    """
    chained: list[_Row] = []
    for entry in records(database, "FROM audit_log ORDER BY rowid"):
        chained.append(_linked(entry, chained[-1] if chained else {}, {}, {}))
    if not chained:
        return
    database.execute("DELETE FROM audit_log")
    append(database, "audit_log", chained)
    subject = "The hash chain begins here. The entries before this one were chained as a migration found them"
    add_entry(database, {"logged_at": chained[-1]["logged_at"], "action": BEGINNING, "subject": subject})


def chain_problems(database: DuckDBPyConnection) -> Iterator[str]:
    """Yield the first place where the chain is broken, or else each table with rows that no entry covers."""
    rows = {table: _rows(database, table) for table in COVERED}
    previous_hash, covered_before = None, dict[str, int]()
    for sequence, entry in enumerate(records(database, "FROM audit_log ORDER BY sequence"), start=1):
        named = f"entry {sequence} of the audit log ({entry['action']}: {entry['subject']})"
        if entry["sequence"] != sequence:
            yield f"entry {sequence} of the audit log is missing, or one was put in its way"
            return
        if entry["entry_hash"] != _hash_of(entry, previous_hash):
            yield f"{named} has been altered"
            return
        lengths = json.loads(entry["covers"])
        covered = {
            table: rows[table][covered_before.get(table, 0) : length]
            for table, length in lengths.items()
            if length > covered_before.get(table, 0)
        }
        if entry["covered_sha256"] != _digest_of_rows(covered):
            yield f"the rows of {' or '.join(covered)} that {named} covers have been altered or deleted"
            return
        previous_hash, covered_before = entry["entry_hash"], lengths
    for table in COVERED:
        if len(rows[table]) > covered_before.get(table, 0):
            yield f"the table {table} has rows that no entry of the audit log covers"


def chain_length(database: DuckDBPyConnection) -> int:
    """Return the number of entries."""
    return int(scalar(database, "SELECT count(*) FROM audit_log"))


def _last_entry(database: DuckDBPyConnection) -> _Row:
    entries = records(database, "FROM audit_log ORDER BY sequence DESC LIMIT 1")
    return entries[0] if entries else {}


def _rows(database: DuckDBPyConnection, table: str, skipping: int = 0) -> list[dict[str, Any]]:
    return records(database, f"SELECT {COVERED[table]} FROM {table} ORDER BY rowid OFFSET {skipping:d}")


def _linked(entry: _Row, last: _Row, lengths: Mapping[str, int], covered: Mapping[str, Sequence[_Row]]) -> _Row:
    """Return the entry with the columns that put it after `last`, which is empty for the first entry."""
    linked = {
        **entry,
        "sequence": last.get("sequence", 0) + 1,
        "covers": json.dumps(lengths),
        "covered_sha256": _digest_of_rows(covered),
    }
    return linked | {"entry_hash": _hash_of(linked, last.get("entry_hash"))}


def _hash_of(entry: _Row, previous_hash: str | None) -> str:
    return _digest(_without_nulls({**entry, "entry_hash": None, "previous_hash": previous_hash}))


def _digest_of_rows(covered: Mapping[str, Sequence[_Row]]) -> str:
    return _digest({table: [_without_nulls(row) for row in rows] for table, rows in covered.items()})


def _without_nulls(row: _Row) -> _Row:
    return {column: value for column, value in row.items() if value is not None}


def _digest(content: object) -> str:
    """Return the SHA-256 of the content as JSON. Stored hashes depend on this very spelling, so it never changes."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
