"""A mistake gets a sentence, and the light commands stay light."""

import subprocess
import sys
from pathlib import Path

import pytest

from fsi_platform import cli
from tests.commands import fsi
from tests.small import write_table


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "--as-of", "September"], "is not a period"),
        (["run", "--as-of", "2999-01"], "Editions run from 1997-01 to the last complete month"),
        (["run", "--only", "vix"], "no index called 'vix'"),
        (["run", "--data", "no such folder"], "does not exist"),
        (["backfill", "--from", "2012-02", "--to", "2012-01"], "is after --to"),
        (["ingest", ".", "--known-on", "yesterday"], "is not a day"),
        (["status"], "There is no workspace"),
        (["verify"], "There is no workspace"),
        (["report"], "There is no workspace"),
        (["export"], "There is no workspace"),
        (["studies"], "There is no workspace"),
        (["explain", "tfsi", "2008-09"], "There is no workspace"),
    ],
)
def test_a_mistake_is_explained_and_makes_no_workspace(tmp_path, arguments, said):
    assert said in fsi(tmp_path / "home", *arguments, code=1).err
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["explain", "tfsi", "1990-01"], "runs from 1997-01 to 2012-12"),
        (["explain", "tfsi", "2008Q3"], "tfsi is monthly"),
        (["explain", "srisk", "2008-09"], "No edition of srisk is stored"),
        (["explain", "tfsi", "2008-09", "--edition", "2010-01"], "choose from 2012-07 to 2012-12"),
        (["diff", "fvi", "2012Q4", "2012-12"], "no earlier build"),
        (["ingest", "nothing.csv", "--withdraw", "why"], "not among the stored files"),
        (["demo"], "synthetic data never mixes"),
    ],
)
def test_what_is_not_stored_is_explained(small_workspace, arguments, said):
    assert said in fsi(small_workspace.home, *arguments, code=1).err


def test_a_run_without_data_says_where_to_put_some(tmp_path):
    assert "holds no data. Give --data DIR" in fsi(tmp_path, "run", code=1).err


def run_and_list_heavy_imports(folder, *arguments):
    heavy = "{'dagster', 'duckdb', 'great_expectations', 'numba', 'numpy', 'pandas', 'scipy'}"
    script = (
        f"import atexit, sys; atexit.register(lambda: print({heavy} & set(sys.modules))); import fsi_platform.__main__"
    )
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, encoding="utf-8", cwd=folder)


def test_the_help_lists_a_command_for_each_file_and_imports_no_heavy_library(tmp_path):
    *listed, imported = run_and_list_heavy_imports(tmp_path, "--help").stdout.partition("Commands:\n")[2].splitlines()
    files = {path.stem for path in Path(cli.__file__).parent.glob("*.py")} - {"__init__", "app"}
    assert {line.split()[0].replace("-", "_") for line in listed} == files
    assert imported == "set()"


def test_read_prints_catalog_units_and_imports_no_heavy_library(tmp_path):
    table = write_table(tmp_path / "m2.csv", "period,M2(億元),weather", "97年9月,12,fine")
    done = run_and_list_heavy_imports(tmp_path, "read", table)
    assert done.stdout.splitlines() == ["series,entity,period,value", "M2,,2008-09,1200", "set()"]
    assert "Ignored columns: weather" in done.stderr
    assert list(tmp_path.iterdir()) == [table]
