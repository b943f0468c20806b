"""`fsi run` does no work twice, and overlooks nothing that is new."""

import importlib
import subprocess
from types import SimpleNamespace

import pandas as pd
import pytest

from fsi_platform.common import clock, plugins, versions
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.last_run import is_built, note_run
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import command_line, fsi
from tests.official import MONTH, pipeline_of
from tests.small import published, write_table

pytestmark = pytest.mark.slow

RUN = ["run", "--only", "tfsi"]
NOTHING = "Nothing has changed"


def test_a_second_run_prints_the_same_readings_without_dagster_or_great_expectations(workspace):
    first, report = fsi(workspace.home, *RUN), workspace.report.stat().st_mtime_ns
    python, *command = command_line(workspace.home, *RUN)
    second = subprocess.run([python, "-X", "importtime", *command], capture_output=True, encoding="utf-8", check=True)
    assert NOTHING in second.stderr
    assert (second.stdout, workspace.report.stat().st_mtime_ns) == (first.out, report)
    imported = {line.rpartition("|")[2].strip() for line in second.stderr.splitlines()}
    assert imported & {"pandas", "dagster", "great_expectations", "numba", "statsmodels"} == {"pandas"}


def test_a_run_notices_a_file_a_setting_a_lost_report_a_new_day_and_a_new_month(small_data, tmp_path, monkeypatch):
    workspace = Workspace(tmp_path)

    def run_on(day, *arguments):
        moments = iter(pd.date_range(f"{day} 03:00", periods=10**5, freq="ms"))
        monkeypatch.setattr(clock, "now", lambda: next(moments).to_pydatetime())
        said = fsi(tmp_path, *RUN, *arguments).err
        return "built" if "Building" in said else "nothing" if NOTHING in said else "published"

    assert [run_on("2014-01-10", "--data", small_data) for _ in range(2)] == ["built", "nothing"]
    write_table(workspace.inbox / "revised.csv", "period,GB_10Y", "2008-09,2.9")
    assert [run_on("2014-01-10") for _ in range(2)] == ["built", "nothing"]
    workspace.settings_file.write_text("[series.GB_10Y]\nlag_days = 3\n", encoding="utf-8")
    assert run_on("2014-01-10") == "built"
    workspace.report.unlink()
    assert [run_on("2014-01-10"), run_on("2014-01-11"), run_on("2014-01-11")] == ["published", "published", "nothing"]
    assert published(workspace, "FROM publication")["published_at"][0].day == 11
    assert run_on("2014-02-01") == "built"


@pytest.mark.parametrize("source", ["upgraded_index.py", "upgraded_package/checks.py"])
def test_an_edition_is_built_again_once_a_plug_in_is_upgraded(workspace, tmp_path, monkeypatch, request, source):
    path, package = tmp_path / source, source.removesuffix(".py").partition("/")[0]
    path.parent.mkdir(exist_ok=True)
    monkeypatch.syspath_prepend(tmp_path)
    pipeline, edition = pipeline_of(workspace), Edition(MONTH, "monthly")
    installed = plugins.Plugins({"upgraded": plugins.Plugin(package, None)}, {})
    monkeypatch.setattr(versions, "plugins", SimpleNamespace(**vars(plugins) | {"load": lambda group: installed}))
    request.addfinalizer(versions.plugins_digest.cache_clear)

    def install(code):
        path.write_text(code, encoding="utf-8")
        importlib.invalidate_caches()
        versions.plugins_digest.cache_clear()

    install("CHECKS = []")
    note_run(pipeline, {"tfsi": edition})
    install("CHECKS = []")
    assert is_built(pipeline, "tfsi", edition)
    install("CHECKS = ['a new one']")
    assert not is_built(pipeline, "tfsi", edition)
