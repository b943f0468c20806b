"""Opening `fsi.duckdb` to read it, whoever else has it open."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from fsi_platform.common.errors import FsiError
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.warehouse.sql import literal


@dataclass(frozen=True)
class Published:
    """An open, read-only `fsi.duckdb`."""

    connection: duckdb.DuckDBPyConnection

    def rows(self, query: str, *parameters: object) -> list[Row]:
        result = self.connection.execute(query, list(parameters))
        names = [column[0] for column in result.description or ()]
        return [Row(**dict(zip(names, row, strict=True))) for row in result.fetchall()]

    def tables(self) -> dict[str, str]:
        """Return the comment of each table and view, by name."""
        described = self.rows("""
            SELECT table_name AS name, comment FROM duckdb_tables() WHERE database_name = 'published'
            UNION ALL SELECT view_name, comment FROM duckdb_views() WHERE database_name = 'published' ORDER BY name
        """)
        return {row.name: row.comment or "" for row in described}

    def columns(self, table: str) -> list[Row]:
        """Return the `name`, `type` and `comment` of each of a table's columns."""
        query = """
            SELECT column_name AS name, data_type AS type, comment FROM duckdb_columns()
            WHERE database_name = 'published' AND table_name = ? ORDER BY column_index
        """
        return self.rows(query, table)


@contextmanager
def open_published(path: Path) -> Iterator[Published]:
    """Open the file read-only, or open a temporary copy while an analyst holds its lock.

    It is attached to a database of our own: connecting by path would share the instance that a notebook in this
    process opened earlier, which still shows the file that a publication has since replaced.
    """
    if not path.is_file():
        raise FsiError(f"Nothing is published yet: there is no {path}. Run `fsi run` or `fsi demo` first.")
    with ExitStack() as cleanup, duckdb.connect() as connection:
        try:
            _attach(connection, path)
        except duckdb.Error:
            folder = Path(cleanup.enter_context(TemporaryDirectory(prefix="fsi-")))
            try:
                _attach(connection, shutil.copyfile(path, folder / "copy.duckdb"))
            except (OSError, duckdb.Error) as error:
                raise FsiError(
                    f"{path} cannot be read ({error}). Close the program that has it open, "
                    "or run `fsi report`, which sets a damaged file aside and publishes a new one."
                ) from None
        yield Published(connection)


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    connection.execute(f"ATTACH {literal(str(path))} AS published (READ_ONLY, TYPE DUCKDB)")
    connection.execute("USE published")
