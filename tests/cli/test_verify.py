import duckdb
import pytest

from tests.commands import fsi

pytestmark = pytest.mark.slow


def test_an_untouched_workspace_passes(small_workspace):
    assert "3 raw files, 10,618 observations, 8 editions" in fsi(small_workspace.home, "verify").out


def test_one_altered_byte_of_a_raw_file_is_named_and_ingesting_the_original_mends_it(workspace, small_data):
    original = (small_data / "quarterly.csv").read_bytes()
    [stored] = [path for path in workspace.raw.glob("*/*") if path.read_bytes() == original]
    stored.write_bytes(original[:-2] + b"x\n")
    assert "raw copy of quarterly.csv has been altered" in fsi(workspace.home, "verify", "--only", "fvi", code=1).out
    fsi(workspace.home, "ingest", small_data / "quarterly.csv")
    fsi(workspace.home, "verify", "--only", "fvi")


@pytest.mark.parametrize(
    ("file", "statement", "named"),
    [
        (
            "pipeline.duckdb",
            "UPDATE observations SET value = value + 0.001 WHERE series = 'BANK_NPL' AND period = '2008-07-01'",
            "The stored BANK_NPL for 2008Q3 is",
        ),
        (
            "pipeline.duckdb",
            "DELETE FROM observations WHERE series = 'BANK_NPL' AND period = '2008-07-01'",
            "fvi 2012Q3: its observations are no longer",
        ),
        (
            "pipeline.duckdb",
            "UPDATE results.fvi_editions SET value = value + 1e-7 WHERE sector = 'total' AND period = '2008-07-01'",
            "fvi 2012Q4: fvi_editions.value at",
        ),
        (
            "fsi.duckdb",
            "UPDATE fvi_editions SET score = 0.123 WHERE edition = '2012-07-01' AND period = '2008-07-01'",
            "fsi.duckdb, edition 2012-07: fvi_editions.score at",
        ),
    ],
)
def test_one_altered_value_is_named(workspace, file, statement, named):
    with duckdb.connect(workspace.home / file) as database:
        database.execute(statement)
    assert named in fsi(workspace.home, "verify", "--only", "fvi", code=1).out
