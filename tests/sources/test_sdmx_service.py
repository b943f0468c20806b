"""The example economy, from a loopback SDMX service to the FVI and back out as SDMX."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sdmx

from fsi_platform import compute_index, load
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi

pytestmark = pytest.mark.slow

EXAMPLE = (Path(__file__).parents[2] / "examples/imf_soundness/fsi.toml").read_text(encoding="utf-8")
QUARTERS = pd.period_range("2005Q1", "2012Q4", freq="Q")


def reported(key):
    return (10 * np.exp(np.random.default_rng(list(key.encode())).normal(0, 0.05, len(QUARTERS)).cumsum())).round(4)


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        flow, key = self.path.partition("?")[0].split("/")[-2:]
        lines = ["DATAFLOW,COUNTRY,SECTOR,INDICATOR,FREQUENCY,TIME_PERIOD,OBS_VALUE"]
        if flow == "IMF.STA,FSIC" and key.startswith("COL.") and "sdmx.data+csv" in self.headers["Accept"]:
            codes = f"IMF.STA:FSIC(13.0.1),{key.replace('.', ',')}"
            lines += [
                f"{codes},{q.year}-Q{q.quarter},{value}" for q, value in zip(QUARTERS, reported(key), strict=True)
            ]
        self.send_response(200)
        self.end_headers()
        self.wfile.write("\n".join(lines).encode() + b"\n")

    def log_message(self, *arguments):
        pass


@pytest.fixture
def home_for(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Service) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def make(country):
            text = EXAMPLE.replace('"IND"', f'"{country}"').replace('"imf"', f'"http://127.0.0.1:{server.server_port}"')
            (tmp_path / "fsi.toml").write_text(f"{text}\n[fetch]\npause_seconds = 0\n", encoding="utf-8")
            return tmp_path

        yield make
        server.shutdown()


def test_a_fetch_and_a_run_give_the_countrys_fvi_which_another_library_reads_back(home_for):
    assert "with no observations" in fsi(home_for("col"), "fetch", code=1).err
    home = home_for("COL")
    fsi(home, "fetch")
    fsi(home, "run", "--as-of", "2012-12", "--only", "fvi")
    reading = Workspace(home).settings().reading
    columns = {entry.series: reported(".".join(reading.key_of(entry).values())) for entry in reading.sdmx}
    expected = compute_index("fvi", pd.DataFrame(columns, QUARTERS), as_of="2012-12", settings=home / "fsi.toml")
    assert load("fvi_readings", home=home)["value"].tolist() == expected.readings["value"].tolist()

    def exported():
        fsi(home, "export", "--format", "sdmx")
        flow = sdmx.read_sdmx(home / "exports/readings.structure.xml").dataflow["READINGS"]
        assert "FVI" in flow.structure.dimensions.get("INDEX").local_representation.enumerated
        [data] = sdmx.read_sdmx(home / "exports/readings.sdmx.csv", structure=flow).data
        return {(row.key["STANDING"].value, row.key["TIME_PERIOD"].value): float(row.value) for row in data.obs}

    values = {f"{day.year}-Q{day.quarter}": value for day, value in expected.readings[["period", "value"]].to_numpy()}
    assert exported() == {("DRAFT", period): value for period, value in values.items()}
    fsi(home, "approve", "2012-12", "--only", "fvi")
    assert exported() == {("OFFICIAL", period): value for period, value in values.items()}
