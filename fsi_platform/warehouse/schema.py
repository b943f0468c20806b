"""The fixed tables of the pipeline's database, as a chain of migrations.

A released step is never edited: a change of format adds a folder under `migrations`. The tables of indices and
studies are not here, because `warehouse.sql.ensure_table` derives them from their declarations.
"""

from pathlib import Path

from duckdb import DuckDBPyConnection

from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse.chain import begin_chain

_FIRST_CHAINED_FORMAT = 3


def _step(folder: Path) -> str:
    return "".join(script.read_text(encoding="utf-8") for script in sorted(folder.glob("*.sql")))


_FOLDERS = Path(__file__).with_name("migrations").glob("[0-9]*")
MIGRATIONS: tuple[str, ...] = tuple(map(_step, sorted(_FOLDERS, key=lambda folder: int(folder.name))))
"""Step n takes a database from format n − 1 to format n."""


def stored_format(database: DuckDBPyConnection) -> int:
    """Return the format of this database, and refuse one that a later release wrote."""
    [(version,)] = database.execute("SELECT max(version) FROM workspace_format").fetchall()
    if version > len(MIGRATIONS):
        raise FsiError(
            f"This workspace has format {version}, and this release of fsi-platform reads formats up to "
            f"{len(MIGRATIONS)}. Upgrade fsi-platform. Nothing was changed."
        )
    return int(version)


def is_current(version: int) -> bool:
    return version == len(MIGRATIONS)


def migrate(database: DuckDBPyConnection, from_format: int) -> None:
    """Bring a database up to today's format in one transaction, so that either all steps are made or none."""
    database.begin()
    for version, step in enumerate(MIGRATIONS[from_format:], start=from_format + 1):
        database.execute(step)
        database.execute("INSERT INTO workspace_format VALUES (?)", [version])
    if from_format < _FIRST_CHAINED_FORMAT:
        begin_chain(database)
    database.commit()
