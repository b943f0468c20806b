import re
import shutil

import pytest

from tools.reference_docs import DOCS

pytestmark = pytest.mark.slow

PLATFORM, _, METHODS = (DOCS / "python-api.md").read_text(encoding="utf-8").partition("## The methods on their own")


def run(text):
    names = {}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, names)
    return names


def test_the_examples_in_the_manual_run_as_written(demo_workspace, tmp_path, monkeypatch):
    (tmp_path / "fsi-demo").mkdir()
    for file in (demo_workspace.published, demo_workspace.database, demo_workspace.settings_file):
        shutil.copy(file, tmp_path / "fsi-demo")
    monkeypatch.chdir(tmp_path)
    names = run(PLATFORM)
    assert len(names["newest"])
    assert len(names["as_it_stood"])
    assert names["tried"].scenario.total > names["tried"].baseline.total
    assert names["stricter"].readings[0].value > names["stricter"].readings[0].baseline
    assert names["fvi"].edition == "2019Q4"


def test_the_examples_of_the_methods_find_what_was_planted():
    names = run(METHODS)
    assert names["lrmes"]["lrmes"].tolist() == pytest.approx([0.78**1.4 - 1, 0.78**0.6 - 1], abs=0.06)
    assert names["srisk"]["share"].tolist() == [100, 0]
    assert names["fit"].forecast.corr(names["stress"]) < -0.9
    assert (names["growth"].shift(-1) < names["fit"].forecast).mean() == pytest.approx(0.1, abs=0.015)
    assert abs(names["common"].factor.corr(names["stress"])) > 0.85
    assert [str(period) for period in names["turns"].index] == ["2011Q1", "2013Q1", "2015Q1", "2017Q1", "2019Q1"]
    assert names["turns"]["kind"].tolist()[:2] == ["peak", "trough"]
